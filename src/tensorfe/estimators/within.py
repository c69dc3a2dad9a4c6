"""The weighted-within estimators: the twins of those in paper.py.

They differ only in the weights that they give `transform`. Arguments that they share:

rank: proxy columns, as one value or one for each dimension.
proxies: your own, by dimension, in place of the estimated ones: an array with a row for each
    level, or a Series or DataFrame indexed by the levels.
split, gap: take each block's weights from other blocks, as in the paper's appendix.
within: remove additive effects first.
start: which minimum the preliminary factor fits take; see `factor`.
"""

from typing import Unpack

import numpy as np

from tensorfe.algebra.minimise import Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.ours.directions import find_directions
from tensorfe.estimators.ours.holes import check_unweighted
from tensorfe.estimators.proxies import (
    factor_proxies,
    proxy_ranks,
    residual_vectors,
    standardised,
    supplied_proxies,
)
from tensorfe.estimators.rivals.grouping import k_means
from tensorfe.estimators.transform import Step, fit_transformed, freedom_left, regress, transform
from tensorfe.estimators.weights import (
    GroupMeans,
    Kernel,
    Weights,
    backfitter,
    projection,
    smoother,
)
from tensorfe.inference.by_level import ByLevel, group_codes
from tensorfe.inference.checks import check_bandwidth, check_choice, check_count
from tensorfe.inference.covariance import CovType
from tensorfe.inference.jackknife import allows_jackknife
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result

MAX_LEVELS = 4000  # a weight matrix of this size takes 128 MB


@allows_jackknife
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
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Equation (10): OLS of Y ×ₙ (I − Wₙ) on X likewise, with Wₙ[i, j] ∝ k(‖uᵢ − uⱼ‖ / h).

    `bandwidth` is in standard deviations of the proxies. `kernel` is "gaussian", "epanechnikov"
    (compact, as the theory assumes) or "linear" (a projection, with no bandwidth).
    """
    inference = Inference(panel, cov_type, **options)
    kernels = Kernels(panel, rank, bandwidth, kernel, proxies, split, within, start, inference.iv)
    found = fit_transformed(inference, kernels.step, within, kernels.notes, split, gap)
    if not split:  # the iterative estimator starts from these slopes
        panel.remember(kernels.key, found.fit.slopes.copy)
    return found.result("Weighted-within", ranks_chosen=proxies is None)


@allows_jackknife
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
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Appendix B: as `weighted_within` with (∏ₘ (I − Sₘ))^passes, where Sₘ smooths on proxy m.

    The paper repeats "until convergence", but that crawls to zero, so the count is an argument.
    With `refresh`, proxies are taken afresh from Y − Xβ at the plain weighted-within slopes.
    """
    inference = Inference(panel, cov_type, **options)
    kernels = Kernels(panel, rank, bandwidth, kernel, proxies, split, within, start, inference.iv)
    check_count(passes, "passes", 1)

    def plain_slopes(block: Panel) -> Array:
        steps = [kernels.step(block, axis) for axis in range(block.ndim)]
        weights = [step.weights for step in steps]
        swept = transform(block, inference.variables(block, within), weights)
        return regress(inference, swept.residual, freedom_left(block, swept, weights), steps).slopes

    def step(block: Panel, axis: int) -> Step:
        slopes = None
        if refresh and axis not in kernels.given:
            slopes = block.remember(kernels.key, lambda: plain_slopes(block))
        return kernels.step(block, axis, slopes, passes)

    found = fit_transformed(inference, step, within, kernels.notes, split, gap)
    return found.result("Iterative weighted-within", ranks_chosen=proxies is None)


@allows_jackknife
def group_fe(
    panel: Panel,
    groups: ByLevel | int,
    *,
    rank: PerDimension[int] = 1,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Group fixed effects: as `weighted_within`, with Wₙ[i, j] ∝ 1{i and j share a group}.

    A whole number makes that many groups in each dimension, by k-means on `rank` proxies.
    Otherwise `groups` gives each level's group, by dimension: a sequence in the order of
    `panel.labels`, or a dict or Series by level. A dimension that is left out forms one group.
    """
    inference = Inference(panel, cov_type, **options)
    check_choice(start, "start", Start)
    ranks, remarks = proxy_ranks(panel, rank, within=True)

    if not isinstance(groups, int | np.integer):
        given = [
            Step(GroupMeans(c), int(c.max()) + 1) for c in group_codes(panel, groups, "groups")
        ]
        found = fit_transformed(inference, lambda _, axis: given[axis], True, Diagnostics())
        return found.result("Group fixed effects")
    count = check_count(groups, "groups", 1)

    def step(block: Panel, axis: int) -> Step:
        if count >= panel.shape[axis] and ranks[axis]:
            raise ValueError(
                f"{groups} groups are too many for the {panel.shape[axis]} levels of "
                f"{panel.index[axis]!r}. Use fewer, or give that dimension a rank of 0."
            )
        columns, fit = factor_proxies(panel, axis, ranks[axis], True, start)
        codes = k_means(standardised(columns), count if ranks[axis] else 1)
        return Step(GroupMeans(codes), int(codes.max()) + 1, fit.converged, fit.iterations)

    notes = Diagnostics(notes=remarks)
    return fit_transformed(inference, step, True, notes).result("Group fixed effects")


class Kernels:
    """A kernel estimator's options, checked, and the weights that they give each dimension."""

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
        self.ranks, remarks = proxy_ranks(panel, rank, within)
        check_choice(kernel, "kernel", Kernel)
        check_choice(start, "start", Start)
        self.kernel, self.within, self.start, self.iv = kernel, within, start, iv
        self.bandwidths: tuple[float, ...] = ()
        if kernel != "linear":
            check_unweighted(panel, kernel)
            if (size := max(panel.shape)) > MAX_LEVELS * (1 + split):
                raise ValueError(
                    f"Dimension {panel.index[panel.shape.index(size)]!r} has {size:,} levels, and "
                    f'kernel weights are limited to {MAX_LEVELS:,}. Use kernel="linear" or '
                    "orthogonal instead."
                )
            self.bandwidths = (*map(check_bandwidth, panel.per_dimension(bandwidth, "bandwidth")),)
        self.notes = Diagnostics(kernel=kernel, bandwidths=self.bandwidths, notes=remarks)
        given = tuple((axis, columns.tobytes()) for axis, columns in self.given.items())
        self.key = "plain slopes", self.ranks, given, start, kernel, self.bandwidths, within, iv

    def step(self, block: Panel, axis: int, slopes: Array | None = None, passes: int = 0) -> Step:
        """Weights from the user's proxies, or those of Y − Xβ (by default, the factor fit's β)."""
        if axis in self.given:
            return Step(self._weights(self.given[axis], axis, passes), self.given[axis].shape[1])
        rank = self.ranks[axis]
        columns, fit = factor_proxies(block, axis, rank, self.within, self.start)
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
