"""The weighted-within estimators: tuned twins of those in paper.py.

Each subtracts from every observation a weighted mean over similar levels, in one dimension after
another, and then runs OLS. They differ only in their weights.
"""

from dataclasses import dataclass, replace
from typing import Unpack

from tensorfe.algebra.covariance import CovType
from tensorfe.algebra.minimise import Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.ours.directions import find_directions
from tensorfe.estimators.ours.holes import check_unweighted
from tensorfe.estimators.preliminary import Residual, options_for, with_residual
from tensorfe.estimators.proxies import (
    Proxies,
    chosen_proxies,
    factor_proxies,
    residual_vectors,
    standardised,
)
from tensorfe.estimators.rivals.grouping import k_means
from tensorfe.estimators.split import sample_of
from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.estimators.weights import (
    GroupMeans,
    Kernel,
    Weights,
    backfitter,
    projection,
    smoother,
)
from tensorfe.inference.by_level import ByLevel, group_codes
from tensorfe.inference.checks import check_bandwidth, check_choice, check_count, check_identified
from tensorfe.inference.options import Options, Settings, checked_settings
from tensorfe.inference.regression import conclude
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics

MAX_LEVELS = 4000  # a weight matrix of this size takes 128 MB


@with_shared_steps
@with_shared_arguments
def weighted_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 0.5,
    *,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: Start = "global",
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
    >>> tf.weighted_within(panel, rank=2, bandwidth=0.5).slopes.round(1)
    array([1.])
    """
    if kernel == "linear" and not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    kernels = _checked_kernels(panel, rank, bandwidth, kernel, proxies, split, within, start)
    options = options_for(residual, panel, kernels.proxies, split, within, options)
    settings = checked_settings(panel, cov_type, options, within=within, remedies=kernels.remedies)
    sample = sample_of(panel, split, gap)
    steps = sample.for_each_block(kernels.steps, settings)
    smoothed = fit_transformed(panel, settings, steps, kernels.diagnostics, sample)
    if not split:  # the iterative estimator starts from these slopes
        panel.remember(kernels.key(settings), smoothed.fit.slopes.copy)
    name = "Weighted-within, split" if split else "Weighted-within"
    fit, ranks = with_residual(residual, panel, smoothed), kernels.proxies.ranks_to_test
    return conclude(panel, settings, name, fit, smoothed.diagnostics, ranks, smoothed.used)


@with_shared_steps
@with_shared_arguments
def iterative_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 1.0,
    *,
    passes: int = 100,
    refresh: bool = True,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: Start = "global",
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
        at those of the factor fits.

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
    >>> tf.iterative_within(panel, rank=2).slopes.round(1)
    array([1.])
    """
    if kernel == "linear" and not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    kernels = _checked_kernels(panel, rank, bandwidth, kernel, proxies, split, within, start)
    check_count(passes, "passes", 1)
    options = options_for(residual, panel, kernels.proxies, split, within, options)
    settings = checked_settings(panel, cov_type, options, within=within, remedies=kernels.remedies)
    sample = sample_of(panel, split, gap)
    steps = sample.for_each_block(kernels.iterated_steps, settings, passes, refresh)
    smoothed = fit_transformed(panel, settings, steps, kernels.diagnostics, sample)
    name = "Iterative weighted-within, split" if split else "Iterative weighted-within"
    fit, ranks = with_residual(residual, panel, smoothed), kernels.proxies.ranks_to_test
    return conclude(panel, settings, name, fit, smoothed.diagnostics, ranks, smoothed.used)


