"""An assumption that fails gets a warning, and one that holds does not."""

import warnings
from functools import partial

import numpy as np
import pytest
from support.panels import ESTIMATORS, arrays, long_frame, panel

import tensorfe as tf
from tensorfe.simulation.designs import fixed, growing


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design, rank",
    [
        (partial(growing, shape=(10, 10, 10)), 2),
        (partial(growing, shape=(20, 20, 20), errors="heavy", regressors=2), 2),
        (partial(growing, shape=(20, 20, 20), dependence="autoregressive"), 2),
        (partial(growing, shape=(20, 20, 20), dependence="zones"), 2),
        (partial(fixed, shape=(20, 20, 20)), 1),
    ],
)
def test_sound_designs_rarely_warn(design, rank):
    with warnings.catch_warnings(action="ignore"):
        fits = [tf.orthogonal(design(np.random.default_rng(seed))[0], rank) for seed in range(60)]
    assert sum(bool(fit.diagnostics.warnings) for fit in fits) <= 1


@pytest.mark.parametrize(
    "estimator", [tf.additive_fe, tf.factor, tf.orthogonal, tf.weighted_within]
)
def test_a_price_that_responds_to_past_demand(estimator):
    error, x = noise((2, 20, 20, 30))
    x[..., 1:] += 0.3 * error[..., :-1]
    responsive = tf.Panel.from_arrays(x + error, x)
    with pytest.warns(tf.ReliabilityWarning, match="'x' is correlated .* strict exogeneity"):
        estimator(responsive)
    assert not estimator(responsive, checks=False).diagnostics.warnings


@pytest.mark.parametrize(
    "estimator", [tf.factor, tf.orthogonal, partial(tf.weighted_within, kernel="linear")]
)
def test_a_rank_that_is_too_low(estimator):
    five = panel((30, 30, 30), rank=5)
    with pytest.warns(tf.ReliabilityWarning, match="rank looks too low.*Try rank=5"):
        estimator(five, rank=1)
    assert not estimator(five, rank=5).diagnostics.warnings


@pytest.mark.slow
@pytest.mark.parametrize("periods", [[20], range(1, 40)], ids=["one period", "every period"])
@pytest.mark.parametrize("options", [{"partial_sample": "all"}, {"clusters": "dim3"}])
def test_errors_that_rest_on_one_period(options, periods):
    x = np.zeros((len(periods), 20, 20, 40))
    x[range(len(periods)), :8, :9, periods] = 1
    events = tf.Panel.from_arrays(noise((20, 20, 40)), x)
    with pytest.warns(tf.ReliabilityWarning, match="rest on about [0-2].* too few"):
        tf.additive_fe(events, **options)
    assert not tf.additive_fe(events).diagnostics.warnings


@pytest.mark.parametrize(
    "shape, options",
    [((20, 20, 20), {"clusters": {1: np.arange(20) % 3}, "debiased": False}), ((300, 4), {})],
    ids=["three zones", "four periods"],
)
def test_too_few_clusters_or_periods(shape, options):
    with pytest.warns(tf.ReliabilityWarning, match="too few to trust"):
        tf.additive_fe(tf.Panel.from_arrays(noise(shape), noise(shape, 1)), **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
def test_a_short_dimension_is_estimated_or_named():
    refused = 0
    for seed in range(12):
        try:
            fit = tf.iterative_within(tf.Panel.from_arrays(*noise((2, 30, 4, 40), seed)), 2)
        except ValueError as error:
            assert "along 'dim2', which has 4 levels" in str(error)
            refused += 1
        else:
            assert np.isfinite(fit.slopes).all()
    assert 0 < refused < 12, "these draws should include both outcomes"


@pytest.mark.parametrize(
    "stored",
    [
        lambda x: x.astype(np.float32),
        lambda x: (x + 1e3).astype(np.float32),
        lambda x: x.round(4),
        np.vectorize(lambda value: float(f"{value:.6g}")),
    ],
    ids=["float32", "float32 with a large mean", "decimals", "digits"],
)
@pytest.mark.parametrize("share_missing", [0, 0.1])
def test_an_absorbed_regressor_is_refused_however_it_was_rounded(stored, share_missing):
    x = stored(noise((10, 1, 12)) + noise((1, 9, 12), 1))
    weights = np.random.default_rng(0).random(x.shape) >= share_missing
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(ValueError, match="additive fixed effects absorb regressor 'x'"),
    ):
        tf.additive_fe(tf.Panel.from_arrays(np.where(weights, noise(x.shape, 2), np.nan), x))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_outcome_with_nothing_to_explain_is_refused(name):
    y, x = arrays((8, 7, 9))
    for constant in (0, 0.1):
        with pytest.raises(ValueError, match="Outcome 'y' is constant"):
            ESTIMATORS[name](tf.Panel.from_arrays(np.full_like(y, constant), x))
    if name != "ols":
        with pytest.raises(ValueError, match="absorb outcome 'y': it does not vary over 'dim1'"):
            ESTIMATORS[name](tf.Panel.from_arrays(y[:1] + 0 * y, x))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"weights": "w"}, "weights= belongs to the panel"),
        ({"cluster": "shop"}, "Did you mean clusters="),
        ({"cov_type": "clustered"}, "clusters= go together"),
        ({"cov_type": "robust", "clusters": "shop"}, "clusters= go together"),
        ({"clusters": "zone"}, "clusters takes dimensions of"),
        ({"clusters": {"shop": [1] * 4}}, "every cell in one cluster"),
        ({"iv": True}, "Pass instruments="),
    ],
)
def test_misplaced_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        tf.additive_fe(
            tf.Panel.from_frame(long_frame(), "q", "p", ["item", "shop", "week"]), **options
        )
