"""Bai's least-squares factor estimator on a flattening: the paper's Section 4.1."""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.minimise import Minimum, Start, find_minima
from tensorfe.algebra.tensor import Array, combine, inner_products
from tensorfe.estimators import factor_general
from tensorfe.estimators.proxies import residual_vectors
from tensorfe.inference.checks import check_choice, check_identified, check_rank
from tensorfe.inference.covariance import CovType, Freedom
from tensorfe.inference.regression import Inference, Options, Regression
from tensorfe.panel import Panel, Rows
from tensorfe.results import Diagnostics, Result


def factor(
    panel: Panel,
    rows: Rows = 0,
    rank: int = 1,
    *,
    within: bool = True,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Equation (9): β = argmin over β, Λ, F of ‖Y₍ₙ₎ − X₍ₙ₎β − ΛF'‖², with `rows` as n.

    Λ and F have `rank` columns. The variance is Bai's, from the regressors M_Λ X M_F.

    `start="global"` returns the global minimum and lists any others that it met in
    `diagnostics.other_minima`. With one regressor and a complete, unweighted panel that is proved;
    otherwise it is a search. `start="ols"` returns the minimum nearest to OLS. There is no bias
    correction, so with correlated errors the interval is centred off the true slope.
    """
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within)
    best, *others = fit_factors(panel, rows, rank, within, start)
    axes = panel.axes(rows)
    notes = Diagnostics(
        converged=best.converged,
        iterations=best.iterations,
        ranks=(int(rank),),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
    )
    if panel.weights is not None or inference.iv:
        fit, notes = factor_general.regress(inference, axes, best, notes)
    else:
        flat = panel.flatten(rows, within)
        x, residual = flat.net_of_factors(best.slopes, best.vectors)
        sides = (axes, tuple(axis for axis in range(panel.ndim) if axis not in axes))
        kept = [1 - (within + rank * ((n,) in sides)) / size for n, size in enumerate(panel.shape)]
        freedom = Freedom(panel.nobs, (flat.free[0] - rank) * (flat.free[1] - rank), tuple(kept))
        slopes, outcome = best.slopes.copy(), residual + combine(best.slopes, x)
        fit = Regression(panel.x_names, slopes, x, residual, inner_products(x), freedom, outcome)
    name = f"Factor ({' × '.join(panel.index[axis] for axis in axes)} as rows)"
    return inference.result(name, fit, notes, {axes: rank})


def fit_factors(panel: Panel, rows: Rows, rank: int, within: bool, start: Start) -> list[Minimum]:
    """The minima met, lowest first. Estimators that take proxies from this fit share it."""
    check_choice(start, "start", Start)
    axes = panel.axes(rows)
    check_rank(panel, axes, rank, within)
    check_identified(panel, within)

    def solve() -> list[Minimum]:
        flat = panel.flatten(axes, within, 2 * rank)
        (best, *others), finished = find_minima(flat.gram, rank, start)
        if panel.weights is not None:  # those were of the filled panel, and are only starts
            return factor_general.minima(panel, flat, within, [best, *others])
        return [replace(best, converged=best.converged and finished), *others]

    return panel.remember(("factors", axes, rank, within, start), solve)


def factor_loadings(
    panel: Panel, axis: int, rank: int, within: bool, start: Start
) -> tuple[Array, Minimum]:
    """The paper's proxies for `axis`, and the fit that they come from.

    With holes, that is the fit to the filled panel. The exact one's loadings can run off to the
    few levels whose missing cells let a factor grow without bound.
    """
    if panel.weights is None:
        fit = fit_factors(panel, axis, rank, within, start)[0]
        if panel.flatten(axis, within).is_wide:
            return fit.vectors, fit
    else:
        check_choice(start, "start", Start)
        check_rank(panel, (axis,), rank, within)
        fit = find_minima(panel.flatten(axis, within, 2 * rank).gram, rank, start)[0][0]
    return residual_vectors(panel, axis, fit.slopes, rank, within), fit
