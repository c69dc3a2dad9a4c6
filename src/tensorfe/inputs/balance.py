"""`complete_block`, which picks from a table a block without missing cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.blocks import search, sizes_of
from tensorfe.inputs.columns import as_frame, column, numeric
from tensorfe.inputs.levels import code_levels, refuse_duplicates

MAX_CELLS, MAX_SPARSE_CELLS = 10**9, 10**8  # sparse: under one row in a hundred cells


@dataclass(frozen=True, eq=False, repr=False)
class CompleteBlock:
    """What `complete_block` returns. It prints its shape, and what was lost.

    `frame` has the rows that were kept, and `rows_dropped` counts the others. For each dimension,
    `shape` counts the levels that were kept, and `dropped` lists the others.
    """

    frame: pd.DataFrame
    shape: dict[str, int]
    dropped: dict[str, list[Any]]
    rows_dropped: int

    @property
    def share_dropped(self) -> float:
        """The share of the table's rows that were left out."""
        return self.rows_dropped / (self.rows_dropped + len(self.frame))

    def __repr__(self) -> str:
        sizes = " × ".join(f"{size} {name}" for name, size in self.shape.items())
        lost = ", ".join(f"{len(levels)} of {name}" for name, levels in self.dropped.items())
        text = f"Complete block of {sizes}; dropped {self.rows_dropped:,} rows (levels: {lost})"
        if not self.rows_dropped:
            return text
        return (
            f"{text}, or {self.share_dropped:.1%} of the table. The estimators accept missing "
            "cells, so they can use the whole panel instead"
        )


def complete_block(
    frame: pd.DataFrame,
    index: Sequence[str],
    *,
    values: Sequence[str] = (),
    keep: Sequence[str] = (),
    target: Mapping[str, int] | None = None,
) -> CompleteBlock:
    """Pick a large set of levels in each dimension for which every cell has a row.

    The estimators accept missing cells, so this is mainly for comparison. The search is greedy: the
    block is large, but need not be the largest.

    Parameters
    ----------
    frame : pandas or polars DataFrame
        A table with at most one row for each cell.
    index : sequence of str
        Its id columns.
    values : sequence of str
        Columns that must be finite for a row to count.
    keep : sequence of str
        Dimensions that must keep all their levels. Name time here to avoid gaps in it.
    target : dict, optional
        Sizes to reach, by dimension. Reaching them comes before the number of cells.

    Returns
    -------
    CompleteBlock
        Its `frame` has the rows that were kept, and `dropped` the levels that were not.

    Examples
    --------
    >>> import pandas as pd
    >>> import tensorfe as tf
    >>> frame = pd.DataFrame({"shop": list("aaabbbc"), "week": [1, 2, 3, 1, 2, 3, 1]})
    >>> tf.complete_block(frame, ["shop", "week"]).dropped
    {'shop': ['c'], 'week': []}
    """
    frame = as_frame(frame)
    target, index = target or {}, index if isinstance(index, str) else list(index)
    keep, values = ([v] if isinstance(v, str) else v for v in (keep, values))
    if unknown := [name for name in (*keep, *target) if name not in index]:
        raise ValueError(f"keep and target name {unknown}, which are not in the index {index}.")
    codes, levels = code_levels(frame, index, ordered_time=False)
    refuse_duplicates(codes, levels, index)
    shape = tuple(map(len, levels))
    if prod(shape) > min(MAX_CELLS, max(MAX_SPARSE_CELLS, 100 * len(frame))):
        raise ValueError(
            f"The {len(frame):,} rows span {prod(shape):,} cells of {index}. The limit is "
            f"{MAX_CELLS:,}, or {MAX_SPARSE_CELLS:,} if under 1% are filled. Check the index, or "
            "filter the table first."
        )
    usable = np.ones(len(frame), dtype=bool)
    for name in values:
        usable &= np.isfinite(numeric(frame, name))
    ids = [column(frame, name).name for name in index]
    others = frame.select_dtypes("number").drop(columns=ids, errors="ignore")
    data = [numeric(frame, name) for name in values] or [series for _, series in others.items()]
    places = _places_without_names(codes, shape, data)
    missing = np.ones(shape, dtype=bool)
    missing[tuple(place[code[usable]] for place, code in zip(places, codes, strict=True))] = False

    least = [
        size if name in keep else min(2, size) for name, size in zip(index, shape, strict=True)
    ]
    goal = [target.get(name, 1) for name in index]

    def merit(sizes: Sequence[int]) -> tuple[int, ...]:
        """How good a block is: first large enough, then near the target, then large."""
        fits = all(size >= floor for size, floor in zip(sizes, least, strict=True))
        return fits, prod(map(min, sizes, goal)), prod(sizes)

    # Every further dimension is tried whole too, so that `keep` never finds a larger block.
    blocks = (
        search(missing, whole, floor, merit)
        for whole in product(*([True] if name in keep else [False, True] for name in index))
        for floor in sorted({tuple(least), tuple(map(max, least, goal))})
    )
    masks = max(blocks, key=lambda masks: merit(sizes_of(masks)))
    if not merit(sizes_of(masks))[0]:
        raise ValueError(
            f"No complete block of {list(index)} with two or more levels of each was found"
            + (f" that keeps all of {list(keep)}" if keep else "")
            + ". Use a shorter window or coarser periods."
        )
    masks = [mask[place] for mask, place in zip(masks, places, strict=True)]
    kept = np.all([mask[code] for mask, code in zip(masks, codes, strict=True)], axis=0)
    return CompleteBlock(
        frame=frame[kept],
        shape=dict(zip(index, sizes_of(masks), strict=True)),
        dropped={
            name: [labels[at] for at in np.flatnonzero(~mask)]
            for name, labels, mask in zip(index, levels, masks, strict=True)
        },
        rows_dropped=int((~kept).sum()),
    )


def _places_without_names(
    codes: list[NDArray[Any]], shape: Sequence[int], data: Sequence[Any]
) -> list[NDArray[Any]]:
    """Each level's place in the order that settles ties.

    It follows a hash of the level's rows: the ranks of their values, and the levels that they
    meet. So it ignores names, row order and units, and favours neither high values nor low.
    """
    rows = np.ones(len(codes[0]), dtype=np.uint64)
    for values in data:
        rows = pd.util.hash_array(rows) + pd.util.hash_array(pd.Series(values).rank().to_numpy())
    sums = [np.zeros(size, dtype=np.uint64) for size in shape]
    for _ in range(3):
        for total, code in zip(sums, codes, strict=True):
            np.add.at(total, code, rows)
            rows = pd.util.hash_array(rows + total[code])
    return [total.argsort(kind="stable").argsort() for total in sums]
