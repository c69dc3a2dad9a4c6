"""Bai's least-squares factor estimator on a flattening: the twin of `paper.factor`."""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.covariance import CovType, Freedom
from tensorfe.algebra.minimise import Minimum, Start, find_minima
from tensorfe.algebra.tensor import inner_products
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.ours.factor_with_holes import fit_iteratively
from tensorfe.estimators.ranks import rank_diagnostics
from tensorfe.estimators.rivals.bias_correction import check_correctable, corrected
from tensorfe.inference.checks import check_choice, check_count, check_identified, check_rank
from tensorfe.inference.options import LOWER_RANK, Options, checked_settings
from tensorfe.inference.regression import Regression, conclude
from tensorfe.panel import Panel, PerDimension
from tensorfe.panel_base import Rows
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


@with_shared_steps
@with_shared_arguments
def factor(
    panel: Panel,
    rows: Rows = 0,
    rank: PerDimension[int] | None = None,
    *,
    within: bool = True,
    start: Start = "global",
    bias_correction: bool = False,
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with Bai's (2009) factor estimator on a flattening: the paper's equation (9).

    The panel is laid out as a matrix, and β minimises ‖Y₍ₙ₎ − X₍ₙ₎β − ΛF'‖² together with the
    loadings Λ and the factors F. The standard errors are Bai's, from the regressors M_Λ X M_F.

    Parameters
    ----------
    rows : str, int, or a tuple of them
        The dimensions that make the matrix's rows, by name or by position from 0.
    rank : int, optional
        The number of factors. By default it is chosen from the data, as `rank_diagnostics` shows.
        If there is one for each dimension, it takes that of `rows`.
    start : {"global", "ols"}
        The objective can have several minima. "global" returns the lowest, and lists the others
        that it met in `diagnostics.other_minima`. With one regressor and a complete, unweighted
        panel it proves that none is lower; otherwise it searches. "ols" returns the minimum
        nearest to OLS, as Bai's iteration does.
    bias_correction : bool
        Whether to subtract Bai's estimate of the bias that heteroskedastic errors cause, and
        errors that are correlated up to `lags` periods apart. It needs a complete, unweighted
        panel. Residuals and R² are then those of the corrected slopes.

    Returns
    -------
    Result
        Its `diagnostics.objective` is the sum of squared residuals at the minimum.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.outer(rng.standard_normal(100), rng.standard_normal(40))
    >>> x, noise = effects + rng.standard_normal((2, 100, 40))
    >>> panel = tf.Panel.from_arrays(2 * x + noise, x)
    >>> tf.additive_fe(panel).slopes.round(1), tf.factor(panel, rows=0, rank=1).slopes.round(1)
    (array([2.5]), array([2.]))
    """
    if not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    check_choice(start, "start", Start)
    axes, chosen = panel.axes(rows), ("rank",) if rank is None else ()
    if rank is None:
        rank = rank_diagnostics(panel, within=within).rank
    ranks = panel.per_dimension(rank, "rank")
    # Rows of several dimensions may leave a single short one for the columns.
    shorter = axes if len(axes) == 1 else [n for n in range(panel.ndim) if n not in axes]
    rank = max(check_count(ranks[axis], "rank") for axis in shorter)
    check_rank(panel, axes, rank, within)
    remedies = [LOWER_RANK] if rank else []
    settings = checked_settings(panel, cov_type, options, within=within, remedies=remedies)
    name = f"Factor ({' × '.join(panel.index[axis] for axis in axes)} as rows)"
    if bias_correction:
        check_correctable(panel, settings)
        name += ", bias-corrected"
    if panel.weights is None and not settings.iv:
        fit, diagnostics = _regress(panel, axes, rank, within, start)
    else:
        fit, diagnostics = fit_iteratively(panel, settings, axes, rank, start)
    result = conclude(panel, settings, name, fit, replace(diagnostics, chosen=chosen), {axes: rank})
    return corrected(panel, settings, axes, rank, fit, result) if bias_correction else result


def fit_factors(panel: Panel, rows: Rows, rank: int, within: bool, start: Start) -> list[Minimum]:
    """Give the minima of the factor estimator's objective that the search meets, lowest first.

    With missing cells, this is the fit to the filled panel. The exact fit's loadings can run off to
    the few levels whose missing cells let a factor grow without bound, which would spoil them as
    proxies.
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
    """The fit to a complete, unweighted panel, which needs only its Gram matrices."""
    best, *others = fit_factors(panel, axes, rank, within, start)
    flat, slopes = panel.flatten(axes, within), best.slopes.copy()
    x, residual = flat.net_of_factors(slopes, best.vectors)
    sides = (axes, tuple(axis for axis in range(panel.ndim) if axis not in axes))
    # A dimension loses one direction to its mean, and `rank` more if it is a whole side by itself.
    kept = [1 - (within + rank * ((n,) in sides)) / size for n, size in enumerate(panel.shape)]
    freedom = Freedom(panel.nobs, (flat.free[0] - rank) * (flat.free[1] - rank), tuple(kept))
    diagnostics = Diagnostics(
        converged=best.converged,
        iterations=best.iterations,
        ranks=(rank,),
        objective=best.objective,
        other_minima=tuple((tuple(m.slopes.tolist()), m.objective) for m in others if m.converged),
    )
    return Regression(panel.x_names, slopes, x, residual, inner_products(x), freedom), diagnostics
