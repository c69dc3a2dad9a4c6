"""A 5% Wald test rejects 5% of true nulls, or warns. studies/joint_tests.py has the full table."""

import warnings

import numpy as np
import pytest
from scipy import stats
from support.panels import ERRORS, ESTIMATORS, panel

import tensorfe as tf
from tensorfe.results.joint import covariance_degrees

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")


def event_study(rng, units, treated, dummies):
    """Pure noise in 12 periods, with a dummy for the treated in each of the last ones."""
    x = (np.arange(units) < treated)[:, None] * np.eye(12)[-dummies:, None]
    return tf.Panel.from_arrays(rng.standard_normal((units, 12)), x)


@pytest.mark.parametrize("errors", [{"clusters": 0}, {"cov_type": "jackknife"}], ids=str)
def test_an_event_study_gets_hotellings_two_sample_test(errors):
    data = event_study(np.random.default_rng(0), 20, 10, 11)
    changes = data.y[:, 1:] - data.y[:, :1]
    gap = changes[:10].mean(axis=0) - changes[10:].mean(axis=0)
    pooled = (np.cov(changes[:10].T) + np.cov(changes[10:].T)) / 2
    exact = stats.f.sf(5 * gap @ np.linalg.solve(pooled, gap) * 8 / (11 * 18), 11, 8)
    test = tf.additive_fe(data, **errors).wald_test(np.eye(11))
    assert test.pval == pytest.approx(exact, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    "units, treated, dummies, errors, expected",
    [  # The jackknife's is the exact test above.
        (20, 10, 10, {}, "size"),
        (20, 10, 10, {"clusters": 0}, "size"),
        (20, 10, 10, {"clusters": [0, 1]}, "refusal"),
        (20, 10, 10, {"cov_type": "hac"}, "size"),
        (20, 10, 10, {"cov_type": "robust"}, "size"),
        (20, 10, 10, {"cov_type": "unadjusted"}, "size"),
        (10, 5, 2, {}, "size"),
        (10, 5, 2, {"clusters": 0}, "size"),
        (10, 5, 2, {"clusters": [0, 1]}, "refusal"),
        (10, 5, 2, {"cov_type": "hac"}, "refusal"),
        (10, 5, 2, {"cov_type": "robust"}, "size"),
        (10, 5, 2, {"cov_type": "unadjusted"}, "size"),
        (30, 8, 5, {}, "size"),
        (30, 8, 5, {"clusters": 0}, "size"),
        (30, 8, 5, {"clusters": [0, 1]}, "refusal"),
        (30, 8, 5, {"cov_type": "hac"}, "size"),
        (30, 8, 5, {"cov_type": "robust"}, "size"),
        (30, 8, 5, {"cov_type": "unadjusted"}, "size"),
    ],
    ids=str,
)
def test_a_true_null_is_seldom_rejected(units, treated, dummies, errors, expected):
    """A refusal is an error or a warning that the restrictions are too many for these errors."""
    rng, pvalues = np.random.default_rng(units), []
    for _ in range(100):
        fit = tf.additive_fe(event_study(rng, units, treated, dummies), checks=False, **errors)
        try:
            with warnings.catch_warnings(action="error"):
                pvalues.append(fit.wald_test(np.eye(dummies)).pval)
        except (ValueError, tf.ReliabilityWarning) as objection:
            assert "too many" in str(objection) or np.isnan(fit.inflation).any()
    if expected == "refusal":
        assert not pvalues
    else:
        assert len(pvalues) >= 95 and np.isfinite(pvalues).all()
        assert np.less(pvalues, 0.05).sum() <= stats.binom.ppf(0.999, len(pvalues), 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("errors", ERRORS, ids=str)
@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_test_depends_on_the_hypothesis_and_not_on_how_it_is_written(name, errors):
    fit = ESTIMATORS[name](panel((9, 8, 10), regressors=2), checks=False, **errors)
    test = fit.wald_test("x1 = 1, x2 = 2")
    assert test.pval == pytest.approx(fit.wald_test("x1 + x2 = 3, 5 * x1 = 5").pval)
    assert test.pval > stats.chi2.sf(test.stat, 2)
    assert fit.wald_test("x2 = 0").pval == pytest.approx(fit.pvalues["x2"], rel=1e-6)


def test_more_restrictions_than_clusters_are_refused():
    fit = tf.additive_fe(event_study(np.random.default_rng(0), 10, 5, 11), clusters=0)
    with pytest.raises(ValueError, match=r"11 restrictions are too many.*Test fewer"):
        fit.wald_test(np.eye(11))


def test_few_treated_clusters_give_a_test_with_a_warning():
    fit = tf.additive_fe(event_study(np.random.default_rng(0), 30, 3, 5), clusters=0)
    with pytest.warns(tf.ReliabilityWarning, match="5 restrictions are too many"):
        assert fit.wald_test(np.eye(5)).df_denom == 1


def test_an_uncorrected_test_warns_where_it_is_too_large():
    rng = np.random.default_rng(0)
    few, many = (
        tf.additive_fe(event_study(rng, units, units // 2, 5), clusters=0, debiased=False)
        for units in (20, 1000)
    )
    with pytest.warns(tf.ReliabilityWarning, match="may reject a true null"):
        few.wald_test(np.eye(5))
    with warnings.catch_warnings(action="error"):
        assert many.wald_test(np.eye(5)).df_denom == np.inf


@pytest.mark.slow
@pytest.mark.parametrize("units, ratio", [(20, 2), (20, 3), (40, 3)])
def test_noisier_treated_units_do_not_inflate_a_test(units, ratio):
    rng, scale = np.random.default_rng(units), np.where(np.arange(units) < units // 2, ratio, 1)
    pvalues = []
    for _ in range(300):
        data = event_study(rng, units, units // 2, 11)
        noisy = tf.Panel.from_arrays(data.y * scale[:, None], data.x)
        with warnings.catch_warnings(record=True, action="always") as caught:
            test = tf.additive_fe(noisy, clusters=0, checks=False).wald_test(np.eye(11))
        if not caught:
            pvalues.append(test.pval)
    assert len(pvalues) >= 50, "nearly every test warned, so its size is unknown"
    assert np.less(pvalues, 0.05).mean() <= 0.08


def test_a_pooled_fit_is_tested_on_its_units_and_not_on_its_cells():
    rng = np.random.default_rng(0)
    y, *x = rng.standard_normal((7, 20, 1)) + rng.standard_normal((7, 20, 12))
    fit = tf.pooled_ols(tf.Panel.from_arrays(y, x))
    by_unit = tf.pooled_ols(tf.Panel.from_arrays(y, x), clusters=0)
    pooled, clustered = (covariance_degrees(each.pieces, np.eye(6)) for each in (fit, by_unit))
    assert pooled == pytest.approx(clustered)
