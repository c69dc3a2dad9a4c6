"""Bai's least-squares factor estimator on a flattening: the paper's Section 4.1."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from tensorfe.algebra.minimise import Minimum, find_minima
from tensorfe.algebra.tensor import combine, mode_product
from tensorfe.inference.checks import check_choice, check_identified, check_rank
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Dimension, Panel
from tensorfe.results import Diagnostics, Result

STARTS = ("global", "ols")


def factor(
    panel: Panel,
    rows: Dimension | tuple[Dimension, ...] = 0,
    rank: int = 1,
    *,
    within: bool = True,
    start: str = "global",
    cov_type: str = "hac",
    **options: Unpack[Options],
) -> Result:
    """Least squares with `rank` factors, with the dimensions `rows` as the matrix's rows.

    `start="global"` returns the global minimum and lists any others that it met in
    `diagnostics.other_minima`. With one regressor that is proved; with more it is a wide search.
    `start="ols"` returns the minimum nearest to OLS. There is no bias correction, so with
    correlated errors the interval is centred off the true slope.
    """
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within)
    best, *others = fit_factors(panel, rows, rank, within, start)
    flat = panel.flatten(rows, within)
    weights = np.append(1.0, -best.slopes)
    # One buffer for the residual and the regressors: fresh memory costs more than the arithmetic.
    work = np.empty(flat.blocks.shape)
    residual, x = work[0], flat.blocks[1:]
    np.matmul(weights, flat.blocks.reshape(len(work), -1), residual.ravel())
    if rank:
        loadings = best.vectors
        factors = mode_product(residual, loadings.T, 1)
        residual -= mode_product(factors, loadings, 1, out=work[1])
        # Bai's variance uses the regressors net of both the loadings and the factors.
        lengths = np.sqrt(np.maximum(np.einsum("brt,brt->r", factors, factors), 1e-300))
        factors /= lengths[:, None]
        on_factors = combine(weights, flat.gram.swapaxes(0, 1))[1:] @ loadings / lengths
        on_factors -= loadings @ (loadings.T @ on_factors)
        for k, regressor in enumerate(x):
            right = np.concatenate([mode_product(regressor, loadings.T, 1), factors], axis=1)
            mode_product(right, np.hstack([loadings, on_factors[k]]), 1, out=work[1 + k])
        x = np.subtract(x, work[1:], out=work[1:])
    notes = Diagnostics(
        converged=best.converged,
        iterations=best.iterations,
        ranks=(int(rank),),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
    )
    name = f"Factor ({' × '.join(panel.index[axis] for axis in flat.rows)} as rows)"
    freedom = (flat.free[0] - rank) * (flat.free[1] - rank)
    slopes = best.slopes.copy()
    return inference.result(name, slopes, flat.fold(x), flat.fold(residual)[0], freedom, notes)


def fit_factors(
    panel: Panel, rows: Dimension | tuple[Dimension, ...], rank: int, within: bool, start: str
) -> list[Minimum]:
    """The minima met, lowest first. Estimators that take proxies from this fit share it."""
    check_choice(start, "start", STARTS)
    flat = panel.flatten(rows, within)
    check_rank(panel, flat, rank)
    check_identified(panel, within)

    def solve() -> list[Minimum]:
        (best, *others), finished = find_minima(flat.gram, rank, start)
        return [replace(best, converged=best.converged and finished), *others]

    return panel.remember(("factors", flat.rows, rank, within, start), solve)
