"""From a long table to arrays with one axis for each id column."""

from collections.abc import Hashable, Iterable, Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.inputs.arrays import Missing, Variables, check_size, usable_rows
from tensorfe.inputs.columns import as_frame, column, numeric
from tensorfe.inputs.levels import code_levels, doubt_about_time, refuse_duplicates
from tensorfe.inputs.periods import period_numbers
from tensorfe.inputs.totals import refuse_totals
from tensorfe.results.cells import TableRows
from tensorfe.results.messages import SETTLE_ORDER, describe_cell, warn

Names = str | Iterable[str]


def from_frame(
    table: Any,
    y: str,
    x: Names,
    index: Sequence[str],
    instruments: Names | None,
    weights: str | None,
    missing: Missing,
) -> Variables:
    """Do the work of `Panel.from_frame`: take columns as numbers, and put each row in its cell."""
    frame, regressors = as_frame(table), listed(x)
    if not isinstance(y, Hashable):
        raise ValueError(f"y must name one column, not {y!r}.")
    if not regressors or len({column(frame, n).name for n in (y, *regressors)}) <= len(regressors):
        raise ValueError(f"x must name one or more different columns other than y, not {x!r}.")
    names = [y, *regressors, *listed(instruments)]
    for name in names[1:]:
        if isinstance(column(frame, name).dtype, pd.CategoricalDtype):
            raise ValueError(
                f"Column {name!r} is categorical. For dummies use Panel.from_formula with "
                f"C({name}); to use its values as numbers, convert it with astype(float)."
            )
    values = np.stack([numeric(frame, name) for name in names])
    given = row_weights(frame, weights)
    usable = usable_rows(values, names, given, missing)
    values = values if usable.all() else values[:, usable]
    return from_rows(frame, usable, values, names, len(regressors), index, given, missing)


def row_weights(frame: pd.DataFrame, weights: str | None) -> Array | None:
    if not isinstance(weights, Hashable):
        raise ValueError("weights must name a column. Add it first: frame.assign(w=...).")
    return None if weights is None else numeric(frame, weights)


def from_rows(
    frame: pd.DataFrame,
    usable: NDArray[np.bool_],
    values: Array,
    names: list[str],
    regressors: int,
    index: Sequence[str],
    weights: Array | None,
    missing: Missing,
) -> Variables:
    """Put each usable row's values in the cell that its ids name. Two in one cell are refused.

    `values` has a row for each variable and a column for each usable row, whereas `weights` covers
    every row of the table. `names` and `regressors` are as in `Variables`, and time is last in
    `index`. With missing="raise", a cell without a row is refused.
    """
    index = index if isinstance(index, str) else list(index)
    rows = TableRows(frame.index, np.full(len(frame), -1))
    if dropped := len(frame) - int(usable.sum()):
        frame = frame[usable]
    codes, levels = code_levels(frame, index)
    if time_doubt := doubt_about_time(frame, index[-1], levels[-1]):
        warn(f"{time_doubt} The standard errors depend on it. {SETTLE_ORDER}")
    shape = tuple(map(len, levels))
    if prod(shape) > len(frame):
        check_size(shape, len(frame), index)
    rows.cells[usable] = cells = np.ravel_multi_index(codes, shape)
    present = np.zeros(prod(shape))
    present[cells] = 1.0 if weights is None else weights[usable]
    if np.count_nonzero(present) < len(frame):
        refuse_duplicates(codes, levels, index)
    is_complete = len(present) == len(frame)
    if not is_complete:
        _explain_holes(present.reshape(shape), codes, levels, index, missing)
    data = np.full((len(names), len(present)), np.nan)
    data[:, cells] = values
    refuse_totals(data.reshape(-1, *shape), names, index, levels)
    return Variables(
        data.reshape(-1, *shape),
        names,
        regressors,
        list(map(str, index)),
        levels,
        None if is_complete and weights is None else present.reshape(shape),
        dropped,
        period_numbers(levels[-1]),
        rows,
        time_doubt=time_doubt,
    )


def listed(names: Names | None) -> list[str]:
    """Read an argument that may be one name, several or None."""
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def _explain_holes(
    present: Array,
    codes: list[NDArray[Any]],
    levels: list[list[Any]],
    index: Sequence[str],
    missing: Missing,
) -> None:
    """Refuse holes if asked to, and point out a level with one row, which may be a mistyped id."""
    lone_levels = [
        f"{name}={labels[at]!r}"
        for name, labels, counts in zip(index, levels, map(np.bincount, codes), strict=True)
        if np.median(counts) > 3
        for at in np.flatnonzero(counts == 1)
    ]
    hint = (
        f"A single row has {', '.join(lone_levels[:5])}. Is that a mistyped id?"
        if lone_levels
        else ""
    )
    if missing == "raise":
        holes = np.flatnonzero(present == 0)
        first_holes = zip(*np.unravel_index(holes[:3], present.shape), strict=True)
        examples = "; ".join(describe_cell(index, levels, cell) for cell in first_holes)
        raise ValueError(
            f"{len(holes):,} of the {' × '.join(map(str, present.shape))} cells of {list(index)} "
            f'are missing, such as {examples}. Use missing="drop" to estimate on the others, or '
            f"pick a complete panel with tensorfe.complete_block(frame, index). {hint}".rstrip()
        )
    if hint:
        warn(hint)
