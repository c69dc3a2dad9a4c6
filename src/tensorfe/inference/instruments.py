"""The first stage of two-stage least squares, and its strength.

The regressors `x` and instruments `z` are transformed already, and stacked along their first axis.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.tensor import Array, combine, inner_products
from tensorfe.inference.errors import sandwich
from tensorfe.inference.options import Settings
from tensorfe.panel import Panel
from tensorfe.results.anderson_rubin import AndersonRubin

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
    unexplained, exogenous, excluded = _roles(x, z)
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


def anderson_rubin(
    panel: Panel,
    settings: Settings,
    x: Array,
    z: Array,
    slopes: Array,
    residual: Array,
    freedom: Freedom,
) -> AndersonRubin:
    """Prepare the test of the only endogenous regressor, with the fit's own kind of errors."""
    unexplained, exogenous, excluded = _roles(x, z)
    (k,), count = np.flatnonzero(~exogenous), len(excluded)
    freedom = replace(freedom, left=freedom.left - exogenous.sum() + count)  # `sandwich` takes 2m
    both = np.stack([residual, x[k]])
    left = np.stack([residual - _fitted(residual[None], _orthonormal(z))[0], unexplained[k]])
    first = sandwich(panel, settings, excluded, left[1], np.eye(count), freedom)
    if settings.cov_type == "unadjusted":
        joint = np.kron(inner_products(left) / np.vdot(left[1], left[1]), first.covariance)
    else:  # the scores of both regressions, as those of one
        scores = (left[:, None] * excluded).reshape(2 * count, *residual.shape)
        plain = replace(freedom, kept_by_level=())
        ones = np.ones(residual.shape)
        joint = sandwich(panel, settings, scores, ones, np.eye(2 * count), plain).covariance
    coefficients = both.reshape(2, -1) @ excluded.reshape(count, -1).T
    degrees = float(np.min(first.degrees))
    return AndersonRubin(
        int(k), slopes[k], coefficients, joint.reshape(2, count, 2, count), degrees
    )


def weak_instruments(statistics: dict[str, float]) -> str | None:
    """A warning, if any statistic from `first_stage_f` is low."""
    weak = [f"{value:.1f} for {name!r}" for name, value in statistics.items() if value < WEAK_F]
    if not weak:
        return None
    kind = "first-stage"
    outcome = "Its interval and test are Anderson and Rubin's, and any other slope has none."
    if len(statistics) > 1:
        kind = "conditional"
        outcome = "There is no interval. Find instruments that move these regressors differently."
    return (
        f"The instruments are weak (a {kind} F of {', '.join(weak)}), so the slopes lean "
        f"towards OLS. {outcome}"
    )


def _roles(x: Array, z: Array) -> tuple[Array, NDArray[np.bool_], Array]:
    """What the instruments leave of x, which regressors are exogenous, and the excluded ones."""
    excluded = _orthonormal(z)
    unexplained = x - _fitted(x, excluded)
    exogenous = (
        inner_products(unexplained).diagonal() <= NOTHING_LEFT * inner_products(x).diagonal()
    )
    if exogenous.any():
        excluded = _orthonormal(
            excluded - _fitted(excluded, _orthonormal(x[exogenous])), np.ones(len(excluded))
        )
    return unexplained, exogenous, excluded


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
