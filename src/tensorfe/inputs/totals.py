"""Refuse a table in which some rows are totals of others, as spreadsheets often have."""

import re
from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.messages import warn

TOTAL = re.compile(r"(.+ |sub-?)?(total[es]?|totaal)|sum(me)?|(ins)?gesamt", re.I)
# These may as well be the name of a brand, so they count only if the numbers bear them out.
AVERAGE = re.compile(
    r"(all|alle|tous|totals?|overall|average|avg|mean)\b.*|.+ (average|mean)", re.I
)
MOST_FIBRES = 200  # that are looked at, along each dimension
FEWEST_VALUES = 4  # distinct ones, for a match not to be the chance of a dummy
ROUNDING = 0.005


def refuse_totals(
    data: Array, names: Sequence[str], index: Sequence[str], levels: list[list[Any]]
) -> None:
    """Refuse a level that is the sum of the others, or is named as a total and is their mean.

    One that is only named so gets a warning, as Total may be a firm.
    """
    for axis, labels in enumerate(levels):
        texts = [label.strip(" :") if isinstance(label, str) else "" for label in labels]
        named = [
            at for at, text in enumerate(texts) if TOTAL.fullmatch(text) or AVERAGE.fullmatch(text)
        ]
        for name, fibres in zip(names, _some_fibres(data, axis), strict=True):
            for at, what in _aggregates(fibres, named):
                raise ValueError(
                    f"The rows with {index[axis]}={labels[at]!r} hold the {what} of the other "
                    f"levels' {name!r}, so they are no observations. Drop them."
                )
        if totals := [
            f"{index[axis]}={labels[at]!r}" for at in named if TOTAL.fullmatch(texts[at])
        ]:
            warn(
                f"The rows with {', '.join(totals[:3])} count as observations. If they are totals "
                "of other rows, drop them."
            )


def _some_fibres(data: Array, axis: int) -> Array:
    """Evenly spread lines of cells along one dimension, by variable, level and line."""
    moved = np.moveaxis(data, axis + 1, 1)
    count = prod(moved.shape[2:])
    picked = np.linspace(0, count - 1, min(count, MOST_FIBRES), dtype=int)
    lines: Any = np.unravel_index(picked, moved.shape[2:])
    return moved[:, :, *lines]


def _aggregates(fibres: Array, named: list[int]) -> Iterator[tuple[int, str]]:
    """Each level that is the "sum" or the "mean" of the others, before or after a logarithm."""
    with np.errstate(all="ignore"):
        for values in (fibres, np.exp(fibres)):
            largest = int(np.abs(np.nansum(values, axis=1)).argmax())
            for at in sorted({largest, *named}):
                is_seen = np.isfinite(values)
                lines = values[:, is_seen[at] & (values[at] != 0) & (is_seen.sum(axis=0) > 2)]
                own, others = lines[at], np.delete(lines, at, axis=0)
                if len(np.unique(own)) < FEWEST_VALUES:
                    continue
                total, counts = np.nansum(others, axis=0), np.isfinite(others).sum(axis=0)
                # It must be much nearer to the aggregate than that is to any one level.
                spread = np.nanmedian(np.abs(others - total / counts), axis=0)
                is_sum = np.abs(own - total) < ROUNDING * np.fmin.reduce(np.abs(total - others))
                is_mean = np.abs(own - total / counts) < 20 * ROUNDING * spread
                if is_sum.mean() > 0.9:
                    yield at, "sum"
                elif at in named and is_mean.mean() > 0.8:
                    yield at, "mean"
