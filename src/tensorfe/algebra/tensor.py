"""Tensor algebra without transposed copies.

The mode product sees an array as (before, n, after), which is a free reshape. The tests check it
against TensorLy, whose version unfolds (copies) the array first.
"""

from collections.abc import Sequence
from functools import cache
from math import prod

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Array = NDArray[np.float64]
SLAB_CELLS = 2**17  # several passes over so many cells stay in the processor's cache


def mode_product(array: Array, matrix: Array, axis: int, out: Array | None = None) -> Array:
    """The n-mode product `array ×ₙ matrix`, written to the contiguous `out` if there is one."""
    shape, count = array.shape, len(matrix)
    before, after = prod(shape[:axis]), prod(shape[axis + 1 :])
    if out is None:
        out = np.empty((*shape[:axis], count, *shape[axis + 1 :]))
    if after > 1:
        blocks = array.reshape(before, shape[axis], after)
        np.matmul(np.ascontiguousarray(matrix), blocks, out.reshape(before, count, after))
    else:  # BLAS is quicker on many products that fit the cache than on one tall one
        rows = _rows_in_a_batch(before)
        blocks = array.reshape(before // rows, rows, shape[axis])
        np.matmul(blocks, np.ascontiguousarray(matrix.T), out.reshape(before // rows, rows, count))
    return out


@cache
def _rows_in_a_batch(rows: int) -> int:
    """The largest divisor of `rows` from 32 to 128, or `rows` itself if it has none."""
    return next((count for count in range(128, 31, -1) if rows % count == 0), rows)


def sum_over(array: Array, axis: int) -> Array:
    """Sum over `axis`, keeping it. As a matrix product this is several times faster than `sum`."""
    return mode_product(array, np.ones((1, array.shape[axis])), axis)


def subtract_product(array: Array, thin: Array, matrix: Array, axis: int) -> None:
    """`array` −= `thin` ×ₙ `matrix`, in place, and without an array for the product if it can."""
    if array.flags.c_contiguous and thin.size and prod(array.shape[:axis]) == 1:
        left, right, target = matrix, thin.reshape(matrix.shape[1], -1), (len(matrix), -1)
    elif array.flags.c_contiguous and thin.size and prod(array.shape[axis + 1 :]) == 1:
        left, right, target = thin.reshape(-1, matrix.shape[1]), matrix.T, (-1, len(matrix))
    else:
        is_constant = matrix.shape[1] == 1 and (matrix == matrix[0]).all()
        array -= thin * matrix[0] if is_constant else mode_product(thin, matrix, axis)
        return
    # BLAS reads matrices by columns, so it is given the transpose of target −= left @ right.
    blas.dgemm(-1.0, right.T, left.T, 1.0, array.reshape(target).T, overwrite_c=True)


def add_multiple(array: Array, multiple: float, other: Array) -> None:
    """The contiguous `array` += `multiple` × `other`, without an array for the product."""
    assert array.flags.c_contiguous
    blas.daxpy(other.ravel(), array.ravel(), a=multiple)


def slabs(shape: Sequence[int], least: int = 0) -> list[slice]:
    """Consecutive parts of the first axis, each of about `SLAB_CELLS` cells, or `least` if more."""
    step = max(max(SLAB_CELLS, least) // prod(shape[1:]), 1)
    return [slice(start, start + step) for start in range(0, shape[0], step)]


def group_sums(array: Array, codes: NDArray[np.int_], axis: int) -> Array:
    """Sum the levels of `axis` by group. `codes` number the groups from 0."""
    counts = np.bincount(codes)
    ordered = array.take(np.argsort(codes, kind="stable"), axis=axis)
    return np.add.reduceat(ordered, np.cumsum(counts) - counts, axis=axis)


def combine(weights: Array, stack: Array) -> Array:
    """The weighted sum of the arrays stacked along the first axis."""
    return (weights @ stack.reshape(len(stack), stack.size // len(stack))).reshape(stack.shape[1:])


def quadratic(weights: Array, gram: Array) -> Array:
    """Σₐ Σ_b wₐ w_b gram[a, b]."""
    pairs = (weights[:, None] * weights).ravel()
    return (pairs @ gram.reshape(len(pairs), -1)).reshape(gram.shape[2:])


def inner_products(stack: Array) -> Array:
    """Frobenius inner products between the arrays stacked along the first axis."""
    rows = stack.reshape(len(stack), -1)
    products = np.empty((len(rows), len(rows)))
    for a, row in enumerate(rows):
        for b in range(a + 1):
            products[a, b] = products[b, a] = row @ rows[b]
    return products


def projected_moments(stack: Array, bases: Sequence[Array]) -> Array:
    """`inner_products` of `stack` ×ₙ (I − UₙUₙ'), by Pythagoras, without forming it."""
    if not bases:
        return inner_products(stack)
    *others, last = bases
    along = mode_product(stack, last.T, len(bases))
    return projected_moments(stack, others) - projected_moments(along, others)


def whitening(moments: Array) -> Array:
    """The triangular W with W · moments · W' = I, accurate whatever the variables' units."""
    scale = np.sqrt(moments.diagonal())
    return np.linalg.inv(np.linalg.cholesky(moments / np.outer(scale, scale))) / scale


def safe_whitening(moments: Array) -> Array:
    """`whitening` for moments that may be singular."""
    return whitening(moments + np.diag(1e-12 * moments.diagonal() + 1e-300))


def leading_eigen(gram: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues of a symmetric matrix, largest first, and their vectors."""
    size = len(gram)
    if not count:
        return np.empty(0), np.empty((size, 0))
    # Called directly because SciPy's wrapper takes longer than a small problem does.
    first = size - count + 1
    values, vectors, returned, _, failed = lapack.dsyevr(gram.T, range="I", il=first, iu=size)
    if failed or returned != count:  # it can fail on tightly clustered eigenvalues
        values, vectors = np.linalg.eigh(gram)
        values, vectors = values[-count:], vectors[:, -count:]
    return values[:count][::-1], np.ascontiguousarray(vectors[:, ::-1])


def additive_within(stack: Array) -> Array:
    """Remove every effect that is constant along some dimension: the paper's equation (2)."""
    result = np.subtract(stack, sum_over(stack, 1) / stack.shape[1], order="C")
    for axis in range(2, stack.ndim):
        subtract_mean(result, axis)
    return result


def subtract_mean(array: Array, axis: int) -> None:
    """In place."""
    size = array.shape[axis]
    subtract_product(array, sum_over(array, axis) / size, np.ones((size, 1)), axis)
