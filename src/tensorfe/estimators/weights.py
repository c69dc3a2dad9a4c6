"""The matrices Mₙ = I − Wₙ of the weighted-within transformation, for one dimension each.

Each can `apply` itself along an axis, and knows the `freedom` it leaves, tr(M'M)² / tr((M'M)²).
For a projection that is its rank; for a smoother it is the rank of a projection that acts like it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array, group_sums, mode_product

# Each is a function of (distance / bandwidth)².
SMOOTH_KERNELS: dict[str, Callable[[Array], Array]] = {
    "gaussian": lambda squared: np.exp(-squared / 2),
    "epanechnikov": lambda squared: np.maximum(1 - squared, 0.0),
}
Kernel = Literal["gaussian", "epanechnikov", "linear"]


@dataclass(frozen=True)
class Smoother:
    """M held as a dense matrix."""

    matrix: Array
    proxies: Array

    @cached_property
    def basis(self) -> Array:
        """The linear kernel's, at the same proxies."""
        return projection(self.proxies[:, self.proxies.any(axis=0)], within=True).basis

    @cached_property
    def freedom(self) -> float:
        square = self.matrix.T @ self.matrix
        trace = square.trace()
        return float(1 / np.vdot(square / trace, square / trace)) if trace > 0 else 0.0

    def apply(self, array: Array, axis: int, out: Array | None = None) -> Array:
        return mode_product(array, self.matrix, axis, out)


@dataclass(frozen=True)
class Projection:
    """M = I − UU', applied through the thin orthonormal U."""

    basis: Array

    @property
    def freedom(self) -> float:
        return self.basis.shape[0] - self.basis.shape[1]

    def apply(self, array: Array, axis: int, out: Array | None = None) -> Array:
        fitted = mode_product(mode_product(array, self.basis.T, axis), self.basis, axis)
        return np.subtract(array, fitted, out=fitted if out is None else out)


@dataclass(frozen=True)
class GroupMeans:
    """M subtracts the mean of each level's group. `codes` number the groups from 0."""

    codes: NDArray[Any]

    @property
    def freedom(self) -> float:
        return float(len(self.codes) - self.codes.max() - 1)

    @property
    def basis(self) -> Array:
        return (self.codes[:, None] == np.arange(self.codes.max() + 1)).astype(float)

    def apply(self, array: Array, axis: int, out: Array | None = None) -> Array:
        counts = np.bincount(self.codes).reshape(-1, *[1] * (array.ndim - axis - 1))
        means = group_sums(array, self.codes, axis) / counts
        return np.subtract(array, means.take(self.codes, axis=axis), out=out)


Weights = Smoother | Projection | GroupMeans


def projection(columns: Array, within: bool) -> Projection:
    """The linear kernel. The constant is included where the data have already lost their means."""
    if within:
        columns = np.column_stack([np.ones(len(columns)), columns])
    if not columns.shape[1]:
        return Projection(columns)
    vectors, values, _ = np.linalg.svd(columns / np.linalg.norm(columns, axis=0), False)
    return Projection(np.ascontiguousarray(vectors[:, values > 1e-10 * values[0]]))


def smoother(proxies: Array, kernel: Kernel, bandwidth: float) -> Smoother:
    """Equation (10), as in `paper.kernel_weights`: from distances between rows of `proxies`."""
    squared = np.zeros((len(proxies), len(proxies)))
    for column in proxies.T / bandwidth:
        squared += (column[:, None] - column) ** 2
    matrix = SMOOTH_KERNELS[kernel](squared)
    matrix /= -matrix.sum(axis=1, keepdims=True)
    matrix.ravel()[:: len(matrix) + 1] += 1
    return Smoother(matrix, proxies)


def backfitter(proxies: Array, kernel: Kernel, bandwidth: float, passes: int) -> Smoother:
    """The appendix's ∏ₘ(I − Sₘ), one smoother for each proxy column, repeated `passes` times."""
    if not proxies.shape[1]:
        return smoother(proxies, kernel, bandwidth)
    one_pass = smoother(proxies[:, :1], kernel, bandwidth).matrix
    for column in proxies.T[1:]:
        one_pass = one_pass @ smoother(column[:, None], kernel, bandwidth).matrix
    return Smoother(np.linalg.matrix_power(one_pass, passes), proxies)
