"""The first stage of two-stage least squares, on transformed data."""

import numpy as np

from tensorfe.algebra.tensor import Array, combine, inner_products
from tensorfe.inference.covariance import Freedom
from tensorfe.inference.errors import Errors

NOTHING_LEFT = 1e-10  # of a variable's sum of squares
WEAK_F = 10  # Staiger and Stock's rule of thumb


def fitted_values(x: Array, z: Array) -> Array:
    """P_Z X, for arrays stacked along the first axis."""
    basis = _orthonormal(z).reshape(-1, x[0].size)
    return ((x.reshape(len(x), -1) @ basis.T) @ basis).reshape(x.shape)


def first_stage_f(
    names: tuple[str, ...], x: Array, z: Array, errors: Errors, freedom: Freedom
) -> dict[str, float]:
    """For each endogenous regressor, the excluded instruments' Wald statistic over their number.

    It uses the fit's own kind of errors. A regressor that is among the instruments is exogenous.
    """
    unexplained = x - fitted_values(x, z)
    exogenous = (
        inner_products(unexplained).diagonal() <= NOTHING_LEFT * inner_products(x).diagonal()
    )
    excluded = _orthonormal(z)
    if exogenous.any():
        excluded = _orthonormal(
            excluded - fitted_values(excluded, x[exogenous]), np.ones(len(excluded))
        )
    if len(excluded) < np.sum(~exogenous):
        raise ValueError("The effects absorb an instrument. Use a lower rank, or another one.")
    statistics = {}
    for k in np.flatnonzero(~exogenous):
        slopes = excluded.reshape(len(excluded), -1) @ x[k].ravel()
        spread = errors.spread(excluded, unexplained[k], np.eye(len(excluded)), freedom, False)
        statistics[names[k]] = float(
            slopes @ np.linalg.lstsq(spread.covariance, slopes)[0] / len(slopes)
        )
    return statistics


def weak_instruments(
    names: tuple[str, ...], x: Array, z: Array, errors: Errors, freedom: Freedom
) -> str | None:
    statistics = first_stage_f(names, x, z, errors, freedom)
    weak = [f"{value:.1f} for {name!r}" for name, value in statistics.items() if value < WEAK_F]
    if not weak:
        return None
    return (
        f"The instruments are weak (a first-stage F of {', '.join(weak)}), so the slopes lean "
        "towards OLS and the interval may not cover. Find a stronger instrument."
    )


def _orthonormal(stack: Array, lengths: Array | None = None) -> Array:
    """A basis for the arrays, less any direction that is negligible beside their `lengths`."""
    moments = inner_products(stack)
    lengths = np.sqrt(moments.diagonal()) + 1e-150 if lengths is None else lengths
    values, vectors = np.linalg.eigh(moments / np.outer(lengths, lengths))
    rows = (vectors / np.sqrt(np.maximum(values, NOTHING_LEFT))).T[values > NOTHING_LEFT] / lengths
    return np.array([combine(row, stack) for row in rows]).reshape(-1, *stack.shape[1:])
