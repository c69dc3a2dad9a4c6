"""Bad input gets an error that names the cause; doubtful results say so."""

import numpy as np
import pandas as pd
import pytest
from support.panels import ESTIMATORS, arrays, panel

import tensorfe as tf
from tensorfe.algebra import minimise

SMALL = panel((8, 7, 9))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: tf.factor(SMALL, 1, 6), r"rank 6 is too large with \['dim2'\].*at most 5"),
        (lambda: tf.orthogonal(SMALL, (1, 6, 1)), "rank 6 is too large"),
        (lambda: tf.orthogonal(SMALL, 3, regressor_rank=3), "too many for 'dim2'"),
        (lambda: tf.factor(SMALL, "week"), "no dimension 'week'"),
        (lambda: tf.factor(SMALL, (0, 1, 2)), "leave at least one"),
        (lambda: tf.factor(SMALL, 0, 1.5), "rank must be a whole number"),
        (lambda: tf.factor(SMALL, start="best"), "start must be one of"),
        (lambda: tf.weighted_within(SMALL, (1, 2)), "rank needs one value, or one for each"),
        (lambda: tf.weighted_within(SMALL, 1, float("nan")), "bandwidth must be a positive"),
        (lambda: tf.weighted_within(SMALL, kernel="box"), "kernel must be one of"),
        (lambda: tf.weighted_within(SMALL, 4, 0.05), "of its variation survives"),
        (lambda: tf.weighted_within(SMALL, split=True, gap=2), "fewer than three levels"),
        (lambda: tf.weighted_within(SMALL, gap=1), "split=True"),
        (lambda: tf.weighted_within(SMALL, proxies={0: [1, 2]}), "each of its 8 levels"),
        (lambda: tf.weighted_within(panel((4001, 3, 3))), "limited to 4,000"),
        (lambda: tf.group_fe(SMALL, {0: range(8)}), "absorb regressor 'x'"),
        (lambda: tf.pooled_ols(SMALL, cov_type="cluster"), "cov_type must be one of"),
        (lambda: tf.pooled_ols(pd.DataFrame()), "Panel.from_frame"),
        (lambda: tf.pooled_iv(SMALL), "instruments="),
        (lambda: tf.Panel.from_arrays(np.ones((3, 4)), np.ones((4, 3))), "x has shape"),
        (lambda: tf.Panel.from_arrays(np.ones((3, 1, 4)), np.ones((3, 1, 4))), "'dim2' has size 1"),
        (lambda: tf.pooled_ols(SMALL).conf_int(95), "between 0 and 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("name", list(ESTIMATORS)[1:])
def test_absorbed_and_collinear_regressors_are_named(name):
    y, x = arrays((8, 7, 9), regressors=3)
    names = ["price", "tax", "deal"]
    x[1] = 1e6 + x[1, :1]
    with pytest.raises(ValueError, match="absorb regressor 'tax': it does not vary over 'dim1'"):
        ESTIMATORS[name](tf.Panel.from_arrays(y, x, x_names=names))
    x[1] += 3 * x[0]
    with pytest.raises(ValueError, match=r"\['price', 'tax'\] are collinear"):
        ESTIMATORS[name](tf.Panel.from_arrays(y, x, x_names=names))


def test_little_surviving_variation_is_a_warning_that_stays_on_the_result():
    y, x = arrays((8, 7, 9))
    with pytest.warns(tf.ReliabilityWarning, match="may be noise"):
        fit = tf.additive_fe(tf.Panel.from_arrays(y, x + 1e3 * np.arange(9)))
    assert fit.diagnostics.share_kept["x"] < 1e-5
    assert "may be noise" in fit.summary


def test_an_unconverged_fit_says_so(monkeypatch):
    monkeypatch.setattr(minimise, "MAX_ITERATIONS", 1)
    with pytest.warns(tf.ReliabilityWarning, match="did not converge"):
        assert not tf.weighted_within(panel((8, 7, 9)), 2, 1, start="ols").diagnostics.converged


def test_a_panel_is_safe_from_later_changes_to_its_input():
    y, x = arrays((4, 5, 6))
    copied, before = tf.Panel.from_arrays(y, x), y.copy()
    y[:] = 0
    assert (copied.y == before).all()
    with pytest.raises(ValueError, match="read-only"):
        copied.y[0] = 1


def test_a_treatment_dummy_is_refused_or_estimated_well():
    rng, treated = np.random.default_rng(10), np.outer(np.arange(30) < 15, np.arange(20) > 9)
    effects = np.outer(rng.standard_normal(30), rng.standard_normal(20))
    data = tf.Panel.from_arrays(5 * treated + effects + rng.normal(0, 0.3, (30, 20)), treated)
    with pytest.raises(ValueError, match="regressor_rank=0"):
        tf.orthogonal(data, regressor_rank="threshold")
    for fit in (tf.orthogonal(data), tf.orthogonal(data, regressor_rank=0), tf.factor(data)):
        assert fit.diagnostics.converged
        assert fit.slopes[0] == pytest.approx(5, abs=0.2)


def test_an_absorbed_constant_is_refused_without_the_within_transformation():
    y, x = arrays((8, 7, 9))
    with pytest.raises(ValueError, match="'x2' is constant"):
        tf.weighted_within(tf.Panel.from_arrays(y, [x[0], np.ones_like(y)]), 0, within=False)


def test_hac_errors_from_few_periods_are_doubted():
    with pytest.warns(tf.ReliabilityWarning, match="independent blocks"):
        tf.additive_fe(panel((10, 10, 4)), partial_sample="all")


@pytest.mark.parametrize(
    "groups",
    [
        pd.Series(np.arange(8 * 7 * 9) % 2),
        pd.Series([0, 1] * 8, [*range(8)] * 2),
        ["a", np.nan] * 4,
    ],
)
def test_groups_need_exactly_one_label_for_each_level(groups):
    with pytest.raises(ValueError, match="level"):
        tf.group_fe(SMALL, {0: groups})
