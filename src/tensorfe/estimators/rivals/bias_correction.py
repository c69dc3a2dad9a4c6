"""Bai's (2009, Section 7) analytic correction of the bias, for `factor(bias_correction=True)`.

The paper compares its estimators with an uncorrected factor estimator. Our study `rivals` adds this
one.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array, combine, leading_eigen
from tensorfe.inference.options import Settings
from tensorfe.inference.regression import Regression
from tensorfe.panel import Panel
from tensorfe.results import Result


def check_correctable(panel: Panel, settings: Settings) -> None:
    """Refuse instruments, weights and missing cells, which Bai's formula does not cover.

    Parameters
    ----------
    panel : Panel
    settings : Settings
    """
    if settings.iv or panel.weights is not None:
        raise ValueError(
            "Bai's bias correction is for least squares on a complete, unweighted panel. "
            "Leave out bias_correction, or pick such a panel with tensorfe.complete_block."
        )


def corrected(
    panel: Panel,
    settings: Settings,
    axes: tuple[int, ...],
    rank: int,
    fit: Regression,
    result: Result,
) -> Result:
    """Correct a factor fit's slopes, and fit the factors again at those slopes.

    Parameters
    ----------
    panel : Panel
    settings : Settings
    axes : tuple of int
        The dimensions that make the matrix's rows.
    rank : int
        The number of factors.
    fit : Regression
        The least-squares fit.
    result : Result
        What was concluded from that fit.

    Returns
    -------
    Result
        With new slopes, residuals and R². The covariance is that of the least-squares fit.
    """
    slopes = _corrected_slopes(panel, settings, axes, rank, fit)
    flat = panel.flatten(axes, settings.within)
    loadings = leading_eigen(flat.gram_of(np.append(1.0, -slopes)), rank)[1]
    x, residual = flat.net_of_factors(slopes, loadings)
    fitted = combine(slopes, x)
    explained = float(np.vdot(fitted, fitted) + 2 * np.vdot(fitted, residual))
    assert result.cells
    cells = replace(result.cells, residual=residual, explained=explained)
    return replace(result, slopes=slopes, cells=cells)


def _corrected_slopes(
    panel: Panel, settings: Settings, axes: tuple[int, ...], rank: int, fit: Regression
) -> Array:
    """β + (X̌'X̌)⁻¹ [tr(Σ_rows M_U X V S⁻¹ U') + tr(Σ_columns M_V X' U S⁻¹ V')].

    U S V' is the fitted factor structure, and the two terms are Bai's B and C. Each Σ sums the
    errors' covariances over the other side. It is diagonal but for Newey–West terms over time,
    since the levels of other dimensions have no order by which to tell neighbours.
    """
    flat, weights = panel.flatten(axes, settings.within), np.append(1.0, -fit.slopes)
    rows = flat.leading(weights[None], rank)[1]
    error = flat.matrix(weights)
    columns = error.T @ rows
    sizes = np.linalg.norm(columns, axis=0)
    columns /= sizes
    error -= (rows * sizes) @ columns.T
    x = np.stack([flat.matrix(unit) for unit in np.eye(len(weights))[1:]])

    has_time = panel.ndim - 1 in axes
    sides = (error, x, rows, columns, has_time), (error.T, x.mT, columns, rows, not has_time)
    bias = np.zeros(len(x))
    for residual, regressors, own, other, is_timed in sides:
        pull = regressors @ other / sizes
        pull -= own @ (own.T @ pull)
        spread = _covariance_times(residual, own, panel.periods, settings.lags if is_timed else 0)
        bias += np.tensordot(pull, spread, 2)
    return fit.slopes + np.linalg.solve(fit.moments, bias)


def _covariance_times(
    residual: Array, vectors: Array, periods: NDArray[np.int_], lags: int
) -> Array:
    """Σ `vectors`, where Σ is the Bartlett-weighted band of `residual` `residual`'."""
    product = np.einsum("ij,ij->i", residual, residual)[:, None] * vectors
    unit, time = np.divmod(np.arange(len(residual)), len(periods))
    for lag in range(1, min(lags, len(periods) - 1) + 1):
        distance = periods[time[lag:]] - periods[time[:-lag]]
        weight = np.maximum(1 - distance / (lags + 1), 0) * (unit[lag:] == unit[:-lag])
        band = (weight * np.einsum("ij,ij->i", residual[lag:], residual[:-lag]))[:, None]
        product[lag:] += band * vectors[:-lag]
        product[:-lag] += band * vectors[lag:]
    return product
