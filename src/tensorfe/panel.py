"""A multidimensional panel: an outcome, its regressors, and their names."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.inputs.arrays import Missing, Variables, from_arrays
from tensorfe.panel_base import Dimension, PanelBase, Rows
from tensorfe.results.messages import describe_cell

T = TypeVar("T")
PerDimension: TypeAlias = T | Sequence[T] | Mapping[Any, T]


class Panel(PanelBase):
    """An outcome and its regressors, on a grid of two or more dimensions whose last is time.

    Make one with `from_frame`, `from_formula` or `from_arrays`, which check the data. A panel is
    read-only, and so is a copy of it. It keeps the work that estimators share, so a second fit to
    the same panel is much quicker than the first.

    Parameters
    ----------
    data : ndarray of shape (1 + K, N₁, …, N_d)
        The outcome and then the regressors, with NaN where a cell is missing.
    names : sequence of str
        Of the outcome and the regressors. They are kept as `y_name` and `x_names`.
    index : sequence of str
        The names of the dimensions.
    labels : sequence of sequences
        The ids of each dimension's levels.
    instruments : Panel, optional
        The same outcome, with the instruments in place of the regressors.
    weights : ndarray of shape (N₁, …, N_d), optional
        Zero where a cell is missing. None stands for a complete, unweighted panel.
    periods : ndarray of int, optional
        Each period's place in time, which shows any gaps. By default there are none.
    rows_dropped : int
        How many of the user's rows had NaN or infinity.
    rows : TableRows, optional
        The cell that each row of the user's table went to.
    pooled : Panel, optional
        A formula leaves out the dummies that additive effects make redundant. If it did, this
        panel has them all, for the estimators that have no additive effects.
    time_doubt : str
        Why the periods may be out of order, if they may.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> panel = tf.Panel.from_arrays(*np.random.default_rng(0).standard_normal((2, 4, 5, 6)))
    >>> panel.shape, panel.nobs, panel.x_names
    ((4, 5, 6), 120, ('x',))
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
        pooled: Panel | None = None,
        time_doubt: str = "",
    ) -> None:
        super().__init__(data, weights)
        self.y_name, self.x_names = names[0], tuple(names[1:])
        self.index, self.labels = tuple(index), tuple(labels)
        self.instruments, self.pooled = instruments, pooled
        self.periods = np.arange(data.shape[-1]) if periods is None else periods
        self.rows_dropped, self.rows, self.time_doubt = rows_dropped, rows, time_doubt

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
        """Make a panel from arrays that have an axis for each dimension. The data are copied.

        Parameters
        ----------
        y : array of shape (N₁, …, N_d)
            The outcome. Its last axis is time.
        x : array in the shape of `y`, or (K, N₁, …, N_d)
            One regressor, or K of them along a first axis.
        instruments : array, optional
            Shaped as `x` is. Include any exogenous regressor.
        x_names : sequence of str, optional
            The regressors' names. The default is x, or x1, x2 and so on.
        index : sequence of str, optional
            The dimensions' names. The default is dim1, dim2 and so on.
        weights : array, optional
            For weighted least squares. It is broadcast to the shape of `y`.
        missing : {"drop", "raise"}
            Whether cells with NaN or infinity are dropped, with a warning, or refused.

        Returns
        -------
        Panel
            Its levels are numbered from 0.

        Examples
        --------
        >>> import numpy as np, tensorfe as tf
        >>> y, x = np.random.default_rng(0).standard_normal((2, 4, 5, 6))
        >>> tf.Panel.from_arrays(y, x, x_names=["price"], index=["brand", "store", "week"])
        Panel(y on price; 4 brand × 5 store × 6 week)
        """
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
        """Make a panel from the columns of a table.

        Parameters
        ----------
        frame : pandas or polars DataFrame
            At most one row for each cell, in any order. An absent row is a missing cell.
        y : str
            The outcome's column.
        x : str, or a list of them
            The regressors' columns.
        index : list of str
            The columns of ids, one for each dimension, with time last.
        instruments : str, or a list of them, optional
            The instruments' columns. Include any exogenous regressor.
        weights : str, optional
            A column of weights, for weighted least squares.
        missing : {"drop", "raise"}
            "drop" drops the rows that have NaN or infinity, with a warning. "raise" refuses them,
            and absent rows too.

        Returns
        -------
        Panel
            Its variables and dimensions are named after their columns.

        Examples
        --------
        >>> import pandas as pd, tensorfe as tf
        >>> sales = pd.DataFrame(
        ...     {"store": list("AABB"), "week": [1, 2, 1, 2], "q": [5, 3, 8, 9], "p": [2, 3, 2, 1]}
        ... )
        >>> tf.Panel.from_frame(sales, y="q", x="p", index=["store", "week"])
        Panel(q on p; 2 store × 2 week)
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
        """Make a panel from a table, with variables that a formula computes from its columns.

        Parameters
        ----------
        formula : str
            Such as "np.log(q) ~ C(deal) + [np.log(p) ~ cost]". `C` makes dummies, and square
            brackets hold endogenous regressors and their instruments. It may call your own
            functions. Leave the fixed effects out: the estimator supplies them.
        frame : pandas or polars DataFrame
            At most one row for each cell, in any order. An absent row is a missing cell.
        index : list of str
            The columns of ids, one for each dimension, with time last.
        weights : str, optional
            A column of weights, for weighted least squares.
        missing : {"drop", "raise"}
            "drop" drops the rows that have NaN or infinity, with a warning. "raise" refuses them,
            and absent rows too.

        Returns
        -------
        Panel
            Its variables are named after the formula's terms.

        Examples
        --------
        >>> import numpy as np, pandas as pd, tensorfe as tf
        >>> sales = pd.DataFrame(
        ...     {"store": list("AABB"), "week": [1, 2, 1, 2], "q": [5, 3, 8, 9], "p": [2, 3, 2, 1]}
        ... )
        >>> tf.Panel.from_formula("np.log(q) ~ np.log(p)", sales, index=["store", "week"])
        Panel(np.log(q) on np.log(p); 2 store × 2 week)
        """
        from tensorfe.inputs.formula.formulas import from_formula

        caller = sys._getframe(1)  # a formula may name the caller's own functions
        context = {**caller.f_globals, **caller.f_locals}
        return cls._of(from_formula(formula, frame, index, weights, missing, context))

    @classmethod
    def _of(cls, given: Variables) -> Panel:
        """Make a checked panel out of what a reader in inputs/ returned."""

        def build(variables: Any, **related: Any) -> Panel:
            return cls(
                given.data[variables],
                np.array(given.names, dtype=object)[variables].tolist(),
                given.index,
                given.labels,
                weights=given.weights,
                periods=given.periods,
                rows_dropped=given.rows_dropped,
                rows=given.rows,
                time_doubt=given.time_doubt,
                **related,
            ).validated()

        z = range(1 + given.regressors, len(given.data))
        return build(
            slice(z.start),
            instruments=build([0, *z]) if z else None,
            pooled=given.pooled and cls._of(given.pooled),
        )

    @property
    def y(self) -> Array:
        """The outcome, with an axis for each dimension."""
        return self.data[0]

    @property
    def x(self) -> Array:
        """The regressors, stacked along a first axis."""
        return self.data[1:]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of levels in each dimension."""
        return self.data.shape[1:]

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return self.data.ndim - 1

    @property
    def is_weighted(self) -> bool:
        """Whether the observed cells have unequal weights."""
        return self.weights is not None and bool(np.ptp(self.weights[self.observed]))

    @property
    def nobs(self) -> int:
        """The number of observed cells."""
        return self.y.size if self.weights is None else int(np.count_nonzero(self.weights))

    def __repr__(self) -> str:
        sizes = " × ".join(f"{n} {name}" for name, n in zip(self.index, self.shape, strict=True))
        share = f", {self.nobs / self.y.size:.1%} filled" if self.nobs < self.y.size else ""
        return f"Panel({self.y_name} on {', '.join(self.x_names)}; {sizes}{share})"

    def validated(self) -> Panel:
        """Return this panel. Refuse it if it is below 2 × 2, or an observed value is not finite."""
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
        """Find a dimension's position.

        Parameters
        ----------
        dimension : str or int
            Its name or its position. A negative position counts from the end.

        Returns
        -------
        int
            From 0.
        """
        if isinstance(dimension, str) and dimension in self.index:
            return self.index.index(dimension)
        if isinstance(dimension, (int, np.integer)) and -self.ndim <= dimension < self.ndim:
            return int(dimension) % self.ndim
        raise ValueError(
            f"There is no dimension {dimension!r}. "
            f"Use one of {list(self.index)}, or a position from 0 to {self.ndim - 1}."
        )

    def axes(self, rows: Rows) -> tuple[int, ...]:
        """Find the positions of the dimensions that make a flattening's rows.

        Parameters
        ----------
        rows : str, int, or a tuple of them
            Some of the dimensions, but not all.

        Returns
        -------
        tuple of int
            In increasing order.
        """
        dimensions = rows if isinstance(rows, (tuple, list)) else (rows,)
        axes = tuple(sorted(set(map(self.axis, dimensions))))
        if len(axes) != len(dimensions) or not 0 < len(axes) < self.ndim:
            raise ValueError(
                f"rows={rows!r} must name some of {list(self.index)}, each once, "
                "and leave at least one for the columns."
            )
        return axes

    def per_dimension(self, value: Any, what: str) -> tuple[Any, ...]:
        """Spread an argument such as `rank` over the dimensions.

        Parameters
        ----------
        value : object, sequence, dict or Series
            One value for all, or one for each dimension: in order, or labelled by dimension.
        what : str
            The argument's name, for the message if it is refused.

        Returns
        -------
        tuple
            A value for each dimension.
        """
        keys = set(value.keys()) if hasattr(value, "keys") else set()
        is_labelled = keys == set(range(self.ndim)) or any(isinstance(key, str) for key in keys)
        if is_labelled or isinstance(value, Mapping):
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
        """Cut a block out of the panel.

        Parameters
        ----------
        slices : sequence of slices or boolean arrays
            For each dimension, the levels to keep.

        Returns
        -------
        Panel
            With the labels, weights and instruments of those levels. It is not checked again.
        """
        levels = [np.arange(size)[part] for size, part in zip(self.shape, slices, strict=True)]
        cells = slices if all(isinstance(part, slice) for part in slices) else np.ix_(*levels)
        return Panel(
            np.ascontiguousarray(self.data[:, *cells]),
            (self.y_name, *self.x_names),
            self.index,
            [_taken(labels, kept) for labels, kept in zip(self.labels, levels, strict=True)],
            self.instruments and self.instruments.take(slices),
            weights=None if self.weights is None else self.weights[*cells].copy(),
            periods=self.periods[slices[-1]],
            pooled=self.pooled and self.pooled.take(slices),
        )

    def replaced(self, data: Array, instruments: Array | None, weights: Array | None) -> Panel:
        """Make a panel with the same names and labels, but other values.

        Parameters
        ----------
        data : ndarray
            The outcome and the regressors, in the shape of this panel's `data`.
        instruments : ndarray or None
            The outcome and the instruments, if the new panel is to keep its instruments.
        weights : ndarray or None
            Cells whose weight is zero become missing.

        Returns
        -------
        Panel
            It is not checked, and is not tied to the rows of any table.
        """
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

    def without_empty_levels(self) -> Panel:
        """Drop the levels in which every cell is missing, as every estimator does first.

        Arrays can have such levels. In a table they have no rows, and so never become levels.

        Returns
        -------
        Panel
            This same one, if no level is empty.
        """
        if self.weights is None:
            return self
        return self.remember("occupied", self._occupied_block) or self

    def _occupied_block(self) -> Panel | None:
        """The block of the levels that have an observed cell, or None if all of them do."""
        observed, every = self.observed, set(range(self.ndim))
        occupied = [np.asarray(observed.any(axis=tuple(every - {axis}))) for axis in sorted(every)]
        if all(levels.all() for levels in occupied):
            return None
        block = self.take(occupied).validated()
        if block.weights is not None and (block.weights == 1).all():  # no other cell was missing
            instruments = block.instruments.data if block.instruments else None
            block = block.replaced(block.data, instruments, None)
        block.rows_dropped = self.rows_dropped
        return block


class Positions(list[int]):
    """Some of an array's positions, which stand in for ids but say nothing of the levels."""


def _taken(labels: Sequence[Any], kept: Iterable[int]) -> list[Any]:
    taken = [labels[at] for at in kept]
    return Positions(taken) if isinstance(labels, range | Positions) else taken
