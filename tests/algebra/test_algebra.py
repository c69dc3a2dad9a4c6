"""The routines that work in place or in batches, against plain versions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import dummies
from support.panels import arrays
from tensorly.tenalg import mode_dot, multi_mode_dot

import tensorfe as tf
from tensorfe.algebra import tensor
from tensorfe.algebra.grams import Grams, pairs
from tensorfe.algebra.incomplete import Fibres, sweep_out
from tensorfe.algebra.tensor import subtract_product
from tensorfe.estimators import transform
from tensorfe.estimators.weights import GroupMeans, Smoother, projection


@pytest.mark.parametrize("columns", ["constant", 1, 3])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", range(3))
def test_a_product_is_subtracted_in_place(axis, order, columns):
    rng = np.random.default_rng(0)
    array = rng.standard_normal((4, 5, 6))
    size = array.shape[axis]
    matrix = np.full((size, 1), 0.3) if columns == "constant" else rng.random((size, columns))
    thin = mode_dot(rng.random(array.shape), matrix.T, axis)
    thin = np.moveaxis(np.moveaxis(thin, axis, 0).copy(order), 0, axis)
    expected = array - mode_dot(thin, matrix, axis)
    subtract_product(array, thin, matrix, axis)
    assert_allclose(array, expected, atol=1e-13)


def test_small_regressions_are_solved_all_at_once_even_where_they_lack_cells():
    rng = np.random.default_rng(0)
    basis, y = rng.standard_normal((7, 4)), rng.standard_normal((7, 60))
    weights = rng.random(y.shape) * (rng.random(y.shape) < np.linspace(0, 1, 60))
    grams = Grams(pairs(basis).T @ weights, 4, 1e-7)
    sums = basis.T @ (weights * y)
    assert_array_equal(np.count_nonzero(grams.scales, axis=0), np.minimum((weights > 0).sum(0), 4))
    for slopes in (np.einsum("pqf,qf->pf", grams.inverse(), sums), grams.solve(sums)):
        for root, column, found in zip(np.sqrt(weights.T), y.T, slopes.T, strict=True):
            design = basis * root[:, None]
            expected = design @ np.linalg.lstsq(design, root * column)[0]
            assert_allclose(design @ found, expected, atol=1e-8)


@pytest.mark.parametrize("share, is_weighted", [(0.1, False), (0.3, False), (0.1, True)])
def test_a_sweep_gives_the_residual_from_dummies_and_leaves_its_input_alone(share, is_weighted):
    rng = np.random.default_rng(0)
    stack = rng.standard_normal((2, 9, 8, 10))
    weights = (rng.random(stack.shape[1:]) > share) * (1 + is_weighted * (stack[0] > 1.5))
    bases = [rng.standard_normal(shape) for shape in [(9, 2), (8, 1), (10, 2)]]
    terms = [Fibres(basis, range(n, n + 1), weights) for n, basis in enumerate(bases)]
    given = stack.copy()
    found = sweep_out(stack, terms).residual
    assert_array_equal(stack, given)
    root = np.sqrt(weights).reshape(-1, 1)
    design, outcomes = dummies.effect_columns(bases) * root, stack.reshape(2, -1).T * root
    expected = outcomes - design @ np.linalg.lstsq(design, outcomes, rcond=1e-10)[0]
    assert_allclose(found.reshape(2, -1).T * root, expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(23, 6), (7, 3, 6), (5, 4, 3, 4)])
@pytest.mark.parametrize("kind", ["smoother", "projection", "groups"])
def test_transforming_slab_by_slab_changes_nothing(kind, shape, monkeypatch):
    monkeypatch.setattr(tensor, "SLAB_CELLS", 60)
    rng = np.random.default_rng(0)
    panel = tf.Panel.from_arrays(*rng.standard_normal((2, *shape)))
    make = {
        "smoother": lambda size: Smoother(rng.random((size, size)), np.empty((size, 0))),
        "projection": lambda size: projection(rng.random((size, 1)), within=True),
        "groups": lambda size: GroupMeans(np.arange(size) % 2),
    }[kind]
    weights = list(map(make, shape))
    matrices = [w.apply(np.eye(size), 0) for w, size in zip(weights, shape, strict=True)]
    expected = [multi_mode_dot(array, matrices) for array in panel.data]
    assert_allclose(transform.transform(panel, panel.data, weights).residual, expected, atol=1e-12)


@pytest.mark.parametrize("estimator", [tf.pooled_ols, tf.additive_fe, tf.orthogonal])
@pytest.mark.parametrize("shape", [(23, 14), (11, 8, 9), (7, 5, 5, 6)])
@pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
def test_a_fit_and_its_errors_do_not_depend_on_the_slabs(estimator, shape, monkeypatch):
    y, x = arrays(shape, regressors=2, rank=1)
    whole = estimator(tf.Panel.from_arrays(y, x))
    monkeypatch.setattr(tensor, "SLAB_CELLS", 150)
    assert len(tensor.slabs(shape)) > 2
    in_parts = estimator(tf.Panel.from_arrays(y, x))
    for name in ("slopes", "covariance", "degrees"):
        assert_allclose(getattr(in_parts, name), getattr(whole, name), 1e-9)
