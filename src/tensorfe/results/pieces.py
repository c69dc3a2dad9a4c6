"""What a fit keeps of the data behind its covariance, for a later Wald test."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorfe.algebra.covariance import Cluster
from tensorfe.algebra.tensor import Array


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

    @cached_property
    def ways(self) -> Sequence[Cluster]:
        """The ways of clustering that the errors rest on, if they rest on any.

        A pooled fit leaves the effects in its errors, so its default ones rest on whole levels.
        """
        if not (self.is_pooled and self.cov_type == "multiway"):
            return self.clusters
        sizes = list(enumerate(self.residual.shape))
        return [tuple(np.arange(size) * (m == n) for m, size in sizes) for n, _ in sizes[:-1]]
