"""The middle of the sandwich, a K × K matrix, for each kind of standard errors.

The *scores* are each transformed regressor times the residual, in an array of shape (K, N₁, …, T).
`axes` number the panel's dimensions, and so do not count that first axis. Where `freedom` is None,
there is no small-sample correction. The work grows only in proportion to the number of cells.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations, product
from math import ceil, prod, sqrt
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import (
    Array,
    group_sums,
    inner_products,
    mode_product,
    safe_whitening,
    sum_over,
)

Cluster = tuple[NDArray[np.int_], ...]  # for each dimension, each level's group, numbered from 0
CovType = Literal["multiway", "clustered", "hac", "robust", "unadjusted", "jackknife"]
SMALL_PRODUCT = 2**20  # up to here, a product with the T × T kernel beats a loop over lags


@dataclass(frozen=True)
class Freedom:
    """The degrees of freedom that a transformation leaves."""

    cells: int  # those that are not fitted exactly
    left: float  # degrees of freedom
    kept: tuple[float, ...]  # the share of each dimension's directions that is not projected out
    kept_by_level: tuple[Array, ...] = ()  # the diagonal of each Mₙ, if they are projections

    def correction(self, slopes: int, summed: Sequence[int] = ()) -> float:
        """The factor by which to raise a variance with this many slopes, as residuals are shrunk.

        The scores were summed over the dimensions in `summed`. Removing a dimension's effects does
        not shrink such a sum.
        """
        return self.cells / (self.left - slopes) * prod(self.kept[axis] for axis in summed)

    def where_regressors_vary(self, by_level: Sequence[Array]) -> "Freedom":
        """The degrees of freedom, counting only the levels in which the regressors vary.

        Those tend to be the levels that the projections shrink least, so the usual correction would
        be too large in a small panel. `by_level` has the variation in each dimension's levels.
        """
        if not self.kept_by_level:
            return self
        gains = [
            v @ kept / v.sum() / kept.mean()
            for v, kept in zip(by_level, self.kept_by_level, strict=True)
        ]
        return Freedom(self.cells, self.left * prod(gains), tuple(np.multiply(self.kept, gains)))


def default_lags(periods: int) -> int:
    """Newey and West's rule of thumb, ⌊4 (T/100)^(2/9)⌋."""
    return min(int(4 * (periods / 100) ** (2 / 9)), periods - 1)


def default_partial_sample(size: int) -> int:
    """The partial sample of HAC errors: the root of the number of levels, rounded up."""
    return ceil(sqrt(size))


def lagged_products(late: Array, early: Array, reach: int) -> Array:
    """Sum late[a, …, t + lag] × early[b, …, t] over units and periods, for lags 1 to `reach`.

    The result is indexed by lag, a and b.
    """
    periods = late.shape[-1]
    products = np.empty((reach, len(late), len(early)))
    for (a, first), (b, second) in product(enumerate(late), enumerate(early)):
        if reach > max(periods / 10, 8):  # so many that all pairs of periods are quicker
            pairs = second.reshape(-1, periods).T @ first.reshape(-1, periods)
            ahead = np.maximum(np.arange(periods) - np.arange(periods)[:, None], 0)
            products[:, a, b] = np.bincount(ahead.ravel(), pairs.ravel(), reach + 1)[1 : reach + 1]
            continue
        # A lag is one long dot product, less the pairs in which it ran on into the next unit.
        heads, tails = first.reshape(-1, periods)[1:], second.reshape(-1, periods)[:-1]
        overrun = heads[:, :reach].T @ tails[:, periods - reach :]
        first, second = first.ravel(), second.ravel()
        for lag in range(1, reach + 1):
            products[lag - 1, a, b] = first[lag:] @ second[:-lag] - overrun.trace(reach - lag)
    return products


