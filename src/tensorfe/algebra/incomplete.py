"""Weighted least squares on effects that vary by fibre. A missing cell has weight zero.

A fibre is the set of cells that differ only in one index. On a complete, unweighted array, one
projection along each axis removes all such effects. Otherwise the projections do not commute, so
each is solved exactly, fibre by fibre, and conjugate gradients accelerate the sweep over them.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array, mode_product

TOLERANCE = 1e-9  # of the residual; the slopes' error is of the order of its square
MAX_SWEEPS = 2000
FEW_HOLES = 400  # up to here, degrees of freedom come from the rank of a matrix of this size
Term = tuple[Array, range]  # a basis, and the consecutive axes whose levels are its rows


class Fibres:
    """Each fibre's weighted regression on the basis of one `Term`."""

    def __init__(self, basis: Array, axes: range, weights: Array) -> None:
        self.basis, self.axes = basis, axes
        self.weights = weights.reshape(prod(weights.shape[: axes[0]]), len(basis), -1)
        count = basis.shape[1]
        if np.count_nonzero(basis, axis=1).max(initial=0) <= 1:  # a constant, or groups
            totals = self._sums(self.weights[None], basis**2)[0]
            self.inverse = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0)
            self.ranks = np.count_nonzero(totals, axis=0)
        else:
            pairs = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
            grams = self._sums(self.weights[None], pairs).reshape(count, count, -1)
            roots = inverse_roots(grams, 1e-9)
            self.inverse = np.einsum("kpf,kqf->pqf", roots, roots)
            self.ranks = np.count_nonzero(np.einsum("kkf->kf", roots), axis=0)

    def residual(self, stack: Array) -> Array:
        """Each array of `stack` less its fit. The fit extends to the missing cells."""
        blocks = stack.reshape(len(stack), *self.weights.shape)
        sums = self._sums(blocks * self.weights, self.basis)
        if self.inverse.ndim == 2:
            slopes = sums * self.inverse
        else:
            slopes = np.einsum("pqf,vqf->vpf", self.inverse, sums)
        before, _, after = self.weights.shape
        slopes = slopes.reshape(*slopes.shape[:2], before, after).swapaxes(1, 2)
        fitted = mode_product(np.ascontiguousarray(slopes), self.basis, 2)
        return np.subtract(blocks, fitted, out=fitted).reshape(stack.shape)

    def saturated(self) -> NDArray[np.bool_]:
        """The cells of fibres that are fitted exactly, as a singleton is."""
        observed = self.weights > 0
        counts = observed.sum(axis=1, keepdims=True)
        return observed & (counts <= self.ranks.reshape(counts.shape))

    @staticmethod
    def _sums(blocks: Array, columns: Array) -> Array:
        """(variable, column, fibre)."""
        sums = mode_product(blocks, columns.T, 2).swapaxes(1, 2)
        return sums.reshape(*sums.shape[:2], blocks.shape[1] * blocks.shape[3])


class Swept(NamedTuple):
    residual: Array
    sweeps: int = 0
    converged: bool = True
    informative: NDArray[np.bool_] | None = None  # the observed cells not fitted exactly
    kept: tuple[float, ...] = ()  # by axis, the share of those that its own effects leave free


def additive_terms(shape: Sequence[int]) -> list[Term]:
    return [(np.ones((size, 1)), range(axis, axis + 1)) for axis, size in enumerate(shape)]


def additive_residual(stack: Array, weights: Array) -> Array:
    """The within transformation, on the observed cells. It is zero on the others."""
    terms = [Fibres(*term, weights) for term in additive_terms(weights.shape)]
    return sweep_out(stack, terms).residual * (weights > 0)


def informative_fibres(terms: Sequence[Term], weights: Array) -> tuple[list[Fibres], Array]:
    """The terms' `Fibres` and the weights, once no fibre is saturated.

    Cells that are fitted exactly say nothing of the slopes, and would slow the sweep.
    """
    while True:
        fibres = [Fibres(basis, axes, weights) for basis, axes in terms]
        lost = reduce(np.logical_or, (term.saturated().reshape(weights.shape) for term in fibres))
        if not lost.any():
            return fibres, weights
        weights = weights * ~lost


