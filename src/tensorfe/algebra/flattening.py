"""A panel seen as a matrix, with some dimensions as rows and the others as columns.

Everything is worked from the Gram matrices of the shorter side, so no step takes the SVD of a
whole flattening or builds a square matrix on a long dimension.
"""

from functools import cached_property, reduce
from itertools import combinations_with_replacement
from math import prod

import numpy as np

from tensorfe.algebra.tensor import (
    Array,
    combine,
    inner_products,
    leading_eigen,
    mode_product,
    quadratic,
    subtract_product,
)


class Flattening:
    """Each of a panel's variables, laid out as a matrix.

    Get one from `Panel.flatten`, which shares it between ranks and estimators.

    Parameters
    ----------
    data : ndarray of shape (1 + K, N₁, …, N_d)
        The outcome and the regressors, with no holes.
    rows : tuple of int
        The dimensions that make the rows.
    within : bool
        Whether the data have lost their additive effects.
    """

    def __init__(self, data: Array, rows: tuple[int, ...], within: bool) -> None:
        self.data, self.rows = data, rows
        shape = data.shape[1:]
        columns = tuple(axis for axis in range(len(shape)) if axis not in rows)
        self.size, self.free = sides(shape, rows, False), sides(shape, rows, within)
        self.is_wide = self.size[0] <= self.size[1]
        short, long = (rows, columns) if self.is_wide else (columns, rows)
        before = tuple(axis for axis in long if axis < short[0])
        self._order = (*before, *short, *long[len(before) :])
        # (1 + K, before, short side, after): a view, unless the short side's axes are apart.
        self.blocks = data.transpose(0, *(axis + 1 for axis in self._order)).reshape(
            len(data), prod(shape[axis] for axis in before), min(self.size), -1
        )

    @cached_property
    def gram(self) -> Array:
        """The products Zₐ Z_b' of each pair of variables, on the shorter side, of length n.

        Their shape is (1 + K, 1 + K, n, n).
        """
        count, _, side, after = self.blocks.shape
        if after > 1:
            stacked = self.blocks.transpose(0, 2, 1, 3).reshape(count * side, -1)
            products = (stacked @ stacked.T).reshape(count, side, count, side)
            return np.ascontiguousarray(products.transpose(0, 2, 1, 3))
        gram = np.empty((count, count, side, side))
        for a, b in combinations_with_replacement(range(count), 2):
            gram[a, b] = self.blocks[a, :, :, 0].T @ self.blocks[b, :, :, 0]
            gram[b, a] = gram[a, b].T
        return gram

    @cached_property
    def totals(self) -> Array:
        """The inner product of each pair of variables, of shape (1 + K, 1 + K)."""
        return np.einsum("abii->ab", self.gram)

    def gram_of(self, weights: Array) -> Array:
        """Give the Gram matrix of one linear combination of the variables, such as Y − Xβ.

        Parameters
        ----------
        weights : ndarray
            A coefficient for the outcome, and one for each regressor.

        Returns
        -------
        ndarray of shape (n, n)
        """
        return quadratic(weights, self.gram)

    def moments(self, without: Array) -> Array:
        """Give the variables' inner products, once some directions are projected out of the rows.

        Parameters
        ----------
        without : ndarray
            Those directions, as orthonormal columns.

        Returns
        -------
        ndarray of shape (1 + K, 1 + K)
        """
        if self.is_wide:
            annihilator = np.eye(len(without)) - without @ without.T
            return self.gram.reshape(*self.gram.shape[:2], -1) @ annihilator.ravel()
        removed = np.stack([without.T @ self.matrix(row) for row in np.eye(len(self.data))])
        return self.totals - inner_products(removed)

    def matrix(self, weights: Array) -> Array:
        """Give one linear combination of the variables, as a matrix.

        Parameters
        ----------
        weights : ndarray
            A coefficient for the outcome, and one for each regressor.

        Returns
        -------
        ndarray of shape (rows, columns)
        """
        moved = np.moveaxis(combine(weights, self.data), self.rows, range(len(self.rows)))
        return moved.reshape(self.size)

    def net_of_factors(self, slopes: Array, loadings: Array) -> tuple[Array, Array]:
        """Remove a factor fit's loadings Λ and its factors F = (Y − Xβ)'Λ from the data.

        Parameters
        ----------
        slopes : ndarray
            β.
        loadings : ndarray
            Λ, as orthonormal columns on the shorter side.

        Returns
        -------
        x : ndarray
            M_Λ X M_F for each regressor, in the panel's shape.
        residual : ndarray
            M_Λ (Y − Xβ), likewise.
        """
        weights = np.append(1.0, -slopes)
        residual = combine(weights, self.blocks)
        factors = mode_product(residual, loadings.T, 1)
        subtract_product(residual, factors, loadings, 1)
        lengths = np.sqrt(np.maximum(np.einsum("brt,brt->r", factors, factors), 1e-300))
        # M_Λ X F comes from the Gram matrices, so one product removes both Λ Λ'X and M_Λ X F F'.
        on_factors = combine(weights, self.gram.swapaxes(0, 1))[1:] @ loadings / lengths**2
        on_factors -= loadings @ (loadings.T @ on_factors)
        x = np.empty(self.blocks[1:].shape)
        for regressor, left, fitted in zip(self.blocks[1:], on_factors, x, strict=True):
            right = np.concatenate([mode_product(regressor, loadings.T, 1), factors], axis=1)
            mode_product(right, np.hstack([loadings, left]), 1, out=fitted)
        return self.fold(np.subtract(self.blocks[1:], x, out=x)), self.fold(residual)[0]

    def fold(self, blocks: Array) -> Array:
        """Put arrays back in the panel's order of dimensions.

        Parameters
        ----------
        blocks : ndarray
            Laid out as this flattening's own `blocks` are.

        Returns
        -------
        ndarray
            In the panel's shape, after a first axis for the arrays.
        """
        shape = [self.data.shape[axis + 1] for axis in self._order]
        inverse = sorted(range(len(shape)), key=self._order.__getitem__)
        return blocks.reshape(-1, *shape).transpose(0, *(axis + 1 for axis in inverse))

    def eigenvalues(self, weights: Array) -> Array:
        """Give all the squared singular values of some combinations of the variables.

        Parameters
        ----------
        weights : ndarray
            As for `leading`.

        Returns
        -------
        ndarray
            The largest comes first.
        """
        matrix = None if self.is_wide else np.hstack([self.matrix(row) for row in weights])
        gram = reduce(np.add, map(self.gram_of, weights)) if matrix is None else matrix.T @ matrix
        return np.linalg.eigvalsh(gram)[::-1].astype(float)

    def leading(
        self, weights: Array, count: int, without: Array | None = None
    ) -> tuple[Array, Array]:
        """Find the strongest factors of some linear combinations of the variables.

        Parameters
        ----------
        weights : ndarray of shape (combinations, 1 + K)
            Each row makes one matrix, and the matrices are set side by side.
        count : int
            How many factors to find.
        without : ndarray, optional
            Orthonormal columns to project out first.

        Returns
        -------
        values : ndarray
            The squared singular values, largest first.
        vectors : ndarray
            Their left singular vectors, as columns.
        """
        if self.is_wide:
            gram = reduce(np.add, map(self.gram_of, weights))
            if without is not None:
                gram -= without @ (without.T @ gram)
                gram -= (gram @ without) @ without.T
            return leading_eigen(gram, count)
        matrix = np.hstack([self.matrix(row) for row in weights])
        if without is not None:
            matrix -= without @ (without.T @ matrix)
        values, right = leading_eigen(matrix.T @ matrix, count)
        return values, np.linalg.qr(matrix @ right)[0]


def sides(shape: tuple[int, ...], rows: tuple[int, ...], within: bool) -> tuple[int, int]:
    """Count the rows and the columns of a flattening.

    Parameters
    ----------
    shape : tuple of int
        The panel's.
    rows : tuple of int
        The dimensions that make the rows.
    within : bool
        Whether to count only what the additive effects leave, which is one level fewer in each
        dimension.

    Returns
    -------
    rows, columns : int
    """
    free = [size - 1 if within else size for size in shape]
    count = prod(free[axis] for axis in rows)
    return count, prod(free) // count


def noise_threshold(eigenvalues: Array, rows: int, columns: int) -> float:
    """Give Gavish and Donoho's (2014) threshold, above which an eigenvalue is not white noise.

    Parameters
    ----------
    eigenvalues : ndarray
        A matrix's squared singular values, largest first.
    rows, columns : int
        Its size.

    Returns
    -------
    float
        A multiple of the median eigenvalue.
    """
    short, ratio = min(rows, columns), min(rows, columns) / max(rows, columns)
    multiple = 0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43
    return float(multiple**2 * (eigenvalues[(short - 1) // 2] + eigenvalues[short // 2]) / 2)