def newey_west(scores: Array, lags: int) -> Array:
    """NW(s): the scores' Bartlett-weighted autocovariances over time, summed over all units.

    With no lags, this is the middle of White's sandwich.
    """
    count, periods = len(scores), scores.shape[-1]
    if not lags or periods == 1:
        return inner_products(scores)
    if scores.size * periods <= SMALL_PRODUCT:
        smoothed = mode_product(scores, _bartlett(periods, lags), scores.ndim - 1)
        return scores.reshape(count, -1) @ smoothed.reshape(count, -1).T
    reach = min(lags, periods - 1)
    weights = 1 - np.arange(1, reach + 1) / (lags + 1)
    ahead = np.tensordot(weights, lagged_products(scores, scores, reach), 1)
    return inner_products(scores) + ahead + ahead.T


@lru_cache
def _bartlett(periods: int, lags: int) -> Array:
    """Newey and West's weight for each pair of periods, which is zero beyond `lags`."""
    distance = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    return np.maximum(1 - distance / (lags + 1), 0.0)


def partial_sample_hac(scores: Array, lags: int, sample: Sequence[int]) -> Array:
    """Newey–West over time, with Bai's partial-sample estimator across units.

    That estimator takes all cross-products among n of a dimension's N levels. Averaged over every
    choice of the n, it gives each pair of levels the weight (n − 1) / (N − 1), so the answer does
    not depend on how levels are labelled. n = 1 is Newey–West by unit; n = N is Driscoll–Kraay.
    `sample` has the n of each dimension but time.
    """
    # That weighting is a mixture of the scores summed over each subset of the dimensions.
    terms = [(1.0, scores)]
    for axis, count in enumerate(sample, 1):
        share = (count - 1) / (scores.shape[axis] - 1)
        summed = [(weight * share, sum_over(term, axis)) for weight, term in terms if share]
        terms = [(weight * (1 - share), term) for weight, term in terms] + summed
    total = terms[0][0] * newey_west(scores, lags)
    if len(terms) > 1:
        shape = len(scores), -1, scores.shape[-1]
        sums = [sqrt(weight) * term.reshape(shape) for weight, term in terms[1:]]
        total += newey_west(np.concatenate(sums, axis=1), lags)
    return total


def summed_over(array: Array, axes: Sequence[int]) -> Array:
    """Sum stacked variables over some of the panel's dimensions, which keep a length of one."""
    for axis in axes:
        array = sum_over(array, axis + 1)
    return array


def lagged_sums(
    scores: Array, lags: int, freedom: Freedom | None, axes: Sequence[int] = ()
) -> Array:
    """Apply `newey_west` to sums of the scores, which allows any correlation within each sum.

    To sum over time is to cluster by unit.
    """
    scale = freedom.correction(len(scores), axes) if freedom else 1.0
    return scale * newey_west(summed_over(scores, axes), lags)


class Margins:
    """An array's `newey_west` sum, and its sums along each dimension, gathered a slab at a time.

    `parts` is the array, cut along the panel's first dimension, so the whole is never in memory.
    """

    def __init__(self, parts: Iterable[Array], lags: int) -> None:
        self.lags, wholes, sums = lags, [], []
        for part in parts:
            wholes.append(newey_west(part, lags))
            sums.append([sum_over(part, axis) for axis in range(1, part.ndim)])
        first, *others = zip(*sums, strict=True)
        self.whole = reduce(np.add, wholes)
        self.sums = [reduce(np.add, first), *(np.concatenate(each, axis=1) for each in others)]

    def summed_over(self, axes: Sequence[int]) -> Array:
        """The function `summed_over`, for the whole array and one dimension or more."""
        return summed_over(self.sums[axes[0]], axes[1:])

    def lagged_sums(self, freedom: Freedom | None, axes: Sequence[int]) -> Array:
        """The function `lagged_sums`, for the whole array."""
        if axes:
            return lagged_sums(self.sums[axes[0]], self.lags, freedom, axes)
        return self.whole * freedom.correction(len(self.whole)) if freedom else self.whole


