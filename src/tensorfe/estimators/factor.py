"""Bai's least-squares factor estimator on a flattening: the paper's Section 4.1."""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.minimise import Minimum, Start, find_minima
from tensorfe.inference.checks import check_choice, check_identified, check_rank
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, Rows
from tensorfe.results import Diagnostics, Result


def factor(
    panel: Panel,
    rows: Rows = 0,
    rank: int = 1,
    *,
    within: bool = True,
    start: Start = "global",
    cov_type: CovType = "hac",
    **options: Unpack[Options],
) -> Result:
    """Equation (9): β = argmin over β, Λ, F of ‖Y₍ₙ₎ − X₍ₙ₎β − ΛF'‖², with `rows` as n.

    Λ and F have `rank` columns. The variance is Bai's, from the regressors M_Λ X M_F.

    `start="global"` returns the global minimum and lists any others that it met in
    `diagnostics.other_minima`. With one regressor that is proved; with more it is a wide search.
    `start="ols"` returns the minimum nearest to OLS. There is no bias correction, so with
    correlated errors the interval is centred off the true slope.
    """
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within)
    best, *others = fit_factors(panel, rows, rank, within, start)
    flat = panel.flatten(rows, within)
    x, residual = flat.net_of_factors(best.slopes, best.vectors)
    notes = Diagnostics(
        converged=best.converged,
        iterations=best.iterations,
        ranks=(int(rank),),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
    )
    name = f"Factor ({' × '.join(panel.index[axis] for axis in flat.rows)} as rows)"
    freedom = (flat.free[0] - rank) * (flat.free[1] - rank)
    return inference.result(name, best.slopes.copy(), x, residual, freedom, notes)


def fit_factors(panel: Panel, rows: Rows, rank: int, within: bool, start: Start) -> list[Minimum]:
    """The minima met, lowest first. Estimators that take proxies from this fit share it."""
    check_choice(start, "start", Start)
    flat = panel.flatten(rows, within)
    check_rank(panel, flat, rank)
    check_identified(panel, within)

    def solve() -> list[Minimum]:
        (best, *others), finished = find_minima(flat.gram, rank, start)
        return [replace(best, converged=best.converged and finished), *others]

    return panel.remember(("factors", flat.rows, rank, within, start), solve)
