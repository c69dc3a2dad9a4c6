"""The weighted-within estimators: tuned twins of those in paper.py.

Each subtracts from every observation a weighted mean over similar levels, in one dimension after
another, and then runs OLS. They differ only in their weights.
"""

from typing import Unpack

from tensorfe.algebra.covariance import CovType
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.kernels import KernelStart, checked_kernels
from tensorfe.estimators.ours.bandwidth_rule import NARROWING, fit_by_rule
from tensorfe.estimators.preliminary import Residual, options_for, with_residual
from tensorfe.estimators.split import sample_of
from tensorfe.estimators.transform import fit_transformed
from tensorfe.estimators.weights import Kernel
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_count
from tensorfe.inference.options import Options, checked_settings
from tensorfe.inference.regression import conclude
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Result


@with_shared_steps
@with_shared_arguments
def weighted_within(
    panel: Panel,
    rank: PerDimension[int] | None = None,
    bandwidth: PerDimension[float] | None = None,
    *,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: KernelStart = "orthogonal",
    residual: Residual = "transformed",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with the paper's weighted-within transformation (Section 4.2).

    From each observation this subtracts a weighted mean over similar levels, in every dimension in
    turn, and then runs OLS. Levels i and j count as similar if their proxies u, which are estimated
    loadings, are close: their weight is proportional to k(‖uᵢ − uⱼ‖ / h), as in equation (10).

    Returns
    -------
    Result
        Its `diagnostics` give the `ranks`, `kernel` and `bandwidths` that were used.

    Examples
    --------
    The true slope here is 1, and additive fixed effects give 1.1.

    >>> import numpy as np, tensorfe as tf
    >>> from tensorfe.simulation.designs import growing
    >>> panel, _ = growing(np.random.default_rng(0), (30, 30, 30))
    >>> tf.weighted_within(panel).slopes.round(1)
    array([1.])
    """
    if kernel == "linear" and not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    first = NARROWING[0] if bandwidth is None else bandwidth
    kernels = checked_kernels(panel, rank, first, kernel, proxies, split, within, start)
    options = options_for(residual, panel, kernels.proxies, split, within, options)
    settings = checked_settings(panel, cov_type, options, within=within, remedies=kernels.remedies)
    sample = sample_of(panel, split, gap)
    if bandwidth is None and kernels.bandwidths:
        smoothed = fit_by_rule(panel, settings, sample, kernels)
    else:
        smoothed = kernels.smoothed(panel, settings, sample)
    name = "Weighted-within, split" if split else "Weighted-within"
    fit, ranks = with_residual(residual, panel, smoothed), kernels.proxies.ranks_to_test
    return conclude(panel, settings, name, fit, smoothed.diagnostics, ranks, smoothed.used)


@with_shared_steps
@with_shared_arguments
def iterative_within(
    panel: Panel,
    rank: PerDimension[int] | None = None,
    bandwidth: PerDimension[float] = 1.0,
    *,
    passes: int = 100,
    refresh: bool = True,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: KernelStart = "orthogonal",
    residual: Residual = "transformed",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with the paper's iterative weighted-within transformation (Appendix B).

    Where `weighted_within` smooths on all the proxies at once, this smooths on one at a time, and
    repeats: each dimension gets (∏ₘ (I − Sₘ))^passes, where Sₘ smooths on proxy m. That removes
    more of the bias at a given bandwidth.

    Parameters
    ----------
    passes : int
        How many times to repeat. The number is ours: the paper repeats "until convergence", but
        that is a slow crawl to zero.
    refresh : bool
        Whether to take the proxies afresh from Y − Xβ at the slopes of `weighted_within`, and not
        at those of the factor fits. It applies only if `start` is "global" or "ols".

    Returns
    -------
    Result
        Its `diagnostics` give the `ranks`, `kernel` and `bandwidths` that were used.

    Examples
    --------
    The true slope here is 1, and additive fixed effects give 1.1.

    >>> import numpy as np, tensorfe as tf
    >>> from tensorfe.simulation.designs import growing
    >>> panel, _ = growing(np.random.default_rng(0), (30, 30, 30))
    >>> tf.iterative_within(panel).slopes.round(1)
    array([1.])
    """
    if kernel == "linear" and not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    kernels = checked_kernels(panel, rank, bandwidth, kernel, proxies, split, within, start)
    check_count(passes, "passes", 1)
    options = options_for(residual, panel, kernels.proxies, split, within, options)
    settings = checked_settings(panel, cov_type, options, within=within, remedies=kernels.remedies)
    sample = sample_of(panel, split, gap)
    steps = sample.for_each_block(kernels.iterated_steps, settings, passes, refresh)
    smoothed = fit_transformed(panel, settings, steps, kernels.diagnostics, sample)
    name = "Iterative weighted-within, split" if split else "Iterative weighted-within"
    fit, ranks = with_residual(residual, panel, smoothed), kernels.proxies.ranks_to_test
    return conclude(panel, settings, name, fit, smoothed.diagnostics, ranks, smoothed.used)
