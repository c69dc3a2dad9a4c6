"""Our extension of the factor estimator to missing cells, weights and instruments."""

from dataclasses import replace

import numpy as np

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.incomplete import additive_residual, residual_freedom, weighted_residual
from tensorfe.algebra.minimise import Start, find_minima
from tensorfe.algebra.tensor import Array, combine
from tensorfe.algebra.weighted_factors import Descent, descend, factor_terms
from tensorfe.inference.options import Settings
from tensorfe.inference.regression import Regression, regress, variables
from tensorfe.panel import Panel
from tensorfe.results.diagnostics import Diagnostics

MAX_STARTS = 3
SMALL_SHARE = 0.05  # of the cells: so few holes are filled well enough by the additive effects
MAX_IV_STEPS = 50


class RowsFirst:
    """Moves the dimensions that make the matrix's rows to the front, as the solver needs."""

    def __init__(self, panel: Panel, axes: tuple[int, ...], within: bool) -> None:
        self.order = [*axes, *(axis for axis in range(panel.ndim) if axis not in axes)]
        self.rows, self.within = len(axes), within
        weights = np.ones(panel.shape) if panel.weights is None else panel.weights
        self.weights = self.moved(weights[None])[0]

    def moved(self, stack: Array) -> Array:
        """Put the rows' dimensions first, in each variable of a stack."""
        return np.ascontiguousarray(stack.transpose(0, *np.add(self.order, 1)))

    def moved_back(self, stack: Array) -> Array:
        return np.ascontiguousarray(stack.transpose(0, *np.argsort(self.order) + 1))

    def descend(self, stack: Array, slopes: Array, loadings: Array) -> Descent:
        """Go downhill to the nearest minimum. `stack` has Y and X, in the panel's shape."""
        return descend(self.moved(stack), self.weights, self.rows, self.within, slopes, loadings)

    def net_of(self, stack: Array, fit: Descent) -> tuple[Array, Freedom, bool]:
        """Give M_Λ X M_F for each variable: its residual from effects Λ G' + L F', for any G and L.

        The last result says whether the solver converged.
        """
        shape, rank = self.weights.shape, fit.loadings.shape[1]
        terms = factor_terms(shape, self.rows, fit.loadings, self.within)
        terms.append((np.linalg.qr(self._centred(fit.factors))[0], range(self.rows, len(shape))))
        swept = weighted_residual(self.moved(stack), terms, self.weights, tolerance=1e-6)
        used = np.asarray(swept.informative)
        sides = [used.any(axis=tuple(axes)) for axes in (range(self.rows), terms[-1][1])]
        cells, columns, rows = (
            residual_freedom(mask, [np.ones((size, int(self.within))) for size in mask.shape])
            for mask in (used, *map(np.asarray, sides))
        )
        kept = tuple(swept.kept[axis] for axis in np.argsort(self.order))
        freedom = Freedom(int(used.sum()), cells - rank * (rows + columns - rank), kept)
        return self.moved_back(swept.residual), freedom, swept.converged

    def _centred(self, factors: Array) -> Array:
        """Without their additive part, which the other effects span. That speeds the sweep."""
        if not (self.within and factors.size):
            return factors
        by_column = self.weights.sum(axis=tuple(range(self.rows)))
        net = additive_residual(factors.T.reshape(-1, *by_column.shape), by_column)
        return net.reshape(len(net), -1).T


def fit_iteratively(
    panel: Panel, settings: Settings, axes: tuple[int, ...], rank: int, start: Start
) -> tuple[Regression, Diagnostics]:
    """Regress on the data net of the factors of Y − Xβ, with `axes` as the matrix's rows."""
    within = settings.within
    arrays = RowsFirst(panel, axes, within)
    key = "factors with holes", axes, rank, within, start
    best, *others = panel.remember(key, lambda: _minima(panel, arrays, axes, rank, start))
    if settings.iv:
        return _instrumented(panel, settings, arrays, axes, best)
    x, freedom, converged = panel.remember(
        (*key, "regressors"), lambda: arrays.net_of(panel.prepared(within)[1:], best)
    )
    outcome = arrays.moved_back(best.residual[None]) + combine(best.slopes, x)
    diagnostics = Diagnostics(
        converged=best.converged and converged,
        iterations=best.steps,
        ranks=(rank,),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
        runaway=() if best.runaway is None else tuple(map(tuple, best.runaway.tolist())),
    )
    return regress(panel, settings, np.concatenate([outcome, x]), freedom), diagnostics


def _minima(
    panel: Panel, arrays: RowsFirst, axes: tuple[int, ...], rank: int, start: Start
) -> list[Descent]:
    """Where the minima of the filled panel lead on the observed cells, lowest first."""
    has_few_holes = panel.nobs >= (1 - SMALL_SHARE) * panel.y.size
    flat = panel.flatten(axes, arrays.within, 0 if has_few_holes else 2 * rank)
    descents = []
    for guess in find_minima(flat.gram, rank, start)[0][:MAX_STARTS]:
        loadings = flat.leading(np.append(1.0, -guess.slopes)[None], rank)[1]
        descents.append(arrays.descend(panel.prepared(arrays.within), guess.slopes, loadings))
    descents.sort(key=lambda descent: descent.objective)
    return [
        descent
        for before, descent in zip([None, *descents], descents, strict=False)
        if before is None or descent.objective > before.objective * (1 + 1e-9)
    ]


def _instrumented(
    panel: Panel, settings: Settings, arrays: RowsFirst, axes: tuple[int, ...], here: Descent
) -> tuple[Regression, Diagnostics]:
    """Starting `here`, fit factors at the slopes and run 2SLS net of them, until that settles."""
    within, rank = settings.within, here.loadings.shape[1]
    steps, settled = 0, False
    while not settled and steps < MAX_IV_STEPS:
        slopes, loadings = here.slopes, here.loadings
        coefficients = np.append(1.0, -slopes)
        if panel.weights is None:
            loadings = panel.flatten(axes, within).leading(coefficients[None], rank)[1]
        residual = combine(coefficients, panel.prepared(within))
        here = arrays.descend(residual[None], np.empty(0), loadings)
        data, freedom, converged = arrays.net_of(variables(panel, settings), here)
        fit = regress(panel, settings, data, freedom)
        moved, here = fit.slopes - slopes, replace(here, slopes=fit.slopes)
        noise = np.vdot(fit.residual, fit.residual) / freedom.cells
        steps, settled = steps + 1, moved @ fit.moments @ moved <= 1e-8 * noise
    return fit, Diagnostics(bool(settled and converged and here.converged), steps, (rank,))
