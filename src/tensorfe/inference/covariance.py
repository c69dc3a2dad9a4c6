"""The middle of the sandwich, from scores of shape (K, N₁, …, T). Each is linear in the cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from math import ceil, comb, prod, sqrt
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import (
    Array,
    group_sums,
    inner_products,
    mode_product,
    sum_over,
    whitening,
)

CovType = Literal["multiway", "clustered", "hac", "robust", "unadjusted"]
Cluster = tuple[NDArray[np.int_], ...]  # for each dimension, each level's group, numbered from 0
SMALL_PRODUCT = 2**20  # up to here, a product with the T × T kernel beats a loop over lags


@dataclass(frozen=True)
class Freedom:
    """What a transformation leaves."""

    cells: int  # those that are not fitted exactly
    left: float  # degrees of freedom
    kept: tuple[float, ...]  # the share of each dimension's directions that is not projected out

    def correction(self, slopes: int, summed: Sequence[int] = ()) -> float:
        """For shrunken residuals. A sum of scores along a dimension is not shrunk by it."""
        return self.cells / (self.left - slopes) * prod(self.kept[axis] for axis in summed)


def default_lags(periods: int) -> int:
    """Newey and West's rule of thumb, ⌊4 (T/100)^(2/9)⌋."""
    return min(int(4 * (periods / 100) ** (2 / 9)), periods - 1)


def default_partial_sample(size: int) -> int:
    return ceil(sqrt(size))


def lagged_products(late: Array, early: Array, reach: int) -> Array:
    """(lag, a, b): the sum over units and t of late[a, t + lag] × early[b, t], from lag 1."""
    periods = late.shape[-1]
    products = np.empty((reach, len(late), len(early)))
    for (a, first), (b, second) in product(enumerate(late), enumerate(early)):
        # A lag is one long dot product, less the pairs in which it ran on into the next unit.
        heads, tails = first.reshape(-1, periods)[1:], second.reshape(-1, periods)[:-1]
        overrun = heads[:, :reach].T @ tails[:, periods - reach :]
        first, second = first.ravel(), second.ravel()
        for lag in range(1, reach + 1):
            products[lag - 1, a, b] = first[lag:] @ second[:-lag] - overrun.trace(reach - lag)
    return products


def newey_west(scores: Array, lags: int) -> Array:
    """Bartlett-weighted autocovariances over the last axis, summed over all units."""
    count, periods = len(scores), scores.shape[-1]
    if scores.size * periods <= SMALL_PRODUCT:
        smoothed = mode_product(scores, _bartlett(periods, lags), scores.ndim - 1)
        return scores.reshape(count, -1) @ smoothed.reshape(count, -1).T
    reach = min(lags, periods - 1)
    weights = 1 - np.arange(1, reach + 1) / (lags + 1)
    ahead = np.tensordot(weights, lagged_products(scores, scores, reach), 1)
    return inner_products(scores) + ahead + ahead.T


@lru_cache
def _bartlett(periods: int, lags: int) -> Array:
    distance = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    return np.maximum(1 - distance / (lags + 1), 0.0)


def partial_sample_hac(scores: Array, lags: int, sample: Sequence[int]) -> Array:
    """Newey–West over time, with Bai's partial-sample estimator across units.

    That estimator takes all cross-products among n of a dimension's N levels. Averaged over every
    choice of the n, it gives each pair of levels the weight (n − 1) / (N − 1), so the answer does
    not depend on how levels are labelled. n = 1 is Newey–West by unit; n = N is Driscoll–Kraay.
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
    for axis in axes:
        array = sum_over(array, axis + 1)
    return array


def multiway(
    scores: Array, lags: int, apart: int, freedom: Freedom | None
) -> tuple[Array, Array, dict[tuple[int, ...], Array]]:
    """Cells may be correlated if they differ in at most `apart` indices, or in a few periods more.

    In three dimensions with apart = 1, this is NW(Σᵢ s) + NW(Σⱼ s) + Σᵢⱼ (Σₜ s)² − 2 NW(s), and
    in no direction less than NW(s). Returns it, NW(s), and the terms that sum over `apart` axes.
    """
    ndim, terms = scores.ndim - 1, {}
    for count in range(apart + 1):
        for axes in combinations(range(ndim), count):
            scale = freedom.correction(len(scores), axes) if freedom else 1.0
            terms[axes] = scale * newey_west(summed_over(scores, axes), lags)
    total = sum(
        (-1) ** (apart - len(axes)) * comb(ndim - len(axes) - 1, apart - len(axes)) * term
        for axes, term in terms.items()
    )
    widest = {axes: term for axes, term in terms.items() if len(axes) == apart}
    return at_least(np.asarray(total), terms[()]), terms[()], widest


def at_least(matrix: Array, floor: Array) -> Array:
    """`matrix`, raised to `floor` in every direction in which it is lower."""
    if len(matrix) == 1:
        return np.maximum(matrix, floor)
    whiten = whitening(floor + np.diag(1e-12 * floor.diagonal() + 1e-300))
    values, vectors = np.linalg.eigh(whiten @ (matrix - floor) @ whiten.T)
    vectors = np.linalg.solve(whiten, vectors)
    return floor + (vectors * np.maximum(values, 0)) @ vectors.T


def cluster_sums(array: Array, cluster: Cluster) -> Array:
    for axis, codes in enumerate(cluster, 1):
        if codes.max() + 1 < len(codes):
            array = group_sums(array, codes, axis) if codes.any() else sum_over(array, axis)
    return array


def clustered(
    scores: Array, clusters: Sequence[Cluster], freedom: Freedom | None, observed: Array
) -> tuple[Array, int]:
    """Cameron, Gelbach and Miller's sum, and the smallest number of clusters.

    Where that sum is not positive definite, the one-way terms are added without their overlaps.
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
    """Cells share a cluster here if they share one in each of `clusters`."""
    return tuple(
        np.unique(np.stack(codes), axis=1, return_inverse=True)[1].ravel()
        for codes in zip(*clusters, strict=True)
    )
