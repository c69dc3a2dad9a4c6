"""The factor estimator where Gram matrices will not do: with holes, weights or instruments."""

from dataclasses import replace

import numpy as np

from tensorfe.algebra.completion import FactorFit, factor_terms, weighted_factors
from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.incomplete import residual_freedom, weighted_residual
from tensorfe.algebra.minimise import Minimum
from tensorfe.algebra.tensor import Array, combine
from tensorfe.inference.covariance import Freedom
from tensorfe.inference.regression import Inference, Regression
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics

MAX_STARTS = 3
MAX_ITERATIONS = 300
MAX_IV_STEPS = 50


class RowsFirst:
    """A panel's arrays with the axes of the matrix's rows moved to the front."""

    def __init__(self, panel: Panel, axes: tuple[int, ...], within: bool) -> None:
        self.order = [*axes, *(axis for axis in range(panel.ndim) if axis not in axes)]
        self.rows, self.within = len(axes), within
        weights = np.ones(panel.shape) if panel.weights is None else panel.weights
        self.weights = self.moved(weights[None])[0]

    def moved(self, stack: Array) -> Array:
        return np.ascontiguousarray(stack.transpose(0, *np.add(self.order, 1)))

    def descend(self, stack: Array, slopes: Array, loadings: Array, move: bool = True) -> FactorFit:
        moved = self.moved(stack)
        return weighted_factors(
            moved, self.weights, self.rows, self.within, slopes, loadings, MAX_ITERATIONS * move
        )

    def net_of(self, stack: Array, fit: FactorFit) -> tuple[Array, Freedom, bool]:
        """M_Λ X M_F for each array: its residual from effects Λ G' + L F', for any G and L."""
        shape, rank = self.weights.shape, fit.loadings.shape[1]
        terms = factor_terms(shape, self.rows, fit.loadings, self.within)
        terms.append((np.linalg.qr(fit.factors)[0], range(self.rows, len(shape))))
        swept = weighted_residual(self.moved(stack), terms, self.weights)
        used = np.asarray(swept.informative)
        sides = [used.any(axis=tuple(axes)) for axes in (range(self.rows), terms[-1][1])]
        cells, columns, rows = (
            residual_freedom(mask, [np.ones((size, int(self.within))) for size in mask.shape])
            for mask in (used, *map(np.asarray, sides))
        )
        back = np.argsort(self.order)
        kept = tuple(swept.kept[axis] for axis in back)
        freedom = Freedom(int(used.sum()), cells - rank * (rows + columns - rank), kept)
        return (
            np.ascontiguousarray(swept.residual.transpose(0, *back + 1)),
            freedom,
            swept.converged,
        )


def minima(panel: Panel, flat: Flattening, within: bool, starts: list[Minimum]) -> list[Minimum]:
    """The distinct minima on the observed cells that `starts` lead to, lowest first."""
    arrays, found = RowsFirst(panel, flat.rows, within), []
    for start in starts[:MAX_STARTS]:
        loadings = flat.leading(np.append(1.0, -start.slopes)[None], start.vectors.shape[1])[1]
        fit = arrays.descend(panel.prepared(within), start.slopes, loadings)
        found.append(
            Minimum(fit.slopes, fit.objective, fit.loadings, fit.iterations, fit.converged)
        )
    found.sort(key=lambda minimum: minimum.objective)
    return [
        minimum
        for before, minimum in zip([None, *found], found, strict=False)
        if before is None or minimum.objective > before.objective * (1 + 1e-9)
    ]


def regress(
    inference: Inference, axes: tuple[int, ...], best: Minimum, notes: Diagnostics
) -> tuple[Regression, Diagnostics]:
    """Regress on the data net of the factors of Y − Xβ. With instruments, until β stops moving."""
    panel, within = inference.panel, inference.within
    arrays, slopes, loadings = RowsFirst(panel, axes, within), best.slopes, best.vectors
    steps, settled = 0, False
    while not settled and steps < MAX_IV_STEPS:
        weights = np.append(1.0, -slopes)
        if panel.weights is None:
            loadings = panel.flatten(axes, within).leading(weights[None], loadings.shape[1])[1]
        residual = combine(weights, panel.prepared(within))[None]
        factors = arrays.descend(residual, np.empty(0), loadings, move=inference.iv)
        data, freedom, converged = arrays.net_of(inference.variables(panel, within), factors)
        fit = inference.regress(data, freedom)
        if not inference.iv:
            return fit, replace(notes, converged=notes.converged and converged)
        moved = fit.slopes - slopes
        slopes, loadings = fit.slopes, factors.loadings
        noise = np.vdot(fit.residual, fit.residual) / freedom.cells
        steps, settled = steps + 1, moved @ fit.moments @ moved <= 1e-8 * noise
    converged = bool(settled and converged and factors.converged)
    return fit, Diagnostics(converged, steps, notes.ranks)
