"""The Kilts Center's sales file, its weeks and fortnights, and the panel of demand."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tensorfe.inputs.files.archives import unpacked
from tensorfe.panel import Panel

SALES_COLUMNS = ("STORE", "UPC", "WEEK", "MOVE", "QTY", "PRICE", "OK")
INDEX = ["product", "store", "fortnight"]


def read_kilts(path: Path, rows: int | None = None) -> pd.DataFrame:
    """Read wber.csv, or an archive that holds it, or only its first `rows`.

    In each row, MOVE units were sold, at PRICE for a bundle of QTY.
    """
    with unpacked(path) as (stream, _):
        try:
            return pd.read_csv(
                stream, usecols=SALES_COLUMNS, nrows=rows, dtype=float, float_precision="round_trip"
            )[list(SALES_COLUMNS)]
        except ValueError as error:
            raise ValueError(
                f"{path.name} is not the sales file as the Kilts Center publishes it: {error}."
            ) from None


def week_start(weeks: ArrayLike) -> pd.DatetimeIndex:
    """Give the first day of each of Dominick's weeks, which are numbered from 1."""
    return pd.Timestamp("1989-09-14") + pd.to_timedelta(7 * (np.asarray(weeks) - 1), unit="D")


def pair_weeks(weeks: ArrayLike) -> dict[int, int]:
    """Pair consecutive weeks, never across a gap, and map each to the first of its fortnight.

    A week with no partner is left out.
    """
    recorded = set(np.asarray(weeks).tolist())
    pairs: dict[int, int] = {}
    for week in sorted(recorded):
        if week not in pairs and week + 1 in recorded:
            pairs[week] = pairs[week + 1] = week
    return pairs


def demand_panel(cells: pd.DataFrame, zeros: str) -> Panel:
    """Make the panel of log quantity on log price, with any barley price as the instrument.

    `cells` is from `draw_block` or `draw_whole`. If `zeros` is "keep", quantity and price enter as
    log(1 + x).
    """
    log, pattern = (np.log1p, "log(1 + {})") if zeros == "keep" else (np.log, "log {}")
    columns = {pattern.format(name): log(cells[name]) for name in ("quantity", "price")}
    y, x = columns
    instruments = {"log barley": np.log(cells.barley)} if "barley" in cells else {}
    return Panel.from_frame(cells.assign(**columns, **instruments), y, x, INDEX, list(instruments))


def read_cells(path: Path) -> pd.DataFrame:
    """Read the cleaned table that the rule `clean` wrote."""
    return pd.read_csv(path, parse_dates=["fortnight"], na_filter=False)
