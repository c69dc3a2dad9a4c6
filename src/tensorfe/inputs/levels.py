"""Turn id columns into positions, with time in time order."""

import calendar
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.columns import column
from tensorfe.inputs.dates import to_dates
from tensorfe.results import describe_cell, warn

_MONTHS = {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}


def code_levels(
    frame: pd.DataFrame, index: Sequence[str], ordered_time: bool = True
) -> tuple[list[NDArray[Any]], list[list[Any]]]:
    """For each id column, every row's position and the levels in order. Unused levels go."""
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"Expected a pandas DataFrame, not a {type(frame).__name__}.")
    if isinstance(index, str) or len(index) < 2 or len(set(index)) < len(index):
        raise ValueError(f"index must list two or more different columns, not {index!r}.")
    if frame.empty:
        raise ValueError("The table has no rows.")
    codes, levels = [], []
    for name in index:
        ids = column(frame, name)
        if ids.isna().any():
            raise ValueError(
                f"Id column {name!r} is empty in {ids.isna().sum():,} rows, such as rows "
                f"{ids.index[ids.isna()][:3].tolist()}. Fill in or drop those rows."
            )
        raw, distinct = pd.factorize(ids)
        found = distinct.tolist()
        keys = _sort_keys(ids, found, name, is_time=ordered_time and name == index[-1])
        order = sorted(range(len(found)), key=keys.__getitem__)
        codes.append(np.argsort(order)[raw])
        levels.append([found[at] for at in order])
    return codes, levels


def refuse_duplicates(
    codes: list[NDArray[Any]], levels: list[list[Any]], index: Sequence[str]
) -> None:
    repeated = np.flatnonzero(pd.MultiIndex.from_arrays(codes).duplicated())
    if len(repeated):
        examples = "; ".join(
            describe_cell(index, levels, [c[r] for c in codes]) for r in repeated[:3]
        )
        raise ValueError(
            f"{len(repeated):,} rows are duplicates of another row's cell, such as {examples}. "
            "Drop or aggregate them, or add the column that tells them apart to the index."
        )


def _sort_keys(ids: pd.Series, found: list[Any], name: str, is_time: bool) -> list[Any]:
    categories = list(ids.cat.categories) if isinstance(ids.dtype, pd.CategoricalDtype) else []
    position = {category: at for at, category in enumerate(categories)}
    if categories and ids.cat.ordered:
        return [position[level] for level in found]
    if not any(isinstance(level, str) for level in found):
        try:
            sorted(found)
        except TypeError:
            raise ValueError(f"Id column {name!r} mixes types: {found[:5]}. Use one.") from None
        return found
    texts = [str(level).strip() for level in found]
    if not is_time:
        return [(_natural(text), str(level)) for text, level in zip(texts, found, strict=True)]
    keys = _time_keys(texts, name)
    if keys is not None:
        if len(set(keys)) < len(keys):
            twins = [level for level, key in zip(found, keys, strict=True) if keys.count(key) > 1]
            raise ValueError(f"Time column {name!r} spells one period in two ways: {twins[:4]}.")
        return keys
    if categories != sorted(categories, key=str):  # someone chose this order
        return [position[level] for level in found]
    warn(
        f"The time order of {name!r} ({', '.join(sorted(texts)[:3])}, …) cannot be told, so it was "
        "sorted as text. Slopes do not depend on it, but HAC errors and sample splits do. "
        "Use dates, numbers or an ordered Categorical."
    )
    return [_natural(text) for text in texts]


def _time_keys(texts: list[str], name: str) -> list[Any] | None:
    if (dates := to_dates(texts, f"Time column {name!r}")) is not None:
        return list(dates)
    if all(text.lower() in _MONTHS for text in texts):
        return [_MONTHS[text.lower()] for text in texts]
    is_year_dot_period = all(re.fullmatch(r"(19|20)\d\d\.\d\d?", text) for text in texts)
    if not is_year_dot_period and all(re.fullmatch(r"[-+]?\d+(\.\d+)?", text) for text in texts):
        return [float(text) for text in texts]
    if len({re.sub(r"\d+", "#", text.lower()) for text in texts}) > 1:
        return None
    # One pattern, such as "week 9", "2020Q1" or "Q1 2020": the year counts first.
    parts = [re.findall(r"\d+", text) for text in texts]
    years = [at for at in range(len(parts[0])) if all(len(p[at]) == 4 for p in parts)]
    may_wrap = ["99"] in parts and ["00"] in parts  # as in FY99, FY00
    if (len(parts[0]) == 1 and not may_wrap) or (len(parts[0]) == 2 and years):
        return [tuple(map(int, p[::-1] if years == [1] else p)) for p in parts]
    return None


def _natural(text: str) -> tuple[Any, ...]:
    """A key under which "store 9" comes before "store 10"."""
    parts = re.split(r"(\d+)", text)
    return tuple(int(part) if at % 2 else part for at, part in enumerate(parts))