def weighted_residual(
    stack: Array, terms: Sequence[Term], weights: Array, tolerance: float = TOLERANCE
) -> Swept:
    """Each array's residual from the terms' effects, times the root of the weights."""
    fibres, weights = informative_fibres(terms, weights)
    residual, sweeps, converged, *_ = sweep_out(stack, fibres, tolerance)
    residual *= np.sqrt(weights)
    return Swept(residual, sweeps, converged, weights > 0, kept_shares(fibres, weights))


def kept_shares(fibres: Sequence[Fibres], weights: Array) -> tuple[float, ...]:
    """By axis, the share of the observed cells that its own effects leave free."""
    cells = max(int(np.count_nonzero(weights)), 1)
    return tuple(
        1 - sum(f.ranks.sum() for f in fibres if [*f.axes] == [axis]) / cells
        for axis in range(weights.ndim)
    )


def sweep_out(stack: Array, terms: Sequence[Fibres], tolerance: float = TOLERANCE) -> Swept:
    """Each array's residual from its regression on all the terms at once."""
    first, *others = terms
    weights = first.weights.ravel()
    there_and_back = [*others, *others[-2::-1], first]

    def removed(array: Array) -> Array:
        swept = reduce(lambda result, term: term.residual(result), there_and_back, array)
        return np.subtract(array, swept, out=swept)

    def dot(a: Array, b: Array) -> float:
        return float((a.ravel() * weights) @ b.ravel())

    result, most, converged = first.residual(stack), 0, True
    for given, residual in zip(stack, result[:, None], strict=True):
        gradient = removed(residual)
        direction, size = gradient.copy(), dot(gradient, gradient)
        goal, sweeps = tolerance**2 * dot(residual, residual) + 1e-28 * dot(given, given), 0
        while size > goal and sweeps < MAX_SWEEPS:
            change = removed(direction)
            if (curvature := dot(direction, change)) <= 0:  # only rounding error is left
                break
            residual -= size / curvature * direction
            gradient -= size / curvature * change
            size, previous, sweeps = dot(gradient, gradient), size, sweeps + 1
            direction *= size / previous
            direction += gradient
        most, converged = max(most, sweeps), converged and sweeps < MAX_SWEEPS
    return Swept(result, most, converged)


def residual_freedom(observed: NDArray[np.bool_], bases: Sequence[Array]) -> int:
    """The observed cells less the rank of the effects, given a basis for each axis.

    It is exact with few holes. With more it counts effects by inclusion and exclusion, which can
    be a little out if the observed cells barely hang together.
    """
    if 0 < observed.size - np.count_nonzero(observed) <= FEW_HOLES:
        holes = np.nonzero(~observed)
        vectors = [np.linalg.qr(basis)[0][at] for basis, at in zip(bases, holes, strict=True)]
        blocks = [(at[:, None] == at) - u @ u.T for at, u in zip(holes, vectors, strict=True)]
        lost = np.count_nonzero(np.linalg.eigvalsh(reduce(np.multiply, blocks)) > 1e-10)
        return prod(len(basis) - basis.shape[1] for basis in bases) - int(lost)
    total = 0
    for count in range(observed.ndim + 1):
        for axes in combinations(range(observed.ndim), count):
            touched = observed.astype(float)
            for axis in axes:
                touched = mode_product(touched, np.abs(bases[axis].T), axis)
            total += (-1) ** count * int(np.count_nonzero(touched))
    return total


def inverse_roots(grams: Array, tolerance: float) -> Array:
    """R with R'R a generalised inverse of grams[:, :, f]: Gram–Schmidt on every f at once."""
    count = len(grams)
    roots = np.zeros_like(grams)  # row k holds the coefficients of the k-th orthonormal column
    for k in range(count):
        overlaps = np.einsum("jqf,qf->jf", roots[:k, :k], grams[:k, k])
        roots[k, :k], roots[k, k] = -np.einsum("jf,jqf->qf", overlaps, roots[:k, :k]), 1
        left = grams[k, k] - np.einsum("jf,jf->f", overlaps, overlaps)
        roots[k] /= np.sqrt(np.where(left > tolerance * grams[k, k] + 1e-300, left, np.inf))
    return roots
