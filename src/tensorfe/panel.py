"""A multidimensional panel: an outcome, its regressors, and their names."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tensorfe.algebra.completion import filled, is_selective
from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.incomplete import additive_residual
from tensorfe.algebra.tensor import Array, additive_within
from tensorfe.inputs.arrays import Missing, Variables, from_arrays
from tensorfe.results import describe_cell

T = TypeVar("T")
Dimension = str | int
Rows = Dimension | tuple[Dimension, ...]
PerDimension: TypeAlias = T | Sequence[T] | Mapping[Any, T]


class Panel:
    """Make one with `from_frame`, `from_formula` or `from_arrays`. The last dimension is time.

    A panel never changes, so it remembers work that estimators share (the within transformation,
    Gram matrices, factor fits): a second estimator on the same panel is much cheaper.
    """

    def __init__(
        self,
        data: Array,
        names: Sequence[str],
        index: Sequence[str],
        labels: Sequence[Sequence[Any]],
        instruments: Panel | None = None,
        *,
        weights: Array | None = None,
        periods: NDArray[np.int_] | None = None,
        rows_dropped: int = 0,
        rows: Any = None,
    ) -> None:
        data.flags.writeable = False
        self.data = data  # (1 + K, N₁, …, N_d): the outcome, then the regressors; NaN if missing
        self.y_name, self.x_names = names[0], tuple(names[1:])
        self.index, self.labels = tuple(index), tuple(labels)
        self.instruments = instruments  # a panel of the same outcome on the instruments
        self.weights = weights  # zero where a cell is missing; None if complete and unweighted
        self.periods = np.arange(data.shape[-1]) if periods is None else periods  # with any gaps
        self.rows_dropped = rows_dropped
        self.rows = rows  # where each cell came from in the user's table
        self._memory: dict[Hashable, Any] = {}

    @classmethod
    def from_arrays(
        cls,
        y: ArrayLike,
        x: ArrayLike,
        *,
        instruments: ArrayLike | None = None,
        x_names: Sequence[str] | None = None,
        index: Sequence[str] | None = None,
        weights: ArrayLike | None = None,
        missing: Missing = "drop",
    ) -> Panel:
        """`x` and `instruments` have the shape of `y`, or (K, *y.shape). The data are copied."""
        return cls._of(from_arrays(y, x, instruments, x_names, index, weights, missing))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        y: str,
        x: str | Iterable[str],
        index: Sequence[str],
        instruments: str | Iterable[str] | None = None,
        *,
        weights: str | None = None,
        missing: Missing = "drop",
    ) -> Panel:
        """From a pandas or polars table with at most one row for each cell, in any order.

        `index` ends with time. Rows with NaN or infinity are dropped, with a warning;
        `missing="raise"` refuses them, and absent cells too.
        """
        from tensorfe.inputs.frames import from_frame  # keeps pandas out of simulations

        return cls._of(from_frame(frame, y, x, index, instruments, weights, missing))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        frame: Any,
        index: Sequence[str],
        *,
        weights: str | None = None,
        missing: Missing = "drop",
    ) -> Panel:
        """As `from_frame`, from a formula such as "np.log(q) ~ C(deal) + [np.log(p) ~ cost]"."""
        from tensorfe.inputs.formulas import from_formula

        caller = sys._getframe(1)  # a formula may name the caller's own functions
        context = {**caller.f_globals, **caller.f_locals}
        return cls._of(from_formula(formula, frame, index, weights, missing, context))

    @classmethod
    def _of(cls, given: Variables) -> Panel:
        def build(rows: Any, instruments: Panel | None = None) -> Panel:
            return cls(
                given.data[rows],
                np.array(given.names, dtype=object)[rows].tolist(),
                given.index,
                given.labels,
                instruments,
                weights=given.weights,
                periods=given.periods,
                rows_dropped=given.rows_dropped,
                rows=given.rows,
            ).validated()

        z = range(1 + given.regressors, len(given.data))
        return build(slice(z.start), build([0, *z]) if z else None)

    @property
    def y(self) -> Array:
        return self.data[0]

    @property
    def x(self) -> Array:
        return self.data[1:]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[1:]

    @property
    def ndim(self) -> int:
        return self.data.ndim - 1

    @property
    def observed(self) -> NDArray[np.bool_]:
        return np.ones(self.shape, dtype=bool) if self.weights is None else self.weights > 0

    @property
    def is_weighted(self) -> bool:
        """Whether the observed cells have unequal weights."""
        return self.weights is not None and bool(np.ptp(self.weights[self.observed]))

    @property
    def nobs(self) -> int:
        return self.y.size if self.weights is None else int(np.count_nonzero(self.weights))

    def __repr__(self) -> str:
        sizes = " × ".join(f"{n} {name}" for name, n in zip(self.index, self.shape, strict=True))
        share = f", {self.nobs / self.y.size:.1%} filled" * (self.nobs < self.y.size)
        return f"Panel({self.y_name} on {', '.join(self.x_names)}; {sizes}{share})"

    def validated(self) -> Panel:
        """This panel, if it has at least 2 × 2 cells and all that are observed are finite."""
        if self.ndim < 2:
            raise ValueError(f"A panel needs two or more dimensions, not {self.ndim}.")
        for name, size in zip(self.index, self.shape, strict=True):
            if size < 2:
                raise ValueError(
                    f"Dimension {name!r} has size {size}: there is nothing to compare along it. "
                    "Leave it out of the index."
                )
        names = self.y_name, *self.x_names
        for name, values, total in zip(names, self.data, self.squares(), strict=True):
            if not np.isfinite(total) and (bad := self.observed & ~np.isfinite(values)).any():
                examples = "; ".join(
                    f"{values[tuple(cell)]} at {describe_cell(self.index, self.labels, cell)}"
                    for cell in np.argwhere(bad)[:3]
                )
                raise ValueError(
                    f"{name!r} is NaN or infinite in {bad.sum():,} cells, such as {examples}. "
                    '(The log of zero is -inf.) Use missing="drop" to estimate on the others, or '
                    "pick a complete panel with tensorfe.complete_block."
                )
        return self

    def axis(self, dimension: Dimension) -> int:
        """The position (from 0) of a dimension given by name or position."""
        if isinstance(dimension, str) and dimension in self.index:
            return self.index.index(dimension)
        if isinstance(dimension, (int, np.integer)) and -self.ndim <= dimension < self.ndim:
            return int(dimension) % self.ndim
        raise ValueError(
            f"There is no dimension {dimension!r}. "
            f"Use one of {list(self.index)}, or a position from 0 to {self.ndim - 1}."
        )

    def per_dimension(self, value: Any, what: str) -> tuple[Any, ...]:
        """Spread one value, a sequence, or a mapping by dimension over the dimensions."""
        if isinstance(value, Mapping):
            by_axis = {self.axis(dimension): item for dimension, item in value.items()}
            values = tuple(by_axis[axis] for axis in sorted(by_axis))
        elif isinstance(value, (list, tuple)) or getattr(value, "shape", None):
            values = tuple(value)
        else:
            return (value,) * self.ndim
        if len(values) != self.ndim:
            raise ValueError(f"{what} needs one value, or one for each of {list(self.index)}.")
        return values

    def take(self, slices: Sequence[slice | NDArray[np.bool_]]) -> Panel:
        """The block with these levels of each dimension."""
        levels = [np.arange(size)[part] for size, part in zip(self.shape, slices, strict=True)]
        cells = slices if all(isinstance(part, slice) for part in slices) else np.ix_(*levels)
        return Panel(
            np.ascontiguousarray(self.data[:, *cells]),
            (self.y_name, *self.x_names),
            self.index,
            [[labels[n] for n in kept] for labels, kept in zip(self.labels, levels, strict=True)],
            self.instruments and self.instruments.take(slices),
            weights=None if self.weights is None else self.weights[*cells].copy(),
            periods=self.periods[slices[-1]],
        )

    def replaced(self, data: Array, instruments: Array | None, weights: Array | None) -> Panel:
        """Other values under the same names. Cells whose weight is zero become missing."""
        return Panel(
            data if weights is None else np.where(weights > 0, data, np.nan),
            (self.y_name, *self.x_names),
            self.index,
            self.labels,
            None
            if instruments is None
            else self.instruments and self.instruments.replaced(instruments, None, weights),
            weights=weights,
            periods=self.periods,
        )

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, worked out once for each key."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def prepared(self, within: bool) -> Array:
        """`data`, less its additive effects if `within`, and zero where a cell is missing."""
        if (weights := self.weights) is None:
            return (
                self.remember("within", lambda: additive_within(self.data)) if within else self.data
            )
        if within:
            return self.remember("within", lambda: additive_residual(self.prepared(False), weights))
        return np.where(weights > 0, self.data, 0)

    def has_selective_holes(self) -> bool:
        return self.weights is not None and self.remember(
            "selective", lambda: is_selective(self.observed)
        )

    def means(self) -> Array:
        axes = tuple(range(1, self.data.ndim))
        weights = None if self.weights is None else np.broadcast_to(self.weights, self.data.shape)
        return np.average(self.prepared(False), axes, weights, keepdims=True)

    def centred(self) -> Array:
        """`data`, less the grand means."""
        return self.prepared(False) - self.means()

    def squares(self) -> Array:
        """Each variable's weighted sum of squares. It is not finite if an observed value is not."""

        def total() -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                return np.array([np.vdot(v, v) for v in self.weighted(self.prepared(False))])

        return self.remember("squares", total)

    def variation(self) -> Array:
        """Each regressor's sum of squares about its mean."""

        def about_mean(k: int) -> float:
            if self.weights is None:  # this needs no copy, but loses digits if the mean is large
                squares = self.squares()[1 + k]
                if (quick := squares - self.x[k].sum() ** 2 / self.nobs) > 1e-4 * squares:
                    return float(quick)
            return float(np.sum(self.weighted(self.centred()[1 + k]) ** 2))

        return self.remember("variation", lambda: np.array([*map(about_mean, range(len(self.x)))]))

    def weighted(self, stack: Array) -> Array:
        """Times the root of each cell's weight, so that plain sums of squares are weighted ones."""
        return stack if self.weights is None else stack * np.sqrt(self.weights)

    def axes(self, rows: Rows) -> tuple[int, ...]:
        """The positions of the dimensions that make a flattening's rows."""
        dimensions = rows if isinstance(rows, (tuple, list)) else (rows,)
        axes = tuple(sorted(set(map(self.axis, dimensions))))
        if len(axes) != len(dimensions) or not 0 < len(axes) < self.ndim:
            raise ValueError(
                f"rows={rows!r} must name some of {list(self.index)}, each once, "
                "and leave at least one for the columns."
            )
        return axes

    def flatten(self, rows: Rows, within: bool, rank: int = 0) -> Flattening:
        """The panel as a matrix with these rows. Any holes are filled from `rank` factors."""
        axes = self.axes(rows)
        if self.weights is None:
            return self.remember(
                ("flattening", axes, within),
                lambda: Flattening(self.prepared(within), axes, within),
            )
        # Not remembered: each is a copy of the data.
        data = filled(
            self.prepared(within), self.observed, axes, rank, within, self.has_selective_holes()
        )
        return Flattening(data, axes, within)

    def combinations(
        self, weights: Array, rows: Rows, within: bool, rank: int
    ) -> tuple[Flattening, Array]:
        """A flattening, and the weights on its variables that give `weights` @ `data`.

        Holes are filled from these combinations alone. With the outcome's help, the regressors'
        factors would lean towards its errors, and removing them would bias the slopes.
        """
        if self.weights is None:
            return self.flatten(rows, within), weights
        axes, stack = self.axes(rows), np.tensordot(weights, self.prepared(within), 1)
        data = filled(stack, self.observed, axes, rank, within, self.has_selective_holes())
        return Flattening(data, axes, within), np.eye(len(weights))
