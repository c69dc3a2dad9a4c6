"""From a kernel estimator's options to each dimension's weights."""

from tensorfe.algebra.minimise import Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.directions import find_directions
from tensorfe.estimators.factor import factor_loadings
from tensorfe.estimators.proxies import residual_vectors, standardised, supplied_proxies
from tensorfe.estimators.transform import Step
from tensorfe.estimators.weights import Kernel, Weights, backfitter, projection, smoother
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_bandwidth, check_choice, check_count
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics

MAX_LEVELS = 4000  # a weight matrix of this size takes 128 MB


class Kernels:
    def __init__(
        self,
        panel: Panel,
        rank: PerDimension[int],
        bandwidth: PerDimension[float],
        kernel: Kernel,
        proxies: ByLevel | None,
        split: bool,
        within: bool,
        start: Start,
        iv: bool,
    ) -> None:
        self.given = supplied_proxies(panel, proxies, split)
        self.ranks = tuple(check_count(r, "rank") for r in panel.per_dimension(rank, "rank"))
        check_choice(kernel, "kernel", Kernel)
        self.kernel, self.within, self.start, self.iv = kernel, within, start, iv
        self.bandwidths: tuple[float, ...] = ()
        if kernel != "linear":
            if panel.weights is not None:
                raise ValueError(
                    f"The {kernel} kernel needs a complete, unweighted panel. Use orthogonal or "
                    'kernel="linear", which take missing cells and weights, or pick a complete '
                    "panel with tensorfe.complete_block."
                )
            if (size := max(panel.shape)) > MAX_LEVELS * (1 + split):
                raise ValueError(
                    f"Dimension {panel.index[panel.shape.index(size)]!r} has {size:,} levels, and "
                    f'kernel weights are limited to {MAX_LEVELS:,}. Use kernel="linear" or '
                    "orthogonal instead."
                )
            self.bandwidths = (*map(check_bandwidth, panel.per_dimension(bandwidth, "bandwidth")),)
        self.notes = Diagnostics(kernel=kernel, bandwidths=self.bandwidths)
        given = tuple((axis, columns.tobytes()) for axis, columns in self.given.items())
        self.key = "plain slopes", self.ranks, given, start, kernel, self.bandwidths, within, iv

    def step(self, block: Panel, axis: int, slopes: Array | None = None, passes: int = 0) -> Step:
        """Weights from the user's proxies, or those of Y − Xβ (by default, the factor fit's β)."""
        if axis in self.given:
            return Step(self._weights(self.given[axis], axis, passes), self.given[axis].shape[1])
        rank = self.ranks[axis]
        columns, fit = factor_loadings(block, axis, rank, self.within, self.start)
        if slopes is None and self.iv:
            slopes = find_directions(block, axis, rank, 0, self.within, True, None).slopes
        if slopes is not None:
            columns = residual_vectors(block, axis, slopes, rank, self.within)
        return Step(self._weights(columns, axis, passes), rank, fit.converged, fit.iterations)

    def _weights(self, columns: Array, axis: int, passes: int) -> Weights:
        if self.kernel == "linear":  # a projection, so repeating it changes nothing
            return projection(columns, self.within)
        if passes:
            return backfitter(standardised(columns), self.kernel, self.bandwidths[axis], passes)
        return smoother(standardised(columns), self.kernel, self.bandwidths[axis])
