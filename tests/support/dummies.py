"""Least squares with one explicit column for every effect. Nothing here uses tensorfe."""

from functools import reduce

import numpy as np


def effect_columns(bases):
    """For each axis, its basis times a dummy for every fibre along it."""
    eyes = [np.eye(len(basis)) for basis in bases]
    blocks = [reduce(np.kron, [*eyes[:n], basis, *eyes[n + 1 :]]) for n, basis in enumerate(bases)]
    return np.hstack(blocks)


def constants(shape):
    return [np.ones((size, 1)) for size in shape]


class Fit:
    """Weighted OLS or 2SLS of y on x, given the columns `effects`, on the cells with weight."""

    def __init__(self, y, x, effects, weights, z=None):
        self.used = weights.ravel() > 0
        root = np.sqrt(weights.ravel()[self.used])[:, None]
        vectors, values, _ = np.linalg.svd(root * effects[self.used], full_matrices=False)
        vectors = vectors[:, values > 1e-9 * values[0]]

        def net(arrays):
            columns = root * np.reshape(arrays, (len(arrays), -1)).T[self.used]
            return columns - vectors @ (vectors.T @ columns)

        outcome, regressors = net([y])[:, 0], net(x)
        self.x = regressors if z is None else net(z) @ np.linalg.lstsq(net(z), regressors)[0]
        self.bread = np.linalg.inv(self.x.T @ self.x)
        self.slopes = self.bread @ self.x.T @ outcome
        self.scaled = outcome - regressors @ self.slopes
        self.residuals = self.scaled / root[:, 0]
        self.freedom = len(outcome) - vectors.shape[1]
        self.informative = np.sum((vectors**2).sum(axis=1) < 1 - 1e-9)
        self.cells = np.argwhere(weights > 0)

    def unadjusted(self):
        return self.bread * (self.scaled @ self.scaled) / (self.freedom - len(self.slopes))

    def sandwich(self, related):
        """`related[a, b]` is the weight on the product of two cells' scores."""
        scores = self.x * self.scaled[:, None]
        return self.bread @ scores.T @ related @ scores @ self.bread

    def same(self, *axes):
        return (self.cells[:, None, axes] == self.cells[:, axes]).all(axis=-1)

    def near(self, lags, periods=None):
        times = self.cells[:, -1] if periods is None else np.take(periods, self.cells[:, -1])
        return np.maximum(1 - np.abs(times[:, None] - times) / (lags + 1), 0)
