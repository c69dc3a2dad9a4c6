"""What a fit keeps of the data behind its covariance, for a later Wald test."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorfe.algebra.covariance import Cluster
from tensorfe.algebra.tensor import Array, inner_products, safe_whitening


@dataclass(frozen=True, eq=False)
class Pieces:
    """The independent pieces of data, such as clusters, over which a covariance averages."""

    x: Array  # the regressors of the last regression, of shape (K, N₁, …, T)
    residual: Array  # zero in the cells that were not used
    cov_type: str
    cells: int  # how many the effects do not fit exactly
    degrees_left: float  # by the effects
    debiased: bool
    lags: int
    partial_sample: Sequence[int]
    clusters: Sequence[Cluster]  # each way of clustering, or of leaving levels out; or none
    is_pooled: bool = False
    cluster_degrees: float = np.inf  # one less than the fewest clusters

    @cached_property
    def ways(self) -> Sequence[Cluster]:
        """The ways of clustering that the errors rest on, if they rest on any.

        A pooled fit leaves the effects in its errors, so its default ones rest on whole levels.
        """
        if not (self.is_pooled and self.cov_type == "multiway"):
            return self.clusters
        sizes = list(enumerate(self.residual.shape))
        return [tuple(np.arange(size) * (m == n) for m, size in sizes) for n, _ in sizes[:-1]]

    @property
    def allows_for_few(self) -> bool:
        """Whether even a test of one restriction allows for few or unequal clusters."""
        return self.cov_type == "clustered" and self.debiased

    @cached_property
    def orthonormal(self) -> tuple[Array, Array]:
        """The matrix that makes the regressors orthonormal, and what it makes of them."""
        whiten = safe_whitening(inner_products(self.x))
        return whiten, np.tensordot(whiten, self.x, 1)

    @cached_property
    def error_scale(self) -> Array:
        """Each cell's standard deviation, up to a factor, as a product of one term for each index.

        A level's term comes from its mean squared residual. Those means differ by chance too, so
        they are shrunk towards their average, until only the spread beyond chance is left.
        """
        variance, is_used = np.ones(self.residual.shape), self.residual != 0
        for axis in range(variance.ndim):
            others = tuple(n for n in range(variance.ndim) if n != axis)
            squares = self.residual**2 / variance
            counts = is_used.sum(others, keepdims=True)
            means = squares.sum(others, keepdims=True) / np.maximum(counts, 1)
            average = squares[is_used].mean() if is_used.any() else 0
            # The analysis of variance of the squares: their spread between levels, and within them.
            between = np.sum(counts * (means - average) ** 2) / max(np.count_nonzero(counts) - 1, 1)
            within = np.sum(is_used * (squares - means) ** 2) / max(
                np.sum(counts - (counts > 0)), 1
            )
            if between > within > 0:
                variance *= 1 + np.sqrt(1 - within / between) * (means / average - 1)
        return np.sqrt(variance)
