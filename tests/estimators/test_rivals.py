"""Bai's correction, CCE, k-means groups and the infeasible estimator."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.cluster.vq import kmeans
from support.panels import arrays

import tensorfe as tf
from tensorfe import paper
from tensorfe.estimators.rivals.grouping import k_means
from tensorfe.simulation.designs import growing
from tensorfe.simulation.infeasible import infeasible

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def bais_correction(y, x, slope, rank, lags):
    """β − B/N − C/T, in the notation of his Section 7, for one regressor and N × T matrices."""
    (n, t), error = y.shape, y - slope * x
    f = np.sqrt(t) * np.linalg.svd(error)[2][:rank].T
    loadings = error @ f / t
    e, m_f = error - loadings @ f.T, np.eye(t) - f @ f.T / t
    inverse = np.linalg.inv(loadings.T @ loadings / n)
    v = loadings @ inverse @ loadings.T @ x / n
    d = np.sum(((x - v) @ m_f) ** 2) / (n * t)
    omega = np.zeros((t, t))
    for s, u in product(range(t), repeat=2):
        omega[s, u] = max(1 - abs(s - u) / (lags + 1), 0) * np.mean(e[:, s] * e[:, u])
    b = -sum((x - v)[i] @ f / t @ inverse @ loadings[i] * np.mean(e[i] ** 2) for i in range(n)) / n
    c = -sum(x[i] @ m_f @ omega @ f @ inverse @ loadings[i] for i in range(n)) / (n * t)
    return slope - b / d / n - c / d / t


@pytest.mark.parametrize("lags", [0, 3])
@pytest.mark.parametrize("shape, rows", [((15, 12), 0), ((9, 14), 1), ((5, 6, 12), 2)])
def test_the_bias_correction_is_bais_formula(shape, rows, lags):
    y, x = arrays(shape, seed=2)
    panel = tf.Panel.from_arrays(y, x)
    plain = tf.factor(panel, rows, 2).slopes[0]
    matrices = (paper.within(array).reshape(-1, shape[-1]) for array in (y, x[0]))
    fit = tf.factor(panel, rows, 2, bias_correction=True, lags=lags)
    assert fit.slopes - plain == pytest.approx(bais_correction(*matrices, plain, 2, lags) - plain)


def test_the_correction_does_not_depend_on_which_side_is_called_rows():
    panel = tf.Panel.from_arrays(*arrays((7, 6, 9), regressors=2))
    first, second = (tf.factor(panel, rows, 2, bias_correction=True) for rows in (0, (1, 2)))
    assert_allclose(first.slopes, second.slopes, 1e-8)


def test_on_cigarettes_the_rivals_agree_with_r(real_data):
    frame, index = tf.read_table(real_data("cigar.csv")), ["State", "Year"]
    pooled = tf.cce(tf.Panel.from_frame(frame, "Sales", ["Price", "NDI"], index))
    assert_allclose(pooled.slopes, [-0.6088022568761, 0.00516906272071], 1e-8)  # plm 2.6.7
    panel = tf.Panel.from_frame(frame, "Sales", "Price", index)
    # xtife's tests hold it to this value and tolerance. The uncorrected −0.5242 is outside.
    corrected = tf.factor(panel, 0, 2, bias_correction=True, lags=0)
    assert corrected.slopes == pytest.approx(-0.5309, rel=0.005)


@pytest.mark.parametrize("shape", [(12, 15), (3, 4, 15)])
def test_cce_gives_the_value_of_plms_pcce(shape):
    i, t = np.indices((12, 15)) + 1
    x = np.sin(i * t) + np.cos(t) * i / 6
    y = 2 * x + np.cos(t) * np.sqrt(i) + np.sin(i**2 + 3 * t**2)
    fit = tf.cce(tf.Panel.from_arrays(y.reshape(shape), x.reshape(shape)))
    assert fit.slopes == pytest.approx(1.9085293794, abs=1e-9)  # plm 2.6.7


def test_cce_with_holes_is_ols_with_each_units_own_terms():
    y, x = arrays((8, 12))
    y[np.random.default_rng(0).random(y.shape) < 0.15] = np.nan
    seen = np.isfinite(y)
    terms = [np.ones(12), np.nanmean(y, 0), np.nanmean(np.where(seen, x[0], np.nan), 0)]
    columns = np.array([x[0], *(np.outer(unit, term) for unit in np.eye(8) for term in terms)])
    expected = paper.ols(y[seen], columns[:, seen])[0]
    assert tf.cce(tf.Panel.from_arrays(y, x)).slopes == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_k_means_is_as_good_as_scipys_whatever_the_order_and_signs(seed):
    rng = np.random.default_rng(seed)
    points, order = rng.standard_normal((40, 2)), rng.permutation(40)
    groups, again = k_means(points, 4), k_means(points[order] * [-1, 1], 4)
    ours = sum(np.sum((points[groups == g] - points[groups == g].mean(0)) ** 2) for g in range(4))
    centres = kmeans(points, points[:4])[0]
    assert ours <= ((points[:, None] - centres) ** 2).sum(axis=2).min(axis=1).sum() + 1e-9
    assert len(set(zip(groups[order], again, strict=True))) == 4


def test_planted_groups_are_found():
    rng = np.random.default_rng(0)
    groups = [np.arange(size) % 3 for size in (12, 15, 18)]
    effects = np.einsum("i,j,t->ijt", *(np.array([-2.0, 0.5, 2])[g] for g in groups))
    x = effects + rng.standard_normal(effects.shape)
    panel = tf.Panel.from_arrays(x + effects + 0.3 * rng.standard_normal(x.shape), x)
    assert_allclose(tf.group_fe(panel, groups=3).slopes, tf.group_fe(panel, groups).slopes, 1e-12)


@pytest.mark.parametrize("regressors", [1, 2])
def test_the_infeasible_estimator_removes_exactly_the_true_effects(regressors):
    panel, _ = growing(np.random.default_rng(0), (12, 13, 14), regressors=regressors)
    outcome, *eta = net = panel.net_of_effects()
    effects = paper.residual(panel.y, panel.x, np.ones(regressors)) - (outcome - sum(eta))
    ranks = [np.linalg.matrix_rank(paper.flatten(a, 0), 1e-8) for a in (effects, *(panel.x - eta))]
    assert ranks == [2, 4, 5][: 1 + regressors]
    assert_allclose(infeasible(panel).slopes, paper.ols(outcome, net[1:]))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda p: tf.group_fe(p, 5), "5 groups are too many for the 5 levels of 'dim1'"),
        (lambda p: tf.cce(p.take([slice(None), slice(3)])), "needs more periods"),
        (lambda p: tf.factor(p, bias_correction=True), "complete, unweighted panel"),
        (infeasible, "needs the true effects"),
    ],
)
def test_refusals(call, message):
    y, x = arrays((5, 9))
    y[0, 0] = np.nan
    with pytest.raises(ValueError, match=message):
        call(tf.Panel.from_arrays(y, x))