@with_shared_steps
@with_shared_arguments
def group_fe(
    panel: Panel,
    groups: ByLevel | int,
    *,
    rank: PerDimension[int] = 1,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with group fixed effects, after Bonhomme, Lamadon and Manresa (2022).

    This is `weighted_within` with equal weights on the levels of a group, and none on the others.

    Parameters
    ----------
    groups : int or dict
        A number makes that many groups in each dimension, by k-means on the proxies. A dict gives
        each level's group, by dimension: as a sequence in the order of `panel.labels`, or as a
        dict or Series by level. A dimension that it leaves out forms one group.
    rank : int, or one for each dimension
        How many proxies k-means sees. A dimension with 0 forms one group. It is not used if you
        give the groups.

    Returns
    -------
    Result
        Its `diagnostics.groups` gives the number of groups in each dimension.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.outer([1] * 50 + [-1] * 50, rng.standard_normal(40))
    >>> x, noise = effects + rng.standard_normal((2, 100, 40))
    >>> panel = tf.Panel.from_arrays(2 * x + noise, x, index=["store", "week"])
    >>> fit = tf.group_fe(panel, {"store": ["north"] * 50 + ["south"] * 50})
    >>> tf.additive_fe(panel).slopes.round(1), fit.slopes.round(1), fit.diagnostics.groups
    (array([2.4]), array([2.]), (2, 1))
    """
    settings = checked_settings(panel, cov_type, options, within=True, remedies=["fewer groups"])
    check_choice(start, "start", Start)
    chosen = chosen_proxies(panel, rank, None, within=True)
    if isinstance(groups, int):
        check_count(groups, "groups", 1)
        steps = [_k_means(panel, n, groups, count, start) for n, count in enumerate(chosen.counts)]
        diagnostics = Diagnostics(ranks=chosen.counts, notes=chosen.notes)
    else:
        steps = [Step(GroupMeans(codes)) for codes in group_codes(panel, groups, "groups")]
        diagnostics = Diagnostics()
    grouped = fit_transformed(panel, settings, [steps], diagnostics)
    counts = tuple(step.weights.basis.shape[1] for step in steps)
    diagnostics = replace(grouped.diagnostics, groups=counts)
    return conclude(panel, settings, "Group fixed effects", grouped.fit, diagnostics)


def _k_means(panel: Panel, axis: int, groups: int, rank: int, start: Start) -> Step:
    """Group one dimension's levels by their proxies."""
    if rank and groups >= panel.shape[axis]:
        raise ValueError(
            f"{groups} groups are too many for the {panel.shape[axis]} levels of "
            f"{panel.index[axis]!r}. Use fewer, or give that dimension a rank of 0."
        )
    columns, fit = factor_proxies(panel, axis, rank, True, start)
    codes = k_means(standardised(columns), groups if rank else 1)
    return Step(GroupMeans(codes), fit.converged, fit.iterations)


@dataclass(frozen=True)
class _Kernels:
    """A kernel estimator's own arguments, checked, and the weights that follow from them."""

    proxies: Proxies
    kernel: Kernel
    bandwidths: tuple[float, ...]  # none for the linear kernel
    start: Start

    @property
    def remedies(self) -> list[str]:
        """What would make the estimator remove less."""
        remedies = self.proxies.remedies
        return [*remedies, "a wider bandwidth"] if self.bandwidths else remedies

    @property
    def diagnostics(self) -> Diagnostics:
        """The arguments, as a result shows them."""
        return Diagnostics(
            ranks=self.proxies.counts,
            kernel=self.kernel,
            bandwidths=self.bandwidths,
            notes=self.proxies.notes,
        )

    def key(self, settings: Settings) -> tuple[object, ...]:
        """All that the plain estimator's slopes depend on, under which a panel caches them."""
        given = tuple((axis, columns.tobytes()) for axis, columns in self.proxies.given.items())
        choices = self.proxies.counts, given, self.kernel, self.bandwidths, self.start
        return "plain slopes", *choices, settings.within, settings.iv

    def steps(
        self, block: Panel, settings: Settings, slopes: Array | None = None, passes: int = 0
    ) -> list[Step]:
        """Weights from the user's proxies, or those of Y − Xβ. β is the factor fit's by default."""
        return [self._step(block, settings, axis, slopes, passes) for axis in range(block.ndim)]

    def iterated_steps(
        self, block: Panel, settings: Settings, passes: int, refresh: bool
    ) -> list[Step]:
        """The iterative estimator's weights. With `refresh`, β is the plain estimator's."""

        def plain_slopes() -> Array:
            steps = self.steps(block, settings)
            return fit_transformed(block, settings, [steps], self.diagnostics).fit.slopes

        is_needed = refresh and len(self.proxies.given) < block.ndim
        slopes = block.remember(self.key(settings), plain_slopes) if is_needed else None
        return self.steps(block, settings, slopes, passes)

    def _step(
        self, block: Panel, settings: Settings, axis: int, slopes: Array | None, passes: int
    ) -> Step:
        """One dimension's weights: from the user's proxies, or else from estimated ones."""
        if axis in self.proxies.given:
            return Step(self._weights(self.proxies.given[axis], axis, settings.within, passes))
        rank, within = self.proxies.counts[axis], settings.within
        columns, fit = factor_proxies(block, axis, rank, within, self.start)
        if slopes is None and settings.iv:
            slopes = find_directions(block, settings, axis, rank, 0).slopes
        if slopes is not None:
            columns = residual_vectors(block, axis, slopes, rank, within)
        return Step(self._weights(columns, axis, within, passes), fit.converged, fit.iterations)

    def _weights(self, columns: Array, axis: int, within: bool, passes: int) -> Weights:
        """Turn a dimension's proxies into weights: iterated ones if there are `passes`."""
        if self.kernel == "linear":  # a projection, so repeating it changes nothing
            return projection(columns, within)
        if passes:
            return backfitter(standardised(columns), self.kernel, self.bandwidths[axis], passes)
        return smoother(standardised(columns), self.kernel, self.bandwidths[axis])


def _checked_kernels(
    panel: Panel,
    rank: PerDimension[int],
    bandwidth: PerDimension[float],
    kernel: Kernel,
    proxies: ByLevel | None,
    split: bool,
    within: bool,
    start: Start,
) -> _Kernels:
    """Check the arguments that the two kernel estimators share."""
    chosen = chosen_proxies(panel, rank, proxies, within, split)
    check_choice(kernel, "kernel", Kernel)
    check_choice(start, "start", Start)
    if kernel == "linear":
        return _Kernels(chosen, kernel, (), start)
    check_unweighted(panel, kernel)
    check_identified(panel, within=True)  # smoothing removes the additive effects in any case
    if (size := max(panel.shape)) > (2 * MAX_LEVELS if split else MAX_LEVELS):
        raise ValueError(
            f"Dimension {panel.index[panel.shape.index(size)]!r} has {size:,} levels, and kernel "
            f'weights are limited to {MAX_LEVELS:,}. Use kernel="linear" or orthogonal instead.'
        )
    bandwidths = map(check_bandwidth, panel.per_dimension(bandwidth, "bandwidth"))
    return _Kernels(chosen, kernel, tuple(bandwidths), start)
