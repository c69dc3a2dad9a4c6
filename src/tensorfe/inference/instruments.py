"""The first stage of two-stage least squares, on transformed data."""

from dataclasses import replace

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
    """Sanderson and Windmeijer's (2016) conditional F, for each endogenous regressor.

    It asks whether the excluded instruments explain what is left of the regressor after 2SLS on
    the other endogenous ones, so with only one it is the usual F. It uses the fit's own kind of
    errors. A regressor that is among the instruments is exogenous.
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
    freedom = replace(freedom, left=freedom.left - exogenous.sum())
    if freedom.left <= len(excluded):
        raise ValueError(
            f"The effects and controls leave {freedom.left:.3g} degrees of freedom for "
            f"{len(excluded)} instruments. Use fewer instruments, or a lower rank."
        )
    endogenous, statistics = np.flatnonzero(~exogenous), {}
    first = excluded.reshape(len(excluded), x[0].size) @ x.reshape(len(x), -1).T
    sizes = np.sqrt(inner_products(x).diagonal())  # so that units do not matter
    for k in endogenous:
        others, weights = endogenous[endogenous != k], np.eye(len(x))[k]
        scaled = np.linalg.lstsq(first[:, others] / sizes[others], first[:, k])[0]
        weights[others] = -scaled / sizes[others]
        slopes, residual = first @ weights, combine(weights, unexplained)
        spread = errors.spread(excluded, residual, np.eye(len(excluded)), freedom, False)
        wald = slopes @ np.linalg.lstsq(spread.covariance, slopes)[0]
        statistics[names[k]] = float(wald / (len(slopes) - len(others)))
    return statistics


def weak_instruments(
    names: tuple[str, ...], x: Array, z: Array, errors: Errors, freedom: Freedom
) -> str | None:
    statistics = first_stage_f(names, x, z, errors, freedom)
    weak = [f"{value:.1f} for {name!r}" for name, value in statistics.items() if value < WEAK_F]
    if not weak:
        return None
    kind, remedy = "first-stage", "Find a stronger instrument."
    if len(statistics) > 1:
        kind, remedy = "conditional", "Find instruments that move these regressors differently."
    return (
        f"The instruments are weak (a {kind} F of {', '.join(weak)}), so the slopes lean "
        f"towards OLS and the interval may not cover. {remedy}"
    )


def _orthonormal(stack: Array, lengths: Array | None = None) -> Array:
    """A basis for the arrays, less any direction that is negligible beside their `lengths`."""
    moments = inner_products(stack)
    lengths = np.sqrt(moments.diagonal()) + 1e-150 if lengths is None else lengths
    values, vectors = np.linalg.eigh(moments / np.outer(lengths, lengths))
    rows = (vectors / np.sqrt(np.maximum(values, NOTHING_LEFT))).T[values > NOTHING_LEFT] / lengths
    return np.array([combine(row, stack) for row in rows]).reshape(-1, *stack.shape[1:])
