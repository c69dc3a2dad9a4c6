"""What the two kernel estimators share: their arguments, and the weights that follow."""

from dataclasses import dataclass, replace
from typing import Literal

from tensorfe.algebra.tensor import Array
from tensorfe.estimators.orthogonal import orthogonal_slopes
from tensorfe.estimators.ours.directions import find_directions
from tensorfe.estimators.ours.holes import check_unweighted
from tensorfe.estimators.proxies import (
    Proxies,
    chosen_proxies,
    factor_proxies,
    residual_vectors,
    standardised,
)
from tensorfe.estimators.split import Sample, sample_of
from tensorfe.estimators.transform import Step, Transformed, fit_transformed
from tensorfe.estimators.weights import Kernel, Weights, backfitter, projection, smoother
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_bandwidth, check_choice, check_identified
from tensorfe.inference.options import Settings
from tensorfe.panel import Panel, PerDimension
from tensorfe.results.diagnostics import Diagnostics

KernelStart = Literal["orthogonal", "global", "ols"]
MAX_LEVELS = 4000  # a weight matrix of this size takes 128 MB


@dataclass(frozen=True)
class Kernels:
    """A kernel estimator's own arguments, checked, and the weights that follow from them."""

    proxies: Proxies
    kernel: Kernel
    bandwidths: tuple[float, ...]  # none for the linear kernel
    start: KernelStart

    @property
    def remedies(self) -> list[str]:
        """What would make the estimator remove less."""
        remedies = self.proxies.remedies
        return [*remedies, "a wider bandwidth"] if self.bandwidths else remedies

    @property
    def diagnostics(self) -> Diagnostics:
        """The arguments, as a result shows them."""
        return replace(self.proxies.diagnostics, kernel=self.kernel, bandwidths=self.bandwidths)

    def key(self, settings: Settings) -> tuple[object, ...]:
        """All that the plain estimator's slopes depend on, under which a panel caches them."""
        choices = self.proxies.key, self.kernel, self.bandwidths, self.start
        return "plain slopes", *choices, settings.within, settings.iv

    def steps(
        self, block: Panel, settings: Settings, slopes: Array | None = None, passes: int = 0
    ) -> list[Step]:
        """Weights from the user's proxies, or those of Y − Xβ. By default, `start` gives β."""
        return [self._step(block, settings, axis, slopes, passes) for axis in range(block.ndim)]

    def smoothed(self, panel: Panel, settings: Settings, sample: Sample) -> Transformed:
        """The plain estimator's regression."""
        steps = sample.for_each_block(self.steps, settings)
        smoothed = fit_transformed(panel, settings, steps, self.diagnostics, sample)
        if not sample.is_split:  # the iterative estimator may start from these slopes
            panel.remember(self.key(settings), smoothed.fit.slopes.copy)
        return smoothed

    def iterated_steps(
        self, block: Panel, settings: Settings, passes: int, refresh: bool
    ) -> list[Step]:
        """The iterative estimator's weights. With `refresh`, β is the plain estimator's."""

        def plain_slopes() -> Array:
            return self.smoothed(block, settings, sample_of(block)).fit.slopes

        is_needed = refresh and self.start != "orthogonal" and len(self.proxies.given) < block.ndim
        slopes = block.remember(self.key(settings), plain_slopes) if is_needed else None
        return self.steps(block, settings, slopes, passes)

    def _step(
        self, block: Panel, settings: Settings, axis: int, slopes: Array | None, passes: int
    ) -> Step:
        """One dimension's weights: from the user's proxies, or else from estimated ones."""
        if axis in self.proxies.given:
            return Step(self._weights(self.proxies.given[axis], axis, settings.within, passes))
        rank, within = self.proxies.counts[axis], settings.within
        if self.start == "orthogonal":
            slopes = orthogonal_slopes(block, settings, self.proxies)
            columns = residual_vectors(block, axis, slopes, rank, within)
            return Step(self._weights(columns, axis, within, passes))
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


def checked_kernels(
    panel: Panel,
    rank: PerDimension[int] | None,
    bandwidth: PerDimension[float],
    kernel: Kernel,
    proxies: ByLevel | None,
    split: bool,
    within: bool,
    start: KernelStart,
) -> Kernels:
    """Check the arguments that the two kernel estimators share."""
    chosen = chosen_proxies(panel, rank, proxies, within, split)
    check_choice(kernel, "kernel", Kernel)
    check_choice(start, "start", KernelStart)
    if kernel == "linear":
        return Kernels(chosen, kernel, (), start)
    check_unweighted(panel, kernel)
    check_identified(panel, within=True)  # smoothing removes the additive effects in any case
    if (size := max(panel.shape)) > (2 * MAX_LEVELS if split else MAX_LEVELS):
        raise ValueError(
            f"Dimension {panel.index[panel.shape.index(size)]!r} has {size:,} levels, and kernel "
            f'weights are limited to {MAX_LEVELS:,}. Use kernel="linear" or orthogonal instead.'
        )
    bandwidths = map(check_bandwidth, panel.per_dimension(bandwidth, "bandwidth"))
    return Kernels(chosen, kernel, tuple(bandwidths), start)
