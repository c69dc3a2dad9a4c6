"""Intervals for few treated levels, mirrored pairs, few treated clusters and weak instruments."""

import numpy as np
import pytest
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose
from scipy import stats

import tensorfe as tf
from tensorfe.selection.placebo import displaced

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def treated(rng, units=20, count=4, spread=0.0, regressors=1):
    dummy = np.outer(np.arange(units) < count, np.arange(12) >= 6)
    effects = spread * rng.standard_normal((units, 1)) * dummy
    noise = rng.standard_normal((regressors, units, 12))
    return tf.Panel.from_arrays(effects + noise[0], [dummy, *noise[1:]])


def mirrored(rng, ids="abcdefghijklmnop"):
    data = rng.standard_normal((2, len(ids), len(ids), 10))
    data += data.swapaxes(1, 2)
    labels = [*ids], [*ids][::-1], range(10)  # levels are paired by their ids, whatever their order
    return tf.Panel(data[:, :, ::-1].copy(), ["y", "x"], ["from", "to", "year"], labels)


def weak(rng, instruments=1, strength=0.03):
    z, (u, v) = rng.standard_normal((instruments, 30, 30)), rng.standard_normal((2, 30, 30))
    x = strength * z.sum(axis=0) + u + 0.2 * v
    return tf.Panel.from_arrays(u, x, instruments=z)


CASES = {
    "few treated levels": (lambda rng: treated(rng, spread=2, regressors=2), {}),
    "few treated clusters": (lambda rng: treated(rng, 10, 2, regressors=2), {"clusters": 0}),
    "mirrored pairs": (mirrored, {}),
    "a weak instrument": (weak, {}),
    "three weak instruments": (lambda rng: weak(rng, 3), {"cov_type": "robust"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_interval_covers(case):
    draw, options = CASES[case]
    fits = (tf.additive_fe(draw(np.random.default_rng(n)), **options) for n in range(200))
    assert np.mean([fit.pvalues.iloc[0] > 0.05 for fit in fits]) >= 0.91


@pytest.mark.parametrize("case", [*CASES, "a middling instrument"])
@pytest.mark.parametrize("level", [0.6, 0.95])
def test_intervals_p_values_and_wald_tests_agree(case, level):
    draw, options = CASES.get(case, (lambda rng: weak(rng, strength=0.1), {}))
    fit = tf.additive_fe(draw(np.random.default_rng(1)), **options)
    first = np.eye(len(fit.slopes))[:1]
    assert fit.wald_test(first).pval == pytest.approx(fit.pvalues.iloc[0])
    for end in fit.conf_int(level).iloc[0]:
        if np.isfinite(end):
            assert fit.wald_test(first, end).pval == pytest.approx(1 - level, abs=1e-6)
        else:
            assert fit.wald_test(first, np.sign(end) * 1e9).pval > 1 - level


@pytest.mark.parametrize("regressors", [1, 3])
def test_leaving_levels_out_in_closed_form_equals_refitting(regressors):
    panel = treated(np.random.default_rng(0), spread=3, regressors=regressors)
    refitted = tf.additive_fe(panel, cov_type="jackknife")
    assert tf.additive_fe(panel).errors[0] == pytest.approx(refitted.errors[0])


def test_so_it_does_if_a_country_leaves_as_exporter_and_as_importer():
    rng, trade = np.random.default_rng(0), mirrored(np.random.default_rng(0), "abcdefgh")
    dummy = (rng.random((8, 8, 1)) < 0.3) * (np.arange(10) > 4)
    y = trade.y + 9 * rng.standard_normal((8, 1, 1)) * dummy
    panel = trade.replaced(np.stack([y, dummy]), None, None)
    refitted = tf.additive_fe(panel, cov_type="jackknife")
    assert tf.additive_fe(panel).errors == pytest.approx(refitted.errors)


@pytest.mark.parametrize("options", [{}, {"clusters": 0}, {"cov_type": "hac"}], ids=str)
def test_one_treated_level_has_no_interval_but_the_other_slopes_do(options):
    fit = tf.additive_fe(treated(np.random.default_rng(0), count=1, regressors=2), **options)
    assert (
        fit.conf_int().isna().all(axis=1).tolist() == fit.pvalues.isna().tolist() == [True, False]
    )
    assert "no interval" in fit.summary
    with pytest.raises(ValueError, match="would be valid"):
        fit.wald_test("x1 = 0")


@pytest.mark.parametrize("first", [0, 1])
def test_errors_that_a_user_chose_still_warn_even_if_the_switch_is_in_a_hole(first):
    y, x = treated(np.random.default_rng(0)).data.copy()
    y[first:4, 6] = np.nan
    panel = tf.Panel.from_arrays(y, x)
    assert "treatment dummy" in tf.additive_fe(panel, cov_type="robust").diagnostics.warning_kinds
    assert "treatment dummy" not in tf.additive_fe(panel).diagnostics.warning_kinds


def test_a_clustered_error_stays_as_it_is_while_its_interval_widens():
    panel = treated(np.random.default_rng(0), 10, 2)
    fit, plain = (tf.additive_fe(panel, clusters=0, debiased=d) for d in (True, False))
    assert fit.errors**2 == pytest.approx(plain.errors**2 * 10 / 9 * 99 / 98)
    assert fit.half_widths() > 1.5 * stats.t.ppf(0.975, 9) * fit.errors


def test_the_placebo_keeps_pairs_mirrored():
    moved = displaced(np.random.default_rng(0), mirrored(np.random.default_rng(0))).x[0, :, ::-1]
    assert_allclose(moved, moved.swapaxes(0, 1))


@pytest.mark.parametrize("cov_type", ["robust", "unadjusted"])
def test_anderson_and_rubins_test_is_that_of_the_reduced_form(cov_type):
    panel = weak(np.random.default_rng(1), strength=0.06)
    fit = tf.pooled_iv(panel, cov_type=cov_type)
    y, x, z = (values.ravel() for values in (*panel.data, panel.instruments.x))
    assert fit.diagnostics.first_stage_f["x"] < 10
    for end in fit.conf_int(0.8).iloc[0]:
        reduced = IV2SLS(y - end * x, np.column_stack([z, np.ones(900)]), None, None)
        assert reduced.fit(cov_type=cov_type).pvalues.iloc[0] == pytest.approx(0.2, abs=0.002)


def test_several_weakly_instrumented_regressors_have_no_interval():
    y, *x = np.random.default_rng(0).standard_normal((5, 20, 20))
    fit = tf.additive_fe(tf.Panel.from_arrays(y, x[:2], instruments=x[2:]))
    assert fit.conf_int().isna().all(axis=None) and np.isfinite(fit.errors).all()
