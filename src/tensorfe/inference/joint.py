"""How much noise there is in a fit's covariance, in the directions that a Wald test looks at.

A test of q restrictions inverts a q × q block of the estimated covariance, which magnifies its
noise. Every estimator attaches a `Pieces` to its result, and `Result.wald_test` asks it for the
test's degrees of freedom. Nothing is worked out until then.

All of this is ours. It supposes for this purpose that the errors are independent, though their
variance may differ between levels. docs/coverage.md shows how the tests fare when they are not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tensorfe.algebra.tensor import Array, inner_products, safe_whitening
from tensorfe.inference.covariance import Cluster, cluster_sums, newey_west, partial_sample_hac


@dataclass(frozen=True, eq=False)
class Pieces:
    """The independent pieces of data, such as clusters, over which a covariance averages.

    Attributes
    ----------
    x : ndarray
        The regressors of the last regression, of shape (K, N₁, …, T).
    residual : ndarray
        Its residuals, which are zero in the cells that were not used.
    cov_type, debiased, lags, partial_sample
        The fit's options for its standard errors.
    cells : int
        How many cells the effects do not fit exactly.
    degrees_left : float
        The degrees of freedom that the effects leave.
    clusters : sequence
        The codes of each way of clustering, or of leaving levels out. Empty for other errors.
    """

    x: Array
    residual: Array
    cov_type: str
    cells: int
    degrees_left: float
    debiased: bool
    lags: int
    partial_sample: Sequence[int]
    clusters: Sequence[Cluster]

    def degrees(self, restrictions: Array) -> float:
        """Count the degrees of freedom of the restrictions' estimated covariance.

        A q × q Wishart matrix with ν degrees of freedom and the identity for its mean has entries
        whose variances add up to q(q + 1)/ν. This solves that for ν, given the sandwich's own
        noise. G equal clusters give G. They give fewer if the regressors vary more in some of them,
        or the errors do.

        Parameters
        ----------
        restrictions : ndarray
            R, of shape (q, K).

        Returns
        -------
        float
            ν, less one for the slopes. A joint test loses another for the effects, which makes
            an event study with equal groups Hotelling's exact test of two samples.
        """
        residual_degrees = self.degrees_left - len(self.x)
        if self.cov_type == "unadjusted":
            return residual_degrees
        tested = self._orthonormal(restrictions) * self._error_scale()
        tested = np.tensordot(safe_whitening(inner_products(tested)), tested, 1)
        noise = self._squared_sums(np.sum(tested**2, axis=0, keepdims=True))
        noise += sum(self._squared_sums(direction * tested) for direction in tested)
        # The jackknife keeps the largest of its covariances. Clustering adds them up.
        total = noise.max() if self.cov_type == "jackknife" else noise.sum()
        count = len(restrictions)
        return float(min(count * (count + 1) / total - min(count, 2), residual_degrees))

    def shortfall(self, restrictions: Array) -> float:
        """Work out how far the sandwich falls short because the residuals are fitted ones.

        A regression leaves the smallest residuals in the very clusters that decide its slopes.

        Parameters
        ----------
        restrictions : ndarray
            R, of shape (q, K).

        Returns
        -------
        float
            The restrictions' true variance over its mean estimate, and at least 1.
        """
        for_slopes = self.degrees_left / max(self.degrees_left - len(self.x), 1)
        # Removing effects shrinks each residual, but hardly their sum over a cluster.
        for_effects = 1.0 if self.debiased or self.clusters else self.cells / self.degrees_left
        if self.cov_type == "jackknife":
            return 1.0
        if self.cov_type == "unadjusted":
            return 1.0 if self.debiased else for_effects * for_slopes
        every, tested = self._orthonormal(np.eye(len(self.x))), self._orthonormal(restrictions)
        fitted = sum(self._squared_sums(direction * every) for direction in tested) / len(tested)
        counts = [int(np.count_nonzero(cluster_sums(every[:1] ** 2, c))) for c in self.clusters]
        corrected = max([for_slopes, *(n / max(n - 1, 1) for n in counts)]) if self.debiased else 1
        return float(max(for_effects / corrected / max(1 - np.sum(fitted), 0.01), 1))

    def _error_scale(self) -> Array:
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

    def _orthonormal(self, restrictions: Array) -> Array:
        """Orthonormal arrays that span the weights which the tested slopes put on the cells."""
        whiten = safe_whitening(inner_products(self.x))
        return np.tensordot(np.linalg.qr(whiten @ restrictions.T)[0].T @ whiten, self.x, 1)

    def _squared_sums(self, stack: Array) -> Array:
        """The trace of the sandwich's middle with `stack` as scores, for each way of clustering."""
        if self.clusters:
            return np.array([np.sum(cluster_sums(stack, way) ** 2) for way in self.clusters])
        if self.cov_type == "hac":
            return np.array([partial_sample_hac(stack, self.lags, self.partial_sample).trace()])
        return np.array([newey_west(stack, 0 if self.cov_type == "robust" else self.lags).trace()])
