"""The weighted-within estimators. They differ only in the weights that they give `transform`.

Arguments that they share:

rank: proxy columns, as one value or one for each dimension.
proxies: your own, by dimension, in place of the estimated ones: an array with a row for each
    level, or a Series or DataFrame indexed by the levels.
split, gap: take each block's weights from other blocks, as in the paper's appendix.
within: remove additive effects first.
start: which minimum the preliminary factor fits take; see `factor`.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from tensorfe.algebra.tensor import Array, inner_products
from tensorfe.estimators.factor import fit_factors
from tensorfe.estimators.proxies import (
    residual_vectors,
    standardised,
    supplied,
    supplied_proxies,
)
from tensorfe.estimators.transform import Recipe, Step, fit_transformed, transform
from tensorfe.estimators.weights import (
    KERNELS,
    MAX_KERNEL_LEVELS,
    GroupMeans,
    Weights,
    backfitter,
    projection,
    smoother,
)
from tensorfe.inference.checks import check_bandwidth, check_choice, check_count
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result


def weighted_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 0.5,
    *,
    kernel: str = "gaussian",
    proxies: Any = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: str = "global",
    cov_type: str = "hac",
    **options: Unpack[Options],
) -> Result:
    """Section 4.2: subtract kernel-weighted means along every dimension.

    `bandwidth` is in standard deviations of the proxies. `kernel` is "gaussian", "epanechnikov"
    (compact, as the theory assumes) or "linear" (a projection, with no bandwidth).
    """
    inference = Inference(panel, cov_type, **options)
    source = _Proxies.checked(panel, rank, proxies, split, within, start)
    smoothing = _Kernel.checked(panel, kernel, bandwidth, within, split)
    recipe = _plain_recipe(source, smoothing)
    notes = smoothing.notes()
    result = fit_transformed("Weighted-within", inference, recipe, within, notes, split, gap)
    if not split:  # the iterative estimator starts from these slopes
        panel.remember(_plain_key(source, smoothing), result.slopes.copy)
    return result


def iterative_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 1.0,
    *,
    passes: int = 100,
    refresh: bool = True,
    kernel: str = "gaussian",
    proxies: Any = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: str = "global",
    cov_type: str = "hac",
    **options: Unpack[Options],
) -> Result:
    """Appendix B: smooth on one proxy column at a time, `passes` times over.

    The paper repeats "until convergence", but the limit is zero, so the count is an argument.
    With `refresh`, proxies are taken afresh from Y − Xβ at the plain weighted-within slopes.
    """
    inference = Inference(panel, cov_type, **options)
    source = _Proxies.checked(panel, rank, proxies, split, within, start)
    smoothing = _Kernel.checked(panel, kernel, bandwidth, within, split)
    check_count(passes, "passes", 1)
    plain = _plain_recipe(source, smoothing)

    def plain_slopes(block: Panel) -> Array:
        steps = [plain(block, axis) for axis in range(block.ndim)]
        return inference.solve(inner_products(transform(block, steps, within)))

    def recipe(block: Panel, axis: int) -> Step:
        columns, converged, iterations = source.columns(block, axis)
        if refresh and axis not in source.given:
            slopes = block.remember(_plain_key(source, smoothing), lambda: plain_slopes(block))
            columns = residual_vectors(block, axis, slopes, columns.shape[1], within)
        weights = smoothing.weights(columns, axis, passes)
        return Step(weights, columns.shape[1], converged, iterations)

    return fit_transformed(
        "Iterative weighted-within", inference, recipe, within, smoothing.notes(), split, gap
    )


def group_fe(
    panel: Panel, groups: Any, *, cov_type: str = "hac", **options: Unpack[Options]
) -> Result:
    """Group fixed effects: the weights are cluster means.

    `groups` gives each level's cluster, by dimension: a sequence in the order of `panel.labels`,
    or a dict or Series by level. A dimension that is left out forms one cluster.
    """
    inference = Inference(panel, cov_type, **options)
    given = supplied(panel, groups, "groups")

    def recipe(block: Panel, axis: int) -> Step:
        labels = given.get(axis, np.zeros(block.shape[axis]))
        if labels.ndim != 1 or {"nan", "None", "<NA>", "NaT"} & set(labels.astype(str)):
            raise ValueError(f"groups for {block.index[axis]!r} need one label for every level.")
        codes = np.unique(labels.astype(str), return_inverse=True)[1]
        return Step(GroupMeans(codes), int(codes.max()) + 1)

    return fit_transformed("Group fixed effects", inference, recipe, True, Diagnostics())


@dataclass(frozen=True)
class _Proxies:
    """Where each dimension's proxies come from."""

    ranks: tuple[int, ...]
    given: dict[int, Array]
    within: bool
    start: str

    @classmethod
    def checked(
        cls, panel: Panel, rank: Any, proxies: Any, split: bool, within: bool, start: str
    ) -> "_Proxies":
        given = supplied_proxies(panel, proxies, split)
        ranks = tuple(check_count(r, "rank") for r in panel.per_dimension(rank, "rank"))
        return cls(ranks, given, within, start)

    def columns(self, block: Panel, axis: int) -> tuple[Array, bool, int]:
        """The proxies, whether their factor fit converged, and its iterations."""
        if axis in self.given:
            return self.given[axis], True, 0
        rank = self.ranks[axis]
        fit = fit_factors(block, axis, rank, self.within, self.start)[0]
        if block.flatten(axis, self.within).is_wide:
            return fit.vectors, fit.converged, fit.iterations
        vectors = residual_vectors(block, axis, fit.slopes, rank, self.within)
        return vectors, fit.converged, fit.iterations


@dataclass(frozen=True)
class _Kernel:
    """How proxies become weights."""

    name: str
    bandwidths: tuple[float, ...]
    within: bool

    @classmethod
    def checked(
        cls, panel: Panel, kernel: str, bandwidth: Any, within: bool, split: bool
    ) -> "_Kernel":
        check_choice(kernel, "kernel", KERNELS)
        if kernel == "linear":
            return cls(kernel, (), within)
        for name, size in zip(panel.index, panel.shape, strict=True):
            if size > MAX_KERNEL_LEVELS * (1 + split):
                raise ValueError(
                    f"Dimension {name!r} has {size:,} levels, and kernel weights are limited to "
                    f'{MAX_KERNEL_LEVELS:,}. Use kernel="linear" or orthogonal instead.'
                )
        bandwidths = tuple(map(check_bandwidth, panel.per_dimension(bandwidth, "bandwidth")))
        return cls(kernel, bandwidths, within)

    def weights(self, columns: Array, axis: int, passes: int | None = None) -> Weights:
        if self.name == "linear":  # a projection, so repeating it changes nothing
            return projection(columns, self.within)
        if passes is None:
            return smoother(standardised(columns), self.name, self.bandwidths[axis])
        return backfitter(standardised(columns), self.name, self.bandwidths[axis], passes)

    def notes(self) -> Diagnostics:
        return Diagnostics(kernel=self.name, bandwidths=self.bandwidths)


def _plain_recipe(source: _Proxies, smoothing: _Kernel) -> Recipe:
    def recipe(block: Panel, axis: int) -> Step:
        columns, converged, iterations = source.columns(block, axis)
        return Step(smoothing.weights(columns, axis), columns.shape[1], converged, iterations)

    return recipe


def _plain_key(source: _Proxies, smoothing: _Kernel) -> Hashable:
    given = tuple((axis, columns.tobytes()) for axis, columns in source.given.items())
    return "plain slopes", source.ranks, given, source.start, smoothing