def multiway(base: Array, terms: Sequence[Array]) -> Array:
    """V = V₀ ∏ₙ max(Vₙ / V₀, 1), where `base` is V₀ = NW(s) and `terms` are Vₙ = NW(Σₙ s).

    Each ratio is what correlation along one dimension adds, and their product is exact if the
    correlations multiply. One below 1 is mostly noise, and must not cancel the others. With several
    slopes the ratios are matrices, and their logarithms add.
    """
    if len(base) == 1:
        return base * prod(max(term.item() / (base.item() or 1), 1) for term in terms)
    whiten = safe_whitening(base)
    logs = sum(_spectral(whiten @ t @ whiten.T, lambda v: np.log(np.maximum(v, 1))) for t in terms)
    return _raised(base, _spectral(np.asarray(logs), np.exp), whiten)


def any_index(scores: Array, lags: int, freedom: Freedom | None) -> Array:
    """Allow for correlation between any two cells that share an index, as pooled estimates must.

    This clusters by each index, with Newey–West lags over time. It is never less than NW(s).
    """
    ndim = scores.ndim - 1
    subsets = [axes for count in range(ndim) for axes in combinations(range(ndim), count)]
    terms = [lagged_sums(scores, lags, freedom, axes) for axes in subsets]
    signs = [-((-1.0) ** (ndim - len(axes))) for axes in subsets]
    whiten = safe_whitening(terms[0])
    return _raised(terms[0], whiten @ np.tensordot(signs, terms, 1) @ whiten.T, whiten)


def stretched(meat: Array, base: Array, term: Array) -> Array:
    """`meat` times max(`term` / `base`, 1), in each direction where there are several slopes."""
    whiten = safe_whitening(base)
    root = _spectral(whiten @ term @ whiten.T, lambda ratios: np.sqrt(np.maximum(ratios, 1)))
    stretch = np.linalg.solve(whiten, root @ whiten)
    return stretch @ meat @ stretch.T


def _spectral(matrix: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function to the eigenvalues of a symmetric matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * function(values)) @ vectors.T


def _raised(base: Array, ratio: Array, whiten: Array) -> Array:
    """`base` times `ratio` (in whitened units), in each direction where that is above one."""
    colour = np.linalg.inv(whiten)
    return base + colour @ _spectral(ratio, lambda values: np.maximum(values - 1, 0)) @ colour.T


def cluster_sums(array: Array, cluster: Cluster) -> Array:
    """Sum stacked variables within each cluster, so that each group becomes one level."""
    for axis, codes in enumerate(cluster, 1):
        if codes.max() + 1 < len(codes):
            array = group_sums(array, codes, axis) if codes.any() else sum_over(array, axis)
    return array


def clustered(
    scores: Array, clusters: Sequence[Cluster], freedom: Freedom | None, observed: Array
) -> tuple[Array, int]:
    """Cluster in one or more ways, by Cameron, Gelbach and Miller's (2011) sum.

    Where that sum is not positive definite, the one-way terms are added without their overlaps. It
    also returns the number of clusters in the way that has the fewest. `observed` is zero in the
    missing cells, and one in the others.
    """
    total, counts = np.zeros((2, len(scores), len(scores))), []  # with and without overlaps
    for ways in range(1, len(clusters) + 1):
        for chosen in combinations(clusters, ways):
            cluster = intersection(chosen)
            term = inner_products(cluster_sums(scores, cluster))
            count = int(np.count_nonzero(cluster_sums(observed[None], cluster)))
            if count < 2:
                raise ValueError("clusters puts every cell in one cluster. Use two or more.")
            if freedom:
                summed = [axis for axis, codes in enumerate(cluster) if not codes.any()]
                term *= max(freedom.correction(len(scores), summed), count / (count - 1))
            total[0] -= (-1) ** ways * term
            if ways == 1:
                total[1] += term
                counts.append(count)
    scale = np.sqrt(total[1].diagonal()) + 1e-150
    is_positive = np.linalg.eigvalsh(total[0] / np.outer(scale, scale))[0] > 0
    return total[0 if is_positive else 1], min(counts)


def intersection(clusters: Sequence[Cluster]) -> Cluster:
    """Cross several ways of clustering: two cells share a cluster if they do in every way."""
    return tuple(
        np.unique(np.stack(codes), axis=1, return_inverse=True)[1].ravel()
        for codes in zip(*clusters, strict=True)
    )
