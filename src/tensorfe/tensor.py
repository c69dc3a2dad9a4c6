"""Tensor algebra without transposed copies.

Both products see an array as (before, n, after), which is a free reshape. The tests check them
against TensorLy, whose versions unfold (copy) the array first.
"""

from functools import cache
from math import prod

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def three_way(array: Array, axis: int) -> Array:
    """View `array` as (axes before, `axis`, axes after)."""
    return array.reshape(prod(array.shape[:axis]), array.shape[axis], -1)


def mode_product(array: Array, matrix: Array, axis: int) -> Array:
    """The n-mode product `array ×ₙ matrix`."""
    blocks = three_way(array, axis)
    before, size, after = blocks.shape
    if after > 1:
        product = np.ascontiguousarray(matrix) @ blocks
    else:  # BLAS is quicker on many products that fit the cache than on one tall one
        product = blocks.reshape(-1, _batch(before), size) @ np.ascontiguousarray(matrix.T)
    return product.reshape(*array.shape[:axis], len(matrix), *array.shape[axis + 1 :])


@cache
def _batch(rows: int) -> int:
    return next((count for count in range(128, 31, -1) if rows % count == 0), rows)


def cross_product(left: Array, right: Array) -> Array:
    """`L₍ₙ₎ R₍ₙ₎'` for two three-way views."""
    before, rows, after = right.shape
    if after == 1:
        return left[:, :, 0].T @ right[:, :, 0]
    if before == 1:
        return left[0] @ right[0].T
    if rows > after:  # one product for each slice would take more memory than the data
        return np.tensordot(left, right, axes=([0, 2], [0, 2]))
    return (left @ right.transpose(0, 2, 1)).sum(axis=0)


def sum_over(array: Array, axis: int) -> Array:
    """Sum over `axis`, keeping it. As a matrix product this is several times faster than `sum`."""
    return mode_product(array, np.ones((1, array.shape[axis])), axis)


def combine(weights: Array, stack: Array) -> Array:
    """The weighted sum of the arrays stacked along the first axis."""
    return (weights @ stack.reshape(len(stack), stack[0].size)).reshape(stack.shape[1:])


def inner_products(stack: Array) -> Array:
    """Frobenius inner products between the arrays stacked along the first axis."""
    rows = stack.reshape(len(stack), -1)
    products = np.empty((len(rows), len(rows)))
    for a, row in enumerate(rows):
        for b in range(a + 1):
            products[a, b] = products[b, a] = row @ rows[b]
    return products


def whitening(moments: Array) -> Array:
    """The triangular W with W · moments · W' = I, accurate whatever the variables' units."""
    scale = np.sqrt(moments.diagonal())
    if len(scale) == 1:
        return 1 / scale[None]
    return np.linalg.inv(np.linalg.cholesky(moments / np.outer(scale, scale))) / scale


def additive_within(stack: Array) -> Array:
    """Remove every effect that is constant along some dimension: the paper's equation (2)."""
    result = stack - sum_over(stack, 1) / stack.shape[1]
    for axis in range(2, stack.ndim):
        result -= sum_over(result, axis) / stack.shape[axis]
    return result
