"""A study's summary as a long table, with a column for each thing that the study varies."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tensorfe.simulation.analysis.measures import MEASURES
from tensorfe.simulation.analysis.summaries import SummaryRow
from tensorfe.simulation.engine.outcomes import PER_ROUND

COUNTS = ("rounds", "failed", "unconverged", "warned")
VALUES = tuple(name + ending for name in MEASURES for ending in ("", "_mcse"))
MESSAGES = ("failure", "warning")
TAKEN = {"estimator", "shape", "size", "regressor", *COUNTS, *VALUES, *MESSAGES, *PER_ROUND}


def long_table(rows: Sequence[SummaryRow]) -> pd.DataFrame:
    """The columns of `labels`, and then the counts, the measures and the messages."""
    return labels(rows).join(pd.DataFrame(rows, columns=[*COUNTS, *VALUES, *MESSAGES]))


def measures_in(table: pd.DataFrame) -> tuple[str, ...]:
    """Name the measures of a long table, with any of the user's."""
    return tuple(name for name in table.loc[:, "regressor":] if f"{name}_mcse" in table)


def labels(rows: Sequence[SummaryRow]) -> pd.DataFrame:
    """Make the columns that say which row of a study is which.

    `size` is NaN where the dimensions differ, as is an option that an estimator does not set. A
    name that is already taken gets "parameter " or "option " before it.
    """
    columns: dict[str, list[Any]] = {
        "estimator": [row["estimator"] for row in rows],
        "shape": [shape_text(row["shape"]) for row in rows],
        "size": [row["shape"][0] if len(set(row["shape"])) == 1 else float("nan") for row in rows],
    }

    def add(kind: str, name: str, by_row: list[dict[str, Any]]) -> None:
        heading = f"{kind} {name}" if name in {*TAKEN, *columns} else name
        columns[heading] = [_entry(one[name]) if name in one else float("nan") for one in by_row]

    for name in rows[0]["parameters"]:
        add("parameter", name, [row["parameters"] for row in rows])
    for name in dict.fromkeys(name for row in rows for name in row["varied"]):
        add("option", name, [row["call"] | row["varied"] for row in rows])
    return pd.DataFrame(columns | {"regressor": [row["regressor"] for row in rows]})


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))


def value_text(value: Any) -> str:
    """Write the value of a parameter or an option briefly, for a label."""
    if isinstance(value, dict) and set(value) == {"scale", "power"}:
        return f"{value['scale']:g} N^{value['power']:g}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _entry(value: Any) -> Any:
    """Numbers and text stay as they are. Anything else, such as a list or None, becomes text."""
    if isinstance(value, int | float | str):
        return value
    return value_text(list(value) if isinstance(value, tuple) else value)
