"""Advice names only arguments that the estimator has, and following it works."""

import inspect
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.panels import EVERY_ESTIMATOR, arrays, panel

import tensorfe as tf
from tensorfe.simulation.designs import growing
from tensorfe.simulation.infeasible import infeasible

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
ARGUMENTS = {"rank", "bandwidth", "groups", "proxies", "regressor_rank", "kernel", "passes"}


def hard_panels():
    """Panels that leave an estimator little or nothing of the regressor."""
    rng = np.random.default_rng(0)
    y = rng.standard_normal((10, 9, 12))
    block = np.einsum("i,j,t->ijt", np.arange(10) < 4, np.arange(9) < 5, np.arange(12) > 5) * 1.0
    for x in (block, block + 1e-4 * rng.standard_normal(y.shape)):
        yield tf.Panel.from_arrays(y + 20 * x, x, instruments=x)
    y, x = arrays((3, 3, 3))
    yield tf.Panel.from_arrays(y, x, instruments=x)


def messages(estimator, data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            estimator(data, iv=False)
        except ValueError as error:
            return [str(error)]
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", EVERY_ESTIMATOR)
def test_a_message_names_no_argument_that_the_estimator_lacks(name):
    estimator = EVERY_ESTIMATOR[name]
    lacking = ARGUMENTS - set(inspect.signature(estimator).parameters)
    if name == "linear":
        lacking.add("bandwidth")
    said = [text for data in hard_panels() for text in messages(estimator, data)]
    advice = re.findall(r"(?:Use|Try|Pass|Drop|Cluster) [^.]*", " ".join(said))
    assert advice
    for sentence in advice:
        assert not lacking & set(re.findall(r"\w+", sentence)), sentence


def test_cce_sends_a_block_treatment_to_an_estimator_that_takes_it():
    block = next(hard_panels())
    with pytest.raises(ValueError, match="Use additive_fe"):
        tf.cce(block)
    assert tf.additive_fe(block).slopes == pytest.approx(20, abs=1)


@pytest.mark.parametrize(
    "estimator, refused, advice, followed",
    [
        (tf.weighted_within, {"bandwidth": 1e-3}, "a wider bandwidth", {"bandwidth": 1}),
        (tf.factor, {"rank": 20}, "at most 6", {"rank": 6}),
        (tf.group_fe, {"groups": 9}, "Use fewer", {"groups": 3}),
        (tf.orthogonal, {"regressor_rank": 7}, "Use fewer", {"regressor_rank": 2}),
    ],
)
def test_following_the_advice_works(estimator, refused, advice, followed):
    data = panel((8, 9, 10))
    with pytest.raises(ValueError, match=advice):
        estimator(data, **refused)
    assert np.isfinite(estimator(data, **followed).errors).all()


def test_infeasible_refuses_the_jackknife_and_names_errors_that_it_has():
    drawn, _ = growing(np.random.default_rng(0), (10, 10, 10))
    with pytest.raises(ValueError, match=r"no jackknife.*clusters=\['dim1'\]"):
        infeasible(drawn, cov_type="jackknife")
    assert infeasible(drawn, clusters=["dim1"]).cov_type == "clustered"


@pytest.mark.parametrize(
    "estimator, options",
    [
        (tf.factor, {"rank": 1, "rows": 1, "bias_correction": True, "within": False}),
        (tf.iterative_within, {"bandwidth": 1.5, "passes": 3, "refresh": False, "debiased": False}),
        (tf.orthogonal, {"regressor_rank": 1, "lags": 2, "checks": False, "cov_type": "hac"}),
        (tf.group_fe, {"groups": 2, "clusters": 0}),
    ],
)
def test_numpys_scalars_do_for_pythons(estimator, options):
    fit = partial(estimator, panel((8, 9, 10)))
    scalars = {key: np.array([value])[0] for key, value in options.items()}
    assert_allclose(fit(**scalars).conf_int(), fit(**options).conf_int())


def test_a_series_does_for_a_list_of_values_to_try():
    data = panel((8, 9, 10))
    tables = (tf.sensitivity(data, rank=ranks).table for ranks in ([1, 2], pd.Series([1, 2])))
    pd.testing.assert_frame_equal(*tables)


def test_a_bias_corrected_fit_has_the_fitted_values_of_the_slope_that_it_shows():
    y, x = arrays((15, 12), rank=1)
    plain, fit = (
        tf.factor(tf.Panel.from_arrays(y, x), 0, 1, within=False, bias_correction=corrects)
        for corrects in (False, True)
    )
    u, s, vt = np.linalg.svd(y - fit.slopes[0] * x[0])
    by_hand = fit.slopes[0] * x[0] + s[0] * np.outer(u[:, 0], vt[0])
    assert abs(fit.slopes - plain.slopes) > 1e-3
    assert_allclose(fit.fitted_values, by_hand.ravel(), atol=1e-10)
    net_outcome = u[:, 1:].T @ y @ vt[1:].T
    assert fit.rsquared == pytest.approx(1 - np.sum(s[1:] ** 2) / np.sum(net_outcome**2))


def test_a_regressor_that_smoothing_must_remove_gets_no_advice_on_bandwidths():
    y, x = arrays((8, 9, 10))
    fixed_over_time = tf.Panel.from_arrays(y, np.broadcast_to(x[..., :1], x.shape))
    with pytest.raises(ValueError, match=r"does not vary over 'dim3'\. Drop it"):
        tf.weighted_within(fixed_over_time, within=False)


def test_with_nothing_to_project_out_orthogonal_is_least_squares():
    y = np.random.default_rng(0).standard_normal((20, 12))
    x = np.outer(np.arange(20) < 10, np.arange(12) >= 6)
    fit = tf.orthogonal(tf.Panel.from_arrays(y, x), rank=0, within=False)
    assert fit.slopes == pytest.approx(y[x].mean())
