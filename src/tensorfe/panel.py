"""A complete multidimensional panel: an outcome, its regressors, and their names."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.tensor import Array, additive_within
from tensorfe.results import describe_cell

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Dimension = str | int
Rows = Dimension | tuple[Dimension, ...]
PerDimension: TypeAlias = T | Sequence[T] | Mapping[Any, T]


class Panel:
    """Make one with `Panel.from_frame` or `Panel.from_arrays`. The last dimension is time.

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
    ) -> None:
        data.flags.writeable = False
        self.data = data  # (1 + K, N₁, …, N_d): the outcome, then the regressors
        self.y_name, self.x_names = names[0], tuple(names[1:])
        self.index = tuple(index)
        self.labels = tuple(labels)
        self.instruments = instruments  # a panel of the same outcome on the instruments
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
    ) -> Panel:
        """`x` and `instruments` have the shape of `y`, or (K, *y.shape). The data are copied."""
        outcome = as_numbers(y, "y")
        index = [f"dim{n + 1}" for n in range(outcome.ndim)] if index is None else list(index)
        if len(set(index)) != outcome.ndim or len(index) != outcome.ndim:
            raise ValueError(f"index needs {outcome.ndim} different names, not {index}.")
        labels = [range(size) for size in outcome.shape]

        def build(values: ArrayLike, stem: str, names: Sequence[str] | None) -> Panel:
            columns = as_numbers(values, stem)
            if columns.shape == outcome.shape:
                columns = columns[None]
            if columns.shape[1:] != outcome.shape or not len(columns):
                raise ValueError(
                    f"{stem} has shape {np.shape(values)}, but y has {outcome.shape}. "
                    f"Give {stem} the shape of y, or stack K such arrays along a new first axis."
                )
            count = len(columns)
            if names is None:
                names = [stem] if count == 1 else [f"{stem}{k + 1}" for k in range(count)]
            if len(set(names)) != count or len(names) != count:
                raise ValueError(f"x_names needs {count} different names, not {list(names)}.")
            data = np.empty((1 + count, *outcome.shape))
            data[0], data[1:] = outcome, columns
            return cls(data, ["y", *names], index, labels).validated()

        panel = build(x, "x", x_names)
        if instruments is not None:
            panel.instruments = build(instruments, "z", None)
        return panel

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        y: str,
        x: str | Sequence[str],
        index: Sequence[str],
        instruments: str | Sequence[str] | None = None,
    ) -> Panel:
        """From a table with one row for each cell, in any order. `index` ends with time."""
        from tensorfe.inputs.frames import Grid, listed  # keeps pandas out of simulations

        grid = Grid.of(frame, index)

        def build(names: list[str]) -> Panel:
            return cls(grid.arrays(names), names, list(map(str, index)), grid.levels).validated()

        panel = build(grid.variables(y, listed(x)))
        if instruments:
            panel.instruments = build([y, *listed(instruments)])
        return panel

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

    def __repr__(self) -> str:
        sizes = " × ".join(f"{n} {name}" for name, n in zip(self.index, self.shape, strict=True))
        return f"Panel({self.y_name} on {', '.join(self.x_names)}; {sizes})"

    def validated(self) -> Panel:
        """This panel, if it has at least 2 × 2 cells and all are finite."""
        if self.ndim < 2:
            raise ValueError(f"A panel needs two or more dimensions, not {self.ndim}.")
        for name, size in zip(self.index, self.shape, strict=True):
            if size < 2:
                raise ValueError(
                    f"Dimension {name!r} has size {size}: there is nothing to compare along it. "
                    "Leave it out of the index."
                )
        for name, values in zip((self.y_name, *self.x_names), self.data, strict=True):
            if not np.isfinite(values).all():
                cells = np.argwhere(~np.isfinite(values))
                examples = "; ".join(
                    f"{values[tuple(cell)]} at {describe_cell(self.index, self.labels, cell)}"
                    for cell in cells[:3]
                )
                raise ValueError(
                    f"{name!r} is NaN or infinite in {len(cells):,} cells, such as {examples}. "
                    "(The log of zero is -inf.) Drop those rows, then pick a complete panel "
                    "with tensorfe.complete_block."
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

    def take(self, slices: Sequence[slice]) -> Panel:
        """The block with these slices of the dimensions."""
        labels = [labels[part] for labels, part in zip(self.labels, slices, strict=True)]
        data = np.ascontiguousarray(self.data[:, *slices])
        return Panel(data, (self.y_name, *self.x_names), self.index, labels)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, worked out once for each key."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def prepared(self, within: bool) -> Array:
        """`data`, after the additive within transformation if `within`."""
        return self.remember("within", lambda: additive_within(self.data)) if within else self.data

    def flatten(self, rows: Rows, within: bool) -> Flattening:
        """The panel as a matrix, with the dimensions `rows` as its rows."""
        dimensions = rows if isinstance(rows, (tuple, list)) else (rows,)
        axes = tuple(sorted(set(map(self.axis, dimensions))))
        if len(axes) != len(dimensions) or not 0 < len(axes) < self.ndim:
            raise ValueError(
                f"rows={rows!r} must name some of {list(self.index)}, each once, "
                "and leave at least one for the columns."
            )
        return self.remember(
            ("flattening", axes, within), lambda: Flattening(self.prepared(within), axes, within)
        )

    def centred(self) -> Array:
        """`data`, less the grand means."""
        return self.data - self.data.mean(axis=tuple(range(1, self.data.ndim)), keepdims=True)

    def variation(self) -> Array:
        """Each regressor's sum of squares about its mean."""
        return self.remember("variation", lambda: np.array(list(map(_variation, self.x))))


def _variation(values: Array) -> float:
    squares = np.vdot(values, values)
    about_mean = squares - values.sum() ** 2 / values.size
    # That needs no copy, but loses its digits when the mean is large.
    return float(about_mean if about_mean > 1e-4 * squares else values.var() * values.size)


def as_numbers(values: ArrayLike, name: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        if np.ma.isMaskedArray(values):
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}.") from None
