"""The fixed design under each reading, against its equation written as loops."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tensorfe.simulation import designs


def fixed_by_loops(rng, shape, reading):
    factors, is_3d = shape[0], len(shape) == 3
    loadings = [np.tile(rng.standard_normal((size, 1)), factors) for size in shape[:-2]]
    loadings += [rng.standard_normal((size, factors)) for size in shape[-2:]]
    # Zeros at the end make index -1 the lag that falls off the edge.
    loadings = [np.pad(columns, [(0, 1), (0, 0)]) for columns in loadings]
    eta = rng.standard_normal(shape)
    nu = np.pad(eta * rng.standard_normal(shape), (0, 1))
    lags = list(product((0, 1), repeat=len(shape)))
    if reading == "reconciled" and not is_3d:
        lags = [lag for lag in lags if sum(lag) <= 1]
    a, b, error = np.zeros((3, *shape))
    for cell in np.ndindex(shape):
        rows = list(zip(loadings, cell, strict=True))
        a[cell] = np.prod([columns[at] for columns, at in rows], axis=0).sum()
        b[cell] = np.prod([columns[at] + columns[at - 1] for columns, at in rows], axis=0).sum()
        error[cell] = sum(nu[tuple(np.subtract(cell, lag))] for lag in lags) / np.sqrt(2)
    if reading == "reconciled":
        b, error = b / (b.std() if is_3d else a.std()), error / error.std()
    x = a / a.std() + b + eta
    order = np.ix_(*map(rng.permutation, shape[:-1]))
    return (x + a / a.std() + error)[order], x[order]


@pytest.mark.parametrize("reading", ["reconciled", "as_printed"])
@pytest.mark.parametrize("shape", [(4, 5, 6), (3, 4, 5, 4)])
def test_the_fixed_design_is_its_equation(shape, reading):
    panel, _ = designs.fixed(np.random.default_rng(0), shape, reading)
    assert_allclose(
        panel.data, fixed_by_loops(np.random.default_rng(0), shape, reading), atol=1e-12
    )


def test_the_weak_factor_is_in_x_whatever_its_strength_in_y():
    none, half = (designs.weak_factor(np.random.default_rng(0), (30,) * 3, s)[0] for s in (0, 0.5))
    effects = 2 * (half.y - none.y)
    assert (half.x == none.x).all()
    assert [
        np.linalg.matrix_rank(np.moveaxis(effects, n, 0).reshape(30, -1)) for n in range(3)
    ] == [1] * 3
    assert (none.x[0] - 2 * effects).std() == pytest.approx(1, abs=0.02)
    assert (none.y - none.x[0]).std() == pytest.approx(2, abs=0.04)
    assert effects.mean() > 0.2 * effects.std()  # common correlated effects need this
