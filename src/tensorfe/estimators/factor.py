"""Bai's least-squares factor estimator on a flattening: the twin of `paper.factor`."""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.minimise import Minimum, Start, find_minima
from tensorfe.algebra.tensor import inner_products
from tensorfe.estimators.ours import factor_with_holes
from tensorfe.estimators.rivals.bias_correction import check_correctable, corrected
from tensorfe.inference.checks import check_choice, check_identified, check_rank
from tensorfe.inference.covariance import CovType, Freedom
from tensorfe.inference.jackknife import allows_jackknife
from tensorfe.inference.regression import Inference, Options, Regression
from tensorfe.panel import Panel, Rows
from tensorfe.results import Diagnostics, Result


@allows_jackknife
def factor(
    panel: Panel,
    rows: Rows = 0,
    rank: int = 1,
    *,
    within: bool = True,
    start: Start = "global",
    bias_correction: bool = False,
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Equation (9): β = argmin over β, Λ, F of ‖Y₍ₙ₎ − X₍ₙ₎β − ΛF'‖², with `rows` as n.

    Λ and F have `rank` columns. The variance is Bai's, from the regressors M_Λ X M_F.

    `start="global"` returns the global minimum and lists any others that it met in
    `diagnostics.other_minima`. With one regressor and a complete, unweighted panel that is proved;
    otherwise it is a search. `start="ols"` returns the minimum nearest to OLS.

    Heteroskedastic or correlated errors bias the estimate. `bias_correction=True` takes off Bai's
    (2009) estimate of that bias, allowing for correlation over time up to `lags` periods apart.
    """
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within)
    check_choice(start, "start", Start)
    check_rank(panel, axes := panel.axes(rows), rank, within)
    if bias_correction:
        check_correctable(inference)
    if panel.weights is None and not inference.iv:
        fit, notes = _regress(panel, axes, int(rank), within, start)
    else:
        fit, notes = factor_with_holes.regress(inference, axes, int(rank), start)
    name = f"Factor ({' × '.join(panel.index[axis] for axis in axes)} as rows)"
    result = inference.result(name + ", bias-corrected" * bias_correction, fit, notes, {axes: rank})
    if bias_correction:
        return replace(result, slopes=corrected(inference, axes, rank, fit))
    return result


def fit_factors(panel: Panel, rows: Rows, rank: int, within: bool, start: Start) -> list[Minimum]:
    """The minima met, lowest first. Estimators that take proxies from this fit share it.

    With holes, this is the fit to the filled panel. The exact one's loadings can run off to the
    few levels whose missing cells let a factor grow without bound, which would spoil the proxies.
    """
    axes = panel.axes(rows)

    def solve() -> list[Minimum]:
        check_rank(panel, axes, rank, within)
        check_identified(panel, within)
        (best, *others), finished = find_minima(
            panel.flatten(axes, within, 2 * rank).gram, rank, start
        )
        return [replace(best, converged=best.converged and finished), *others]

    return panel.remember(("factors", axes, rank, within, start), solve)


def _regress(
    panel: Panel, axes: tuple[int, ...], rank: int, within: bool, start: Start
) -> tuple[Regression, Diagnostics]:
    best, *others = fit_factors(panel, axes, rank, within, start)
    flat, slopes = panel.flatten(axes, within), best.slopes.copy()
    x, residual = flat.net_of_factors(slopes, best.vectors)
    sides = (axes, tuple(axis for axis in range(panel.ndim) if axis not in axes))
    kept = [1 - (within + rank * ((n,) in sides)) / size for n, size in enumerate(panel.shape)]
    freedom = Freedom(panel.nobs, (flat.free[0] - rank) * (flat.free[1] - rank), tuple(kept))
    notes = Diagnostics(
        converged=best.converged,
        iterations=best.iterations,
        ranks=(rank,),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
    )
    return Regression(panel.x_names, slopes, x, residual, inner_products(x), freedom), notes
