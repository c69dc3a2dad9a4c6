"""The paper's formulas as plain loops and whole SVDs. Nothing here uses tensorfe."""

from itertools import combinations, product
from math import exp, prod

import numpy as np
from tensorly import fold, unfold

KERNELS = {"gaussian": lambda u: exp(-(u**2) / 2), "epanechnikov": lambda u: max(1 - u**2, 0)}


def weighted_difference(array, weights):
    """Equation (3): the alternating sum of weighted means over every subset of the dimensions."""
    result = np.zeros_like(array)
    for cell in np.ndindex(array.shape):
        for subset in product((False, True), repeat=array.ndim):
            mean = array
            for averaged, level, matrix in zip(subset, cell, weights, strict=True):
                mean = np.tensordot(matrix[level], mean, 1) if averaged else mean[level]
            result[cell] += (-1) ** sum(subset) * mean
    return result


def within(array):
    """Equation (2)."""
    subsets = (s for n in range(array.ndim + 1) for s in combinations(range(array.ndim), n))
    return sum((-1) ** len(axes) * array.mean(axis=axes, keepdims=True) for axes in subsets)


def ols(y, x):
    return np.linalg.lstsq(np.column_stack([column.ravel() for column in x]), y.ravel())[0]


def residual(y, x, slopes):
    return y - sum(slope * column for slope, column in zip(slopes, x, strict=True))


def left_vectors(array, axis, rank):
    return np.linalg.svd(unfold(array, axis), full_matrices=False)[0][:, :rank]


def factor(y, x, axis, rank):
    """Bai's iteration from OLS."""
    slopes = ols(y, x)
    for _ in range(20_000):
        error = residual(y, x, slopes)
        loadings = left_vectors(error, axis, rank)
        common = fold(loadings @ loadings.T @ unfold(error, axis), axis, y.shape)
        slopes, previous = ols(y - common, x), slopes
        if np.abs(slopes - previous).max() < 1e-13:
            return slopes
    raise AssertionError("the reference iteration did not converge")


def factor_proxies(y, x, ranks):
    return [
        left_vectors(residual(y, x, factor(y, x, axis, rank)), axis, rank)
        for axis, rank in enumerate(ranks)
    ]


def kernel_weights(proxies, bandwidth, kernel="gaussian"):
    """Equation (10)."""
    proxies = proxies / proxies.std(axis=0, ddof=1)
    weights = np.zeros((len(proxies), len(proxies)))
    for i, j in np.ndindex(weights.shape):
        weights[i, j] = KERNELS[kernel](np.linalg.norm(proxies[i] - proxies[j]) / bandwidth)
    return weights / weights.sum(axis=1, keepdims=True)


def transformed(y, x, weights):
    return weighted_difference(y, weights), [weighted_difference(column, weights) for column in x]


def backfit(array, proxies, bandwidth, passes):
    """The appendix's iteration, one smoother at a time."""
    smoothers = [[kernel_weights(c[:, None], bandwidth) for c in columns.T] for columns in proxies]
    for _ in range(passes):
        for axis, matrices in enumerate(smoothers):
            for matrix in reversed(matrices):
                array = array - fold(matrix @ unfold(array, axis), axis, array.shape)
    return array


def orthogonal_weights(y, x, axis, rank):
    """The projection that docs/estimators.md describes, for data that have lost their means."""
    basis = np.linalg.qr(np.column_stack([column.ravel() for column in x]))[0]
    side_by_side = np.hstack([unfold(column.reshape(y.shape), axis) for column in basis.T])
    rows = y.shape[axis] - 1
    columns = len(x) * prod(size - 1 for n, size in enumerate(y.shape) if n != axis)
    vectors, values, _ = np.linalg.svd(side_by_side, full_matrices=False)
    ratio = min(rows, columns) / max(rows, columns)
    multiple = 0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43
    threshold = multiple * np.sqrt(np.median(values[: min(rows, columns)] ** 2))
    own = vectors[:, values > threshold]
    net = [unfold(array, axis) - own @ own.T @ unfold(array, axis) for array in (y, *x)]
    proxies = left_vectors(residual(y, x, ols(net[0], net[1:])), axis, rank)
    vectors, values, _ = np.linalg.svd(side_by_side - proxies @ proxies.T @ side_by_side, False)
    removed = np.hstack([proxies, vectors[:, values > threshold]])
    return removed @ removed.T


def sandwich(y, x, slopes, weight):
    """`weight(a, b)` is the weight on the product of two cells' scores."""
    error = residual(y, x, slopes)
    cells = list(np.ndindex(y.shape))
    scores = np.array([[column[cell] * error[cell] for column in x] for cell in cells])
    kernel = np.array([[weight(a, b) for b in cells] for a in cells])
    bread = np.linalg.inv([[np.sum(a * b) for b in x] for a in x])
    return bread @ scores.T @ kernel @ scores @ bread
