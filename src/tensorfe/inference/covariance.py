"""Sandwich covariance matrices for a regression on transformed data."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import ceil, sqrt
from typing import Literal

import numpy as np

from tensorfe.algebra.tensor import Array, inner_products, mode_product, sum_over

CovType = Literal["unadjusted", "robust", "hac"]
SMALL_PRODUCT = 2**20  # up to here, a product with the T × T kernel beats a loop over lags


def default_lags(periods: int) -> int:
    """Newey and West's rule of thumb, ⌊4 (T/100)^(2/9)⌋."""
    return min(int(4 * (periods / 100) ** (2 / 9)), periods - 1)


def default_partial_sample(size: int) -> int:
    return ceil(sqrt(size))


def independent_blocks(shape: Sequence[int], lags: int, sample: Sequence[int]) -> float:
    """Roughly how many independent pieces of data a HAC estimate averages over."""
    blocks = max(shape[-1] / (lags + 1), 1.0)
    for size, count in zip(shape[:-1], sample, strict=True):
        blocks *= size / (1 + (count - 1) ** 2 / (size - 1))
    return blocks


def newey_west(scores: Array, lags: int) -> Array:
    """Bartlett-weighted autocovariances over the last axis, summed over all units."""
    count, periods = len(scores), scores.shape[-1]
    if scores.size * periods <= SMALL_PRODUCT:
        smoothed = mode_product(scores, _bartlett(periods, lags), scores.ndim - 1)
        return scores.reshape(count, -1) @ smoothed.reshape(count, -1).T
    series = scores.reshape(count, -1, periods)
    flat = scores.reshape(count, -1)
    total = inner_products(flat)
    # A lag is one long dot product, less the pairs in which it ran on into the next unit.
    reach = min(lags, periods - 1)
    for a, b in product(range(count), repeat=2):
        overrun = series[a, 1:, :reach].T @ series[b, :-1, periods - reach :]
        for lag in range(1, reach + 1):
            term = flat[a, lag:] @ flat[b, :-lag] - overrun.trace(reach - lag)
            total[a, b] += (1 - lag / (lags + 1)) * term
            total[b, a] += (1 - lag / (lags + 1)) * term
    return total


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
