"""The first stage of two-stage least squares, and its strength.

The regressors `x` and instruments `z` are transformed already, and stacked along their first axis.
"""

from dataclasses import replace

import numpy as np

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.tensor import Array, combine, inner_products
from tensorfe.inference.errors import sandwich
from tensorfe.inference.options import Settings
from tensorfe.panel import Panel

NOTHING_LEFT = 1e-10  # of a variable's sum of squares
WEAK_F = 10  # Staiger and Stock's rule of thumb


def first_stage(x: Array, z: Array, settings: Settings) -> Array:
    """P_Z X, the regressors' fit on the instruments, in the shape of `x`."""
    basis = _orthonormal(z)
    if len(basis) < len(x):
        raise ValueError(f"The effects absorb an instrument. {settings.advice('another one')}")
    return _fitted(x, basis)


def first_stage_f(
    panel: Panel, settings: Settings, x: Array, z: Array, freedom: Freedom
) -> dict[str, float]:
    """Sanderson and Windmeijer's (2016) conditional F, for each endogenous regressor by name.

    It asks whether the excluded instruments explain what is left of a regressor after 2SLS on the
    other endogenous ones, so with only one of those it is the usual F. It uses the fit's own kind
    of errors. A regressor that is among the instruments is exogenous.
    """
    unexplained = x - _fitted(x, _orthonormal(z))
    exogenous = (
        inner_products(unexplained).diagonal() <= NOTHING_LEFT * inner_products(x).diagonal()
    )
    excluded = _orthonormal(z)
    if exogenous.any():
        excluded = _orthonormal(
            excluded - _fitted(excluded, _orthonormal(x[exogenous])), np.ones(len(excluded))
        )
    freedom = replace(freedom, left=freedom.left - exogenous.sum())
    if freedom.left <= len(excluded):
        raise ValueError(
            f"The effects and controls leave {freedom.left:.3g} degrees of freedom for "
            f"{len(excluded)} instruments. {settings.advice('fewer instruments')}"
        )
    endogenous, statistics = np.flatnonzero(~exogenous), {}
    first = excluded.reshape(len(excluded), x[0].size) @ x.reshape(len(x), -1).T
    sizes = np.sqrt(inner_products(x).diagonal())  # so that units do not matter
    for k in endogenous:
        others, weights = endogenous[endogenous != k], np.eye(len(x))[k]
        scaled = np.linalg.lstsq(first[:, others] / sizes[others], first[:, k])[0]
        weights[others] = -scaled / sizes[others]
        slopes, residual = first @ weights, combine(weights, unexplained)
        errors = sandwich(panel, settings, excluded, residual, np.eye(len(excluded)), freedom)
        wald = slopes @ np.linalg.lstsq(errors.covariance, slopes)[0]
        statistics[panel.x_names[k]] = float(wald / (len(slopes) - len(others)))
    return statistics


def weak_instruments(statistics: dict[str, float]) -> str | None:
    """A warning, if any statistic from `first_stage_f` is low."""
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


def _fitted(x: Array, basis: Array) -> Array:
    """The projection of each array in `x` on an orthonormal basis."""
    basis = basis.reshape(-1, x[0].size)
    return ((x.reshape(len(x), -1) @ basis.T) @ basis).reshape(x.shape)


def _orthonormal(stack: Array, lengths: Array | None = None) -> Array:
    """A basis for the arrays, less any direction that is negligible beside their `lengths`."""
    moments = inner_products(stack)
    lengths = np.sqrt(moments.diagonal()) + 1e-150 if lengths is None else lengths
    values, vectors = np.linalg.eigh(moments / np.outer(lengths, lengths))
    rows = (vectors / np.sqrt(np.maximum(values, NOTHING_LEFT))).T[values > NOTHING_LEFT] / lengths
    return np.array([combine(row, stack) for row in rows]).reshape(-1, *stack.shape[1:])
