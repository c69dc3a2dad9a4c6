"""How much noise there is in a fit's covariance, in the directions that a Wald test looks at.

A test of q restrictions inverts a q × q block of the estimated covariance, which magnifies its
noise. `restrictions` is always R, of shape (q, K).

All of this is ours. It supposes for this purpose that the errors are independent, though their
variance may differ between levels. docs/coverage.md shows how the tests fare when they are not.
"""

import numpy as np

from tensorfe.algebra.covariance import cluster_sums, newey_west, partial_sample_hac
from tensorfe.algebra.tensor import Array, inner_products, safe_whitening
from tensorfe.results.pieces import Pieces


def covariance_degrees(pieces: Pieces, restrictions: Array) -> float:
    """Count the degrees of freedom of the restrictions' estimated covariance.

    A q × q Wishart matrix with ν degrees of freedom and the identity for its mean has entries
    whose variances add up to q(q + 1)/ν. This solves that for ν, given the sandwich's own
    noise. G equal clusters give G. They give fewer if the regressors vary more in some of them,
    or the errors do.

    The slopes cost one degree, and a joint test loses another for the effects. That makes
    an event study with equal groups Hotelling's exact test of two samples.
    """
    residual_degrees = pieces.degrees_left - len(pieces.x)
    if pieces.cov_type == "unadjusted":
        return residual_degrees
    tested = _orthonormal(pieces, restrictions) * pieces.error_scale
    tested = np.tensordot(safe_whitening(inner_products(tested)), tested, 1)
    noise = _squared_sums(pieces, np.sum(tested**2, axis=0, keepdims=True))
    noise += sum(_squared_sums(pieces, direction * tested) for direction in tested)
    # The jackknife keeps the largest of its covariances. Clustering adds them up.
    total = noise.max() if pieces.cov_type == "jackknife" else noise.sum()
    count = len(restrictions)
    return float(min(count * (count + 1) / total - min(count, 2), residual_degrees))


def variance_shortfall(pieces: Pieces, restrictions: Array) -> float:
    """Work out how far the sandwich falls short because the residuals are fitted ones.

    A regression leaves the smallest residuals in the very clusters that decide its slopes.
    This is the restrictions' true variance over its mean estimate, and at least 1.
    """
    for_slopes = pieces.degrees_left / max(pieces.degrees_left - len(pieces.x), 1)
    # Removing effects shrinks each residual, but hardly their sum over a cluster.
    for_effects = 1.0 if pieces.debiased or pieces.ways else pieces.cells / pieces.degrees_left
    if pieces.cov_type == "jackknife":
        return 1.0
    if pieces.cov_type == "unadjusted":
        return 1.0 if pieces.debiased else for_effects * for_slopes
    every, tested = pieces.orthonormal[1], _orthonormal(pieces, restrictions)
    fitted = sum(_squared_sums(pieces, direction * every) for direction in tested) / len(tested)
    counts = [int(np.count_nonzero(cluster_sums(every[:1] ** 2, c))) for c in pieces.ways]
    corrected = max([for_slopes, *(n / max(n - 1, 1) for n in counts)]) if pieces.debiased else 1
    return float(max(for_effects / corrected / max(1 - np.sum(fitted), 0.01), 1))


def _orthonormal(pieces: Pieces, restrictions: Array) -> Array:
    """Orthonormal arrays that span the weights which the tested slopes put on the cells."""
    whiten, every = pieces.orthonormal
    return np.tensordot(np.linalg.qr(whiten @ restrictions.T)[0].T, every, 1)


def _squared_sums(pieces: Pieces, stack: Array) -> Array:
    """The trace of the sandwich's middle with `stack` as scores, for each way of clustering."""
    if pieces.ways:
        return np.array([np.sum(cluster_sums(stack, way) ** 2) for way in pieces.ways])
    if pieces.cov_type == "hac":
        return np.array([partial_sample_hac(stack, pieces.lags, pieces.partial_sample).trace()])
    return np.array([newey_west(stack, 0 if pieces.cov_type == "robust" else pieces.lags).trace()])
