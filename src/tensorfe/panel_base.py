"""The arrays that estimators work out from a panel's data, each computed only once.

A panel never changes, so whatever one estimator has found (the within transformation, Gram
matrices, factor fits) is still true for the next. `Panel` inherits all of this.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.completion import filled, is_selective
from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.incomplete import additive_residual
from tensorfe.algebra.tensor import Array, additive_within, sum_over

T = TypeVar("T")
Dimension = str | int
Rows = Dimension | tuple[Dimension, ...]


class PanelBase(ABC):
    """Read-only data, with a cache of what has been worked out from them.

    A copy or a pickle is read-only too, and starts with an empty cache.
    """

    data: Array  # Y and then X, of shape (1 + K, N₁, …, N_d), with NaN where a cell is missing
    weights: Array | None  # zero where a cell is missing; None for a complete, unweighted panel
    _cache: dict[Hashable, Any]

    def __init__(self, data: Array, weights: Array | None) -> None:
        # The weights are locked through a view, so that the caller's own array stays writeable.
        self.__setstate__({"data": data, "weights": None if weights is None else weights.view()})

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_cache"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _cache={})
        for array in (self.data, self.weights):
            if array is not None:
                array.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("data", "weights"):
            raise AttributeError(f"A panel's {name} are read-only. Make a new panel instead.")
        super().__setattr__(name, value)

    @abstractmethod
    def axes(self, rows: Rows) -> tuple[int, ...]:
        """Turn the names of some dimensions, which only a `Panel` knows, into their positions."""

    @property
    def observed(self) -> NDArray[np.bool_]:
        """True in each cell that is not missing."""
        return np.ones(self.data.shape[1:], bool) if self.weights is None else self.weights > 0

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Look a value up in the cache, or else compute it and put it there.

        The key must hold every option on which the value depends. The value is shared, so do not
        change it.
        """
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    def prepared(self, within: bool) -> Array:
        """Give `data` with zero in the missing cells and, if `within`, after equation (2)."""
        weights = self.weights
        if not within:
            return self.data if weights is None else np.where(weights > 0, self.data, 0)
        if weights is None:
            return self.remember("within", lambda: additive_within(self.data))
        return self.remember("within", lambda: additive_residual(self.prepared(False), weights))

    def weighted(self, stack: Array) -> Array:
        """Multiply by the root of each cell's weight, so that sums of squares are weighted ones."""
        return stack if self.weights is None else stack * np.sqrt(self.weights)

    def has_selective_holes(self) -> bool:
        """Tell whether the interactive effects seem to decide which cells are missing.

        That is so if, say, the cells with the lowest X are missing. The array of ones and zeros
        that marks the observed cells then has a strong factor itself. Such holes are harder to
        fill, so the estimators take more care over them.
        """
        return self.weights is not None and self.remember(
            "selective", lambda: is_selective(self.observed)
        )

    def means(self) -> Array:
        """Give each variable's weighted mean, in a shape that can be subtracted from `data`."""
        axes = tuple(range(1, self.data.ndim))
        weights = None if self.weights is None else np.broadcast_to(self.weights, self.data.shape)
        return np.average(self.prepared(False), axes, weights, keepdims=True)

    def centred(self) -> Array:
        """Give `data`, less each variable's mean."""
        return self.prepared(False) - self.means()

    def squares(self) -> Array:
        """Give each variable's weighted sum of squares. It also shows up any NaN or infinity."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self.remember("squares", lambda: self._sums_of_squares(self.prepared(False)))

    def variation(self) -> Array:
        """Give each regressor's weighted sum of squares about its mean."""

        def about_means() -> Array:
            if self.weights is None:
                # Centring the data would copy them, and slow a factor fit by a third. The shortcut
                # Σx² − (Σx)²/n needs no copy, but loses digits if a mean is large.
                squares, x = self.squares()[1:], self.data[1:]
                sums = sum_over(x, 1).reshape(len(x), -1).sum(axis=1)
                quick = squares - sums**2 / x[0].size
                if (quick > 1e-4 * squares).all():
                    return quick
            return self._sums_of_squares(self.centred()[1:])

        return self.remember("variation", about_means)

    def flatten(self, rows: Rows, within: bool, rank: int = 0) -> Flattening:
        """Lay each variable out as a matrix: the paper's Y₍ₙ₎ and X₍ₙ₎.

        Missing cells are filled from `rank` factors.
        """
        axes, data = self.axes(rows), self.prepared(within)
        if self.weights is None:
            key = "flattening", axes, within
            return self.remember(key, lambda: Flattening(data, axes, within))
        return self._filled(data, axes, within, rank)  # not cached, as each is a copy of the data

    def combinations(
        self, coefficients: Array, rows: Rows, within: bool, rank: int
    ) -> tuple[Flattening, Array]:
        """Flatten some linear combinations of the variables, such as Y − Xβ.

        Missing cells are filled from these combinations alone. If Y also helped to fill X, then X's
        factors would pick up some of the errors in Y, and removing them would bias the slopes.

        Each row of `coefficients` has one for the outcome and one for each regressor. The second
        result makes the same combinations out of the flattening's own variables.
        """
        if self.weights is None:
            return self.flatten(rows, within), coefficients
        stack = np.tensordot(coefficients, self.prepared(within), 1)
        return self._filled(stack, self.axes(rows), within, rank), np.eye(len(coefficients))

    def _filled(self, stack: Array, axes: tuple[int, ...], within: bool, rank: int) -> Flattening:
        """The flattening of the arrays, once a fit of this rank has filled their holes."""
        complete = filled(stack, self.observed, axes, rank, within, self.has_selective_holes())
        return Flattening(complete, axes, within)

    def _sums_of_squares(self, stack: Array) -> Array:
        """The weighted sum of squares of each array."""
        return np.array([np.vdot(values, values) for values in self.weighted(stack)])
