"""Factors of an array with missing or weighted cells."""

from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.flattening import Flattening, noise_threshold
from tensorfe.algebra.incomplete import (
    Fibres,
    Term,
    additive_residual,
    additive_terms,
    informative_fibres,
    sweep_out,
)
from tensorfe.algebra.tensor import (
    Array,
    additive_within,
    combine,
    inner_products,
    safe_whitening,
    whitening,
)

SELECTIVE_SHARE = 0.1  # of the cells
SELECTIVE_RATIO = 5  # of the largest eigenvalue to the median; chance gives up to about 3
MOMENTUM, FURTHER_PASSES = 0.7, 16


def is_selective(observed: NDArray[np.bool_]) -> bool:
    """Whether many cells are missing, in a pattern that has a factor, as when the effects decide.

    Time is not looked at: entry and exit always give a factor there.
    """
    if observed.mean() > 1 - SELECTIVE_SHARE:
        return False
    pattern = additive_within(observed[None].astype(float))
    spectra = (
        Flattening(pattern, (axis,), True).eigenvalues(np.ones((1, 1)))
        for axis in range(observed.ndim - 1)
    )
    return observed.ndim > 2 and any(v[0] > SELECTIVE_RATIO * np.median(v) + 1e-9 for v in spectra)


def filled(
    stack: Array,
    observed: NDArray[np.bool_],
    rows: tuple[int, ...],
    rank: int,
    within: bool,
    selective: bool,
) -> Array:
    """`stack`, which is zero in the holes, with them filled from up to `rank` factors.

    This is a few passes of EM, and only a guide to where the factors lie. Factors are added one
    at a time, and only if they stand clear of the noise, or the last would fit the holes.
    Where selective holes take whole regions EM crawls, so it then goes on with momentum.
    """
    whiten = safe_whitening(inner_products(stack))
    full: Array = (whiten @ stack.reshape(len(stack), -1)).reshape(stack.shape)
    axes, front, holes = [axis + 1 for axis in rows], range(len(rows)), 1.0 - observed
    count, plain, velocity = 0, 2 * rank + 8, np.zeros(())
    for step in range(plain + selective * FURTHER_PASSES if rank and holes.any() else 0):
        moved = np.moveaxis(additive_within(full) if within else full.copy(), axes, front)
        matrix = moved.reshape(prod(moved.shape[: len(rows)]), -1)
        short = matrix if len(matrix) <= matrix.shape[1] else matrix.T
        values, vectors = np.linalg.eigh(short @ short.T)
        clear = np.sum(values > noise_threshold(values[::-1], *short.shape))
        count = min(1 + step // 2, rank, max(count, int(clear), 1))
        short -= vectors[:, -count:] @ (vectors[:, -count:].T @ short)
        change = np.moveaxis(matrix.reshape(moved.shape), front, axes) * holes
        velocity = change if step < plain else change + MOMENTUM * (change + velocity)
        full -= velocity
    full = (np.linalg.inv(whiten) @ full.reshape(len(stack), -1)).reshape(stack.shape)
    return additive_within(full) if within else full


@dataclass(frozen=True)
class FactorFit:
    slopes: Array
    loadings: Array  # orthonormal
    factors: Array
    objective: float
    iterations: int
    converged: bool


def factor_terms(shape: tuple[int, ...], rows: int, loadings: Array, within: bool) -> list[Term]:
    """The effects that are linear given the loadings. The first is the one that holds them."""
    additive = additive_terms(shape) * within
    if within and rows == 1:  # one regression for both is exact, where a sweep between them is not
        return [(np.hstack([additive[0][0], loadings]), range(1)), *additive[1:]]
    return [(loadings, range(rows)), *additive]


def weighted_factors(
    stack: Array,
    weights: Array,
    rows: int,
    within: bool,
    slopes: Array,
    loadings: Array,
    iterations: int,
) -> FactorFit:
    """Go downhill on Σ w (y − xβ − additive effects − ΛF')², from these slopes and loadings.

    The first `rows` axes are the matrix's rows. F and the additive effects are profiled out, and
    L-BFGS moves β and Λ.
    """
    from scipy.optimize import minimize  # slow to import

    count, shape = len(slopes), weights.shape
    weights = informative_fibres(factor_terms(shape, rows, loadings, within), weights)[1]
    additive = np.zeros((1, *shape))  # the last estimate, from which the next sweep starts

    def profile(slopes: Array, loadings: Array) -> tuple[float, Array, Array]:
        """The objective, the weighted residual and F."""
        basis = np.linalg.qr(loadings)[0]
        terms = [Fibres(*term, weights) for term in factor_terms(shape, rows, basis, within)]
        start = combine(np.append(1.0, -slopes), stack) - additive
        residual = sweep_out(start, terms, 1e-8).residual
        common = additive_within(start - residual) if within else start - residual
        additive[...] += start - residual - common
        factors = (np.linalg.pinv(loadings) @ common.reshape(len(loadings), -1)).T
        weighted = residual[0] * weights
        return float(np.vdot(weighted, residual)), weighted, factors

    def centred(factors: Array) -> Array:
        """Without their additive part, which the other effects span. That speeds what follows."""
        if not (within and factors.size):
            return factors
        by_column = weights.sum(axis=tuple(range(rows)))
        net = additive_residual(factors.T.reshape(-1, *by_column.shape), by_column)
        return net.reshape(len(net), -1).T

    # Units in which the objective is one and its curvature about the same in every direction.
    norm, _, factors = profile(slopes, loadings)
    factors = centred(factors)
    if not iterations:
        return FactorFit(slopes, loadings, factors, norm, 0, True)
    norm = max(norm, 1e-14 * float(np.vdot(stack[0] * weights, stack[0])), 1e-300)
    curvature = weights.reshape(len(loadings), -1) @ factors**2
    units = np.sqrt(norm / np.maximum(curvature, 1e-4 * curvature.max(axis=0) + 1e-300))
    to_slopes = np.zeros((0, 0))
    if count:
        net = Fibres(loadings, range(rows), weights).residual(stack[1:]) + 1e-3 * stack[1:]
        to_slopes = np.sqrt(norm) * whitening(inner_products(net * np.sqrt(weights))).T

    def point(step: Array) -> tuple[Array, Array]:
        return slopes + to_slopes @ step[:count], loadings + units * step[count:].reshape(
            units.shape
        )

    def objective(step: Array) -> tuple[float, Array]:
        value, weighted, factors = profile(*point(step))
        by_slopes = to_slopes.T @ (stack[1:].reshape(count, weights.size) @ weighted.ravel())
        by_loadings = units * (weighted.reshape(len(units), -1) @ factors)
        return value / norm / 2, -np.append(by_slopes, by_loadings) / norm

    limits = {"maxiter": iterations, "maxcor": 30, "ftol": 1e-15, "gtol": 1e-7}
    found = minimize(
        objective, np.zeros(count + units.size), jac=True, method="L-BFGS-B", options=limits
    )
    best, moved = point(found.x)
    basis = np.linalg.qr(moved)[0]
    value, _, factors = profile(best, basis)
    return FactorFit(
        best, basis, centred(factors), value, found.nit, bool(np.abs(found.jac).max() < 1e-5)
    )
