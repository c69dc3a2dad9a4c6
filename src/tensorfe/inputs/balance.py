"""Pick a complete block from a table with missing cells.

Finding the largest is NP-hard. This peels off the emptiest level, one at a time, notes the best
complete block on the way, and then puts back every level that still fits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.columns import as_frame, numeric
from tensorfe.inputs.levels import code_levels, refuse_duplicates

MAX_CELLS = 10**9
Masks = list[NDArray[np.bool_]]


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    frame: pd.DataFrame  # the rows that were kept
    shape: dict[str, int]
    dropped: dict[str, list[Any]]  # the levels that were left out, by dimension
    rows_dropped: int

    def __repr__(self) -> str:
        sizes = " × ".join(f"{size} {name}" for name, size in self.shape.items())
        lost = ", ".join(f"{len(levels)} of {name}" for name, levels in self.dropped.items())
        return f"Complete block of {sizes}; dropped {self.rows_dropped:,} rows (levels: {lost})"


def complete_block(
    frame: pd.DataFrame,
    index: Sequence[str],
    *,
    values: Sequence[str] = (),
    keep: Sequence[str] = (),
    target: Mapping[str, int] | None = None,
) -> Block:
    """A large set of levels in each dimension for which every cell has a row.

    values: columns that must be finite for a row to count.
    keep: dimensions that must keep all their levels. Name time here to avoid gaps in it.
    target: sizes to reach, by dimension. Reaching them comes before the number of cells.
    """
    frame = as_frame(frame)
    target, index = target or {}, index if isinstance(index, str) else list(index)
    keep, values = ([v] if isinstance(v, str) else v for v in (keep, values))
    if unknown := [name for name in (*keep, *target) if name not in index]:
        raise ValueError(f"keep and target name {unknown}, which are not in the index {index}.")
    codes, levels = code_levels(frame, index, ordered_time=False)
    refuse_duplicates(codes, levels, index)
    shape = tuple(map(len, levels))
    if prod(shape) > MAX_CELLS:
        raise ValueError(f"{list(index)} span {prod(shape):,} cells. Filter the table first.")
    usable = np.ones(len(frame), dtype=bool)
    for name in values:
        usable &= np.isfinite(numeric(frame, name))
    present = np.zeros(shape, dtype=bool)
    present[tuple(code[usable] for code in codes)] = True
    missing = ~np.asarray(present.all(tuple(index.index(name) for name in keep), keepdims=True))

    least = [1 if name in keep else min(2, size) for name, size in zip(index, shape, strict=True)]
    goal = [target.get(name, 1) for name in index]

    def merit(sizes: Sequence[int]) -> tuple[int, ...]:
        return all(np.greater_equal(sizes, least)), prod(map(min, sizes, goal)), prod(sizes)

    floors = {tuple(least), tuple(map(max, least, goal))}
    blocks = [_grow(missing, _peel(missing, floor, merit)) for floor in sorted(floors)]
    masks = max(blocks, key=lambda masks: merit([int(mask.sum()) for mask in masks]))
    if not merit([int(mask.sum()) for mask in masks])[0]:
        raise ValueError(
            f"No complete block of {list(index)} with two or more levels of each was found"
            + (f" that keeps all of {list(keep)}" if keep else "")
            + ". Use a shorter window or coarser periods."
        )
    masks = [np.broadcast_to(mask, size) for mask, size in zip(masks, shape, strict=True)]
    kept = np.all([mask[code] for mask, code in zip(masks, codes, strict=True)], axis=0)
    return Block(
        frame=frame[kept],
        shape={name: int(mask.sum()) for name, mask in zip(index, masks, strict=True)},
        dropped={
            name: [labels[at] for at in np.flatnonzero(~mask)]
            for name, labels, mask in zip(index, levels, masks, strict=True)
        },
        rows_dropped=int((~kept).sum()),
    )


def _holes_by_level(missing: NDArray[np.bool_]) -> list[NDArray[Any]]:
    axes = set(range(missing.ndim))
    return [missing.sum(axis=tuple(axes - {axis})) for axis in range(missing.ndim)]


def _peel(missing: NDArray[np.bool_], floor: Sequence[int], merit: Any) -> Masks:
    """The best complete block met while dropping levels, down to `floor` in each dimension."""
    missing = missing.copy()
    masks = [np.ones(size, dtype=bool) for size in missing.shape]
    holes = _holes_by_level(missing)
    best: tuple[tuple[int, ...], Masks] = ((-1,), masks)
    while True:
        sizes = [int(mask.sum()) for mask in masks]
        for axis, mask in enumerate(masks):  # dropping all its levels with holes completes it
            whole = mask & (holes[axis] == 0)
            score = merit([*sizes[:axis], int(whole.sum()), *sizes[axis + 1 :]])
            if score > best[0]:
                best = score, [whole if n == axis else m.copy() for n, m in enumerate(masks)]
        droppable = [n for n, size in enumerate(sizes) if size > floor[n] and holes[n].any()]
        if not droppable:
            return best[1]
        axis = max(droppable, key=lambda n: holes[n].max() * sizes[n])  # the largest share missing
        level = int(holes[axis].argmax())
        part = (slice(None),) * axis + (slice(level, level + 1),)
        for n, counts in enumerate(_holes_by_level(missing[part])):
            holes[n][part[axis] if n == axis else slice(None)] -= counts
        missing[part], masks[axis][level] = False, False


def _grow(missing: NDArray[np.bool_], masks: Masks) -> Masks:
    if all(mask.any() for mask in masks):
        for axis in range(len(masks)):
            masks[axis] = np.ones_like(masks[axis])
            masks[axis] = _holes_by_level(missing[np.ix_(*masks)])[axis] == 0
    return masks
