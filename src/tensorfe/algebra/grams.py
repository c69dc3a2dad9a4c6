"""Thousands of small Gram matrices, one for each fibre or column, factored all at once."""

from functools import cached_property

import numpy as np

from tensorfe.algebra.tensor import Array


def pairs(basis: Array) -> Array:
    """Each column times itself and every later one. Their weighted sums fill a Gram matrix."""
    return np.hstack(
        [basis[:, :0], *(basis[:, k:] * basis[:, k, None] for k in range(len(basis.T)))]
    )


class Grams:
    """Cholesky's factor L of each, from the `sums` of `pairs`, which it overwrites.

    A column is left out of any matrix in which less than `tolerance` of it is new.
    """

    def __init__(self, sums: Array, count: int, tolerance: float) -> None:
        self.lower = np.empty((count, count, sums.shape[1]))  # set below the diagonal alone
        self.scales = np.empty((count, sums.shape[1]))  # one over the diagonal, or else zero
        for k in range(count):
            column, sums = sums[: count - k], sums[count - k :]
            least = tolerance * column[0] + 1e-300
            if k:
                column -= np.einsum("ijf,jf->if", self.lower[k:, :k], self.lower[k, :k])
            np.divide(1, np.sqrt(np.where(column[0] > least, column[0], np.inf)), self.scales[k])
            np.multiply(column[1:], self.scales[k], self.lower[k + 1 :, k])

    def solve(self, sums: Array) -> Array:
        """Each one's least-squares slopes, written over these cross-products."""
        for k, row in enumerate(sums):
            row -= np.einsum("jf,jf->f", self.lower[k, :k], sums[:k])
            row *= self.scales[k]
        for k in reversed(range(len(sums))):
            sums[k] -= np.einsum("jf,jf->f", self.lower[k + 1 :, k], sums[k + 1 :])
            sums[k] *= self.scales[k]
        return sums

    @cached_property
    def roots(self) -> Array:
        """R = L⁻¹, whose row k holds the coefficients of the k-th orthonormal column."""
        roots = np.zeros_like(self.lower)
        for k, scale in enumerate(self.scales):
            np.einsum("jf,jqf->qf", -scale * self.lower[k, :k], roots[:k, :k], out=roots[k, :k])
            roots[k, k] = scale
        return roots

    def inverse(self) -> Array:
        """R'R, a generalised inverse."""
        return np.einsum("kpf,kqf->pqf", self.roots, self.roots)
