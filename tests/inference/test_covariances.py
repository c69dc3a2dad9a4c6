"""The multiway and clustered errors, against sums over every pair of cells."""

import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS
from numpy.testing import assert_allclose
from scipy import stats
from support import dummies
from support.panels import arrays, long_frame

import tensorfe as tf
from tensorfe.algebra.covariance import multiway
from tensorfe.simulation.designs import dependent_noise, moving_sum

INDEX = ["item", "shop", "week"]
pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")


def correlated(shape, regressors=1, seed=0):
    """y and x, each a moving average in every dimension, and their fit on explicit dummies."""
    noise = np.random.default_rng(seed).standard_normal((1 + regressors, *shape))
    y, *x = moving_sum(noise, range(1, noise.ndim))
    return y, x, dummies.Fit(y, x, dummies.effect_columns(dummies.constants(shape)), np.ones(shape))


def by_pairs(fit, ndim, near):
    units = range(ndim - 1)
    terms = [fit.sandwich(fit.same(*(m for m in units if m != n)) * near) for n in units]
    return fit.sandwich(fit.same(*units) * near), [*terms, fit.sandwich(fit.same(*units))]


@pytest.mark.parametrize("shape", [(14, 16), (7, 8, 9), (5, 4, 5, 6)])
def test_multiway_multiplies_what_each_dimension_adds(shape):
    y, x, expected = correlated(shape, seed=2)
    base, terms = by_pairs(expected, len(shape), expected.near(2))
    plain = tf.additive_fe(tf.Panel.from_arrays(y, x), lags=2, debiased=False)
    assert (plain.cov_type, plain.degrees[0]) == ("multiway", np.inf)
    assert_allclose(plain.covariance, base * np.maximum(np.divide(terms, base), 1).prod())

    kept = 1 - 1 / np.array(shape)
    ratios = np.maximum(np.ravel(terms) * kept / base.item(), 1)
    fit = tf.additive_fe(tf.Panel.from_arrays(y, x), lags=2)
    assert_allclose(fit.covariance, base * y.size / (expected.freedom - 1) * ratios.prod())
    assert_allclose(fit.conf_int().upper, fit.slopes + stats.t.isf(0.025, fit.degrees) * fit.errors)
    assert_allclose(fit.pvalues, 2 * stats.t.sf(np.abs(fit.tstats), fit.degrees))
    assert 1 < fit.degrees[0] < expected.freedom


@pytest.mark.parametrize(
    "periods",
    [
        [1, 2, 3, 9, 10, 11, 13, 14],
        pd.period_range("1999-10", periods=14, freq="M")[[0, 1, 2, 8, 9, 10, 12, 13]],
        pd.date_range("1999-10", periods=14, freq="MS")[[0, 1, 2, 8, 9, 10, 12, 13]],
        [199910, 199911, 199912, 200006, 200007, 200008, 200010, 200011],
        [f"week {n}" for n in (1, 2, 3, 9, 10, 11, 13, 14)],
    ],
    ids=lambda periods: str(periods[0]),
)
def test_lags_go_by_real_distance_or_warn(periods):
    y, x, expected = correlated((7, 6, 8), seed=2)
    frame = long_frame((7, 6, 8)).assign(q=y.ravel(), p=x[0].ravel())
    panel = tf.Panel.from_frame(
        frame.assign(week=pd.Series(periods).take(frame.week).array), "q", "p", INDEX
    )
    base, terms = by_pairs(expected, 3, expected.near(2, [1, 2, 3, 9, 10, 11, 13, 14]))
    fit = tf.additive_fe(panel, lags=2, debiased=False)
    assert_allclose(fit.covariance, base * np.maximum(np.divide(terms, base), 1).prod())
    assert "have gaps" in tf.additive_fe(panel, cov_type="hac").diagnostics.warnings[-1]


@pytest.mark.parametrize(
    "periods",
    [
        range(1990, 2030, 5),
        pd.date_range("1999-10", periods=8, freq="ME"),
        np.arange(8) / 4 + 1990,
        [19993, 19994, 20001, 20002, 20003, 20004, 20011, 20012],
        pd.date_range("1999-12-10", periods=8, freq="7D").strftime("%Y%m%d").astype(int),
    ],
    ids=lambda periods: str(periods[0]),
)
def test_regular_periods_have_no_gaps(periods):
    frame = long_frame((4, 4, 8))
    panel = tf.Panel.from_frame(
        frame.assign(week=pd.Series(periods).take(frame.week).array), "q", "p", INDEX
    )
    assert panel.periods.tolist() == list(range(8))


def test_pooled_errors_allow_for_any_shared_index():
    y, x, _ = correlated((7, 8, 9))
    y, x = y + np.arange(9), [x[0] + np.arange(9) % 4]
    expected = dummies.Fit(y, x, np.ones((y.size, 1)), np.ones(y.shape))
    related = 1 - ~expected.same(0) * ~expected.same(1) * (1 - expected.near(1))
    fit = tf.pooled_ols(tf.Panel.from_arrays(y, x), lags=1, debiased=False)
    assert_allclose(fit.covariance, expected.sandwich(related))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("options", [{}, {"clusters": [0, 1, 2]}], ids=["multiway", "clustered"])
