"""Turn id columns into positions, with time in time order."""

import re
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.columns import as_frame, column
from tensorfe.inputs.dates import to_dates
from tensorfe.inputs.periods import doubt_about_order, read_times
from tensorfe.results.messages import describe_cell


def code_levels(
    frame: pd.DataFrame, index: Sequence[str], ordered_time: bool = True
) -> tuple[list[NDArray[Any]], list[list[Any]]]:
    """For each id column, give every row's position among its levels, and those levels in order.

    With `ordered_time` the last column is time.
    """
    frame = as_frame(frame)
    if isinstance(index, str) or len(index) < 2 or len(set(index)) < len(index):
        raise ValueError(f"index must list two or more different columns, not {index!r}.")
    if frame.empty:
        raise ValueError("The table has no rows.")
    codes, levels = [], []
    for name in index:
        ids = column(frame, name)
        # Text held as Python objects is factorised faster bare, without pandas' search for gaps.
        is_bare = getattr(ids.dtype, "storage", None) == "python"
        raw, distinct = pd.factorize(np.asarray(ids) if is_bare else ids)
        if raw.min() < 0:
            raise ValueError(
                f"Id column {name!r} is empty in {ids.isna().sum():,} rows, such as rows "
                f"{ids.index[ids.isna()][:3].tolist()}. Fill in or drop those rows."
            )
        unsorted = distinct.tolist()
        keys, _ = _sort_keys(ids, unsorted, name, is_time=ordered_time and name == index[-1])
        order = sorted(range(len(unsorted)), key=keys.__getitem__)
        codes.append(np.argsort(order)[raw])
        levels.append([unsorted[at] for at in order])
    return codes, levels


def doubt_about_time(frame: pd.DataFrame, name: str, periods: list[Any]) -> str:
    """Say why the order that `code_levels` gave to the `periods` may be wrong, or else nothing."""
    return _sort_keys(column(frame, name), periods, name, is_time=True)[1]


def refuse_duplicates(
    codes: list[NDArray[Any]], levels: list[list[Any]], index: Sequence[str]
) -> None:
    """Refuse a table that has two rows for one cell, given its `code_levels`."""
    shape, rows = tuple(map(len, levels)), len(codes[0])
    if 0 < prod(shape) <= 8 * rows and np.bincount(np.ravel_multi_index(codes, shape)).max() < 2:
        return
    repeated = np.flatnonzero(pd.MultiIndex.from_arrays(codes).duplicated())
    if len(repeated):
        examples = "; ".join(
            describe_cell(index, levels, [c[r] for c in codes]) for r in repeated[:3]
        )
        raise ValueError(
            f"{len(repeated):,} rows are duplicates of another row's cell, such as {examples}. "
            "Drop or aggregate them, or add the column that tells them apart to the index."
        )


def _sort_keys(
    ids: pd.Series, levels: list[Any], name: str, is_time: bool
) -> tuple[list[Any], str]:
    """A key for each level by which to sort it: its declared place, its time, or its own value.

    The second result is any doubt about the order of time.
    """
    categories = list(ids.cat.categories) if isinstance(ids.dtype, pd.CategoricalDtype) else []
    position = {category: at for at, category in enumerate(categories)}
    if categories and ids.cat.ordered:
        return [position[level] for level in levels], ""
    texts = [str(level).strip() for level in levels]
    keys: list[Any] | None = levels
    if not any(isinstance(level, str) for level in levels):
        try:
            sorted(levels)
        except TypeError:
            raise ValueError(f"Id column {name!r} mixes types: {levels[:5]}. Use one.") from None
    elif is_time:
        times = read_times(texts, f"Time column {name!r}")
        keys = None if times is None else times[0].tolist()
    else:
        return [(_natural(text), str(level)) for text, level in zip(texts, levels, strict=True)], ""
    if not is_time:
        return levels, ""
    if keys and len(set(keys)) < len(keys):
        twins = pd.Series(levels)[pd.Series(keys).duplicated(keep=False)].tolist()
        raise ValueError(f"Time column {name!r} spells one period in two ways: {twins[:4]}.")
    if isinstance(levels[0], str) and to_dates(texts, name) is not None:
        return keys or levels, ""
    doubt = doubt_about_order(levels) if keys else "cannot be told"
    keys = keys or [_natural(text) for text in texts]
    if doubt and categories not in (sorted(categories, key=str), sorted(categories, key=_natural)):
        return [position[level] for level in levels], ""  # someone chose this order
    if doubt:
        order = [text for _, text in sorted(zip(keys, texts, strict=True))]
        shown = ", ".join(order if len(order) < 6 else [*order[:3], "…", order[-1]])
        return keys, f"The time order of {name!r} {doubt}. It was taken as {shown}."
    return keys, ""


def _natural(level: Any) -> tuple[Any, ...]:
    """A key under which "store 9" comes before "store 10"."""
    parts = re.split(r"(\d+)", str(level))
    return tuple(int(part) if at % 2 else part for at, part in enumerate(parts))
