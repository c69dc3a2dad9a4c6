"""The paper's estimators on panels with missing cells."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.panels import arrays

import tensorfe as tf
from tensorfe import paper
from tensorfe.algebra import weighted_factors
from tensorfe.estimators.ours.holes import WEIGHT_OF_A_HOLE
from tensorfe.simulation.designs import growing
from tensorfe.simulation.holes import with_holes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SMOOTHERS = [tf.weighted_within, tf.iterative_within]


def holed(shape, share, seed=0, **options):
    y, x = arrays(shape, seed=seed, **options)
    return np.where(np.random.default_rng(seed).random(shape) < share, np.nan, y), x


def kron(matrices):
    return np.kron(np.kron(matrices[0], matrices[1]), matrices[2])


def operator(observed, proxies, bandwidth):
    """The whole transformation as one matrix on the observed cells, by dense least squares."""

    def effects(bases):
        eyes = [np.eye(size) for size in observed.shape]
        return np.hstack([kron([*eyes[:n], bases[n], *eyes[n + 1 :]]) for n in range(3)])

    seen, constants = observed.ravel(), [np.ones((size, 1)) for size in observed.shape]
    additive = effects(constants)[seen]
    padded = np.eye(seen.size)[:, seen] @ (
        np.eye(seen.sum()) - additive @ np.linalg.pinv(additive, 1e-10)
    )
    linear = effects([np.hstack(pair) for pair in zip(constants, proxies, strict=True)])
    roots = np.sqrt(np.where(seen, 1, WEIGHT_OF_A_HOLE))[:, None]
    fit = linear @ np.linalg.pinv(roots * linear, 1e-10) @ (roots * padded)
    smooth = kron([np.eye(len(p)) - paper.kernel_weights(p, bandwidth) for p in proxies])
    return (smooth @ np.where(seen[:, None], padded, fit))[seen]


@pytest.mark.slow
@pytest.mark.parametrize("share, bandwidth", [(0.05, 0.4), (0.1, 0.4), (0.1, 1.0)])
def test_slopes_and_degrees_of_freedom_are_those_of_the_dense_operator(share, bandwidth):
    y, x = holed((9, 9, 10), share)
    proxies = [np.random.default_rng(n).standard_normal((s, 1)) for n, s in enumerate(y.shape)]
    observed = np.isfinite(y)
    matrix = operator(observed, proxies, bandwidth)
    fit = tf.weighted_within(tf.Panel.from_arrays(y, x), bandwidth=bandwidth, proxies=proxies)
    assert_allclose(fit.slopes, paper.ols(matrix @ y[observed], x[:, observed] @ matrix.T), 1e-6)
    square = matrix.T @ matrix
    exact = square.trace() ** 2 / np.sum(square**2)
    assert fit.diagnostics.effective_nobs == pytest.approx(exact, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("estimator", SMOOTHERS)
def test_one_hole_changes_little_and_additive_effects_and_order_nothing(estimator, kernel):
    def fit(y, x):
        return estimator(
            tf.Panel.from_arrays(y, x), 2, 2.0, kernel=kernel, start="global", checks=False
        )

    y, x = arrays((14, 13, 15))
    complete = fit(y, x)
    y[3, 4, 5] = np.nan
    assert abs(fit(y, x).slopes - complete.slopes) < 0.3 * complete.errors
    assert fit(y, x).errors == pytest.approx(complete.errors, rel=0.05)

    rng, (y, x) = np.random.default_rng(1), holed((14, 13, 15), 0.15)
    order, effects = rng.permutation(14), 50 * rng.standard_normal((14, 1, 15))
    assert_allclose(
        fit((y + effects)[order], (x - effects)[:, order]).slopes, fit(y, x).slopes, 1e-6
    )


def test_late_entry_leaves_the_slope_near_the_truth_and_a_bandwidth_can_be_chosen():
    rng = np.random.default_rng(0)
    panel = with_holes(rng, growing(rng, (30, 30, 30))[0], "late_entry", 0.1)
    assert (np.diff(panel.observed.astype(int)) >= 0).all() and panel.nobs < 0.95 * 30**3
    choice = tf.choose_bandwidth(panel, 2, estimator=tf.iterative_within, grid=[0.5, 1])
    assert not choice.refused
    assert abs(choice.fit.slopes - 1) < 0.05 < abs(tf.additive_fe(panel).slopes - 1)


def test_a_proxy_that_few_cells_determine_does_not_throw_the_fill():
    y, x = holed((12, 12, 20), 0)
    y[:6, :, :3] = np.nan
    spike = np.where(np.arange(20) < 3, 1, 1e-3 * np.cos(np.arange(20)))
    fit = tf.weighted_within(tf.Panel.from_arrays(y, x), 2, 2.0, proxies={2: spike})
    whole = tf.weighted_within(tf.Panel.from_arrays(*arrays(y.shape)), 2, 2.0, proxies={2: spike})
    assert fit.diagnostics.share_kept == pytest.approx(whole.diagnostics.share_kept, rel=0.2)
    assert fit.slopes == pytest.approx(whole.slopes, abs=0.1)


@pytest.mark.parametrize("estimator", SMOOTHERS)
def test_weights_are_refused_with_what_does_work(estimator):
    y, x = arrays((6, 6, 6))
    with pytest.raises(ValueError, match=r'not weights\. Use orthogonal or kernel="linear"'):
        estimator(tf.Panel.from_arrays(y, x, weights=1 + np.arange(6)))


def test_a_factor_fit_whose_infimum_is_not_attained_says_that_it_has_no_minimum():
    """[[?, 1], [1, 0]] has rank one only in the limit, as its missing corner grows."""
    rng = np.random.default_rng(0)
    first = np.arange(12) < 6
    x = rng.standard_normal((12, 12))
    y = x + 5 * (first[:, None] ^ first)
    y[:6, :6] = np.nan
    with pytest.warns(tf.ReliabilityWarning, match="no minimum"):
        fit = tf.factor(tf.Panel.from_arrays(y, x), 0, 1, within=False)
    objective, size, slope = np.transpose(fit.diagnostics.runaway)
    assert not fit.diagnostics.converged
    assert size[-1] > 1e4 * size[0] and objective[-1] < 1e-6 and slope[-1] == pytest.approx(1, 1e-3)


@pytest.mark.slow
def test_descents_that_run_off_reach_lower_minima_on_the_other_side(monkeypatch):
    """Rounding decides which draws run off, so this takes many."""
    rng, rescued = np.random.default_rng(0), 0
    for _ in range(40):
        seen = rng.random((10, 30)) > 0.55
        y, x = stack = rng.standard_normal((2, 10, 30)) * seen
        problem = stack, seen.astype(float), 1, False, np.zeros(1), np.linalg.svd(y).U[:, :3]
        with monkeypatch.context() as patch:
            patch.setattr(weighted_factors, "CROSSINGS", 0)
            stopped = weighted_factors.descend(*problem)
        if stopped.runaway is None or not (fit := weighted_factors.descend(*problem)).converged:
            continue
        rescued += 1
        used = seen & (seen.sum(axis=0) > 3)  # the other columns are fitted exactly
        error = (y - fit.slopes * x - fit.loadings @ fit.factors.T) * used
        assert np.vdot(error, error) == pytest.approx(fit.objective)
        assert fit.objective < stopped.objective
        for score in (np.vdot(x, error), fit.loadings.T @ error, error @ fit.factors):
            assert np.abs(score).max() < 1e-5 * np.abs(fit.factors).max()
    assert rescued


@pytest.mark.slow
def test_every_flattening_of_the_juice_panel_converges(real_data):
    frame = tf.read_table(real_data("orange_juice.csv.gz"))
    panel = tf.Panel.from_formula("logmove ~ np.log(price)", frame, ["brand", "store", "week"])
    assert all(tf.factor(panel, rows, 5, start="ols").diagnostics.converged for rows in range(3))
    assert -2.2 < tf.weighted_within(panel, 2, 1.0).slopes < -1.2