@pytest.mark.parametrize("estimator", [tf.pooled_ols, tf.additive_fe])
def test_covariances_are_positive_and_follow_a_change_of_regressors(estimator, options, seed):
    rng = np.random.default_rng(seed)
    y, *x = rng.standard_normal((6, 5, 4, 6))
    mix = rng.standard_normal((5, 5)) * 10.0 ** rng.integers(-4, 4, (5, 1))
    fit, mixed = (
        estimator(tf.Panel.from_arrays(y, v), **options) for v in (x, np.tensordot(mix, x, 1))
    )
    assert np.linalg.eigvalsh(fit.covariance)[0] > 0
    assert_allclose(mix.T @ mixed.covariance @ mix, fit.covariance, 1e-5, 1e-9)


def test_clusters_by_index_by_tuple_and_by_group():
    y, x, expected = correlated((9, 8, 7), regressors=2)
    panel, zones = tf.Panel.from_arrays(y, x, index=INDEX), np.arange(8) // 2
    in_zone = zones[expected.cells[:, 1]][:, None] == zones[expected.cells[:, 1]]
    series = pd.Series(zones, pd.Index(range(8), name="shop"))[::-1]
    for clusters, related, count in [
        ("item", expected.same(0), 9),
        ([("item", "shop")], expected.same(0, 1), 72),
        ([("item", "shop"), ("shop", "week")], expected.same(0, 1) | expected.same(1, 2), 56),
        ([{"shop": zones}], in_zone, 4),
        ([("item", series)], in_zone & expected.same(0), 36),
    ]:
        fit = tf.additive_fe(panel, cov_type="clustered", clusters=clusters, debiased=False)
        assert_allclose(fit.covariance, expected.sandwich(related), 1e-8)
        assert tf.additive_fe(panel, clusters=clusters).pieces.cluster_degrees == count - 1
    usual = 9 / 8 * expected.freedom / (expected.freedom - 2) * expected.sandwich(expected.same(0))
    assert_allclose(tf.additive_fe(panel, clusters="item").covariance, usual)


def test_two_way_clusters_equal_linearmodels():
    y, x, _ = correlated((25, 20), regressors=2)
    index = pd.MultiIndex.from_product(map(range, y.shape))
    regressors = pd.DataFrame(np.reshape(x, (2, -1)).T, index, ["a", "b"])
    model = PanelOLS(
        pd.Series(y.ravel(), index), regressors, entity_effects=True, time_effects=True
    )
    plain = {"debiased": False, "auto_df": False, "count_effects": False}
    expected = model.fit(cov_type="clustered", cluster_entity=True, cluster_time=True, **plain)
    fit = tf.additive_fe(tf.Panel.from_arrays(y, x), clusters=[0, 1], debiased=False)
    assert_allclose(fit.covariance, expected.cov)


def test_partial_sample_alone_selects_the_papers_errors():
    panel = tf.Panel.from_arrays(*arrays((8, 7, 30)))
    fit = tf.additive_fe(panel, partial_sample=3)
    assert (fit.cov_type, fit.degrees[0]) == ("hac", np.inf)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["zones", "autoregressive"])
def test_the_default_interval_covers_where_hac_does_not(kind):
    covered = np.zeros(2)
    for seed in range(400):
        rng = np.random.default_rng(seed)
        panel = tf.Panel.from_arrays(*(dependent_noise(rng, (12, 30, 30), kind) for _ in range(2)))
        fits = [tf.additive_fe(panel, cov_type=name, checks=False) for name in ("multiway", "hac")]
        covered += [abs(fit.slopes[0]) < fit.half_widths()[0] for fit in fits]
    assert covered[1] / 400 < 0.91 < covered[0] / 400 < 0.98


def test_several_slopes_multiply_as_single_ones_do_in_any_basis():
    rng = np.random.default_rng(0)
    mix, ratios = rng.standard_normal((3, 3)), rng.uniform(0.5, 3, (4, 3))
    found = multiway(mix @ mix.T, [mix * ratio @ mix.T for ratio in ratios])
    assert_allclose(found, mix * np.maximum(ratios, 1).prod(axis=0) @ mix.T, 1e-7)


def test_the_correction_is_that_of_the_levels_where_the_regressor_varies():
    y, x, _ = correlated(shape := (7, 8, 9))
    proxies = [np.random.default_rng(size).standard_exponential((size, 1)) for size in shape]
    bases = [np.column_stack([np.ones(len(columns)), columns]) for columns in proxies]
    makers = [np.eye(len(basis)) - basis @ np.linalg.pinv(basis) for basis in bases]
    squares = np.einsum("ai,bj,ct,ijt->abc", *makers, x[0]) ** 2
    kept = [
        np.einsum(f"abc,{level}{level}->", squares, maker) / squares.sum()
        for level, maker in zip("abc", makers, strict=True)
    ]
    expected = dummies.Fit(y, x, dummies.effect_columns(bases), np.ones(shape))
    base, terms = by_pairs(expected, 3, expected.near(2))
    ratios = np.maximum(np.ravel(terms) * kept / base.item(), 1)
    fit = tf.weighted_within(tf.Panel.from_arrays(y, x), kernel="linear", proxies=proxies, lags=2)
    assert_allclose(fit.covariance, base * y.size / (y.size * np.prod(kept) - 1) * ratios.prod())


def test_the_default_hac_has_the_documented_lags_and_partial_sample():
    panel = tf.Panel.from_arrays(*arrays((10, 17, 30)))
    default = tf.additive_fe(panel, cov_type="hac")
    assert_allclose(default.errors, tf.additive_fe(panel, lags=3, partial_sample=[4, 5]).errors)
