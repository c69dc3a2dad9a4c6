"""Read the monthly barley price, which is the instrument in Table 1."""

from pathlib import Path

import numpy as np
import pandas as pd

from tensorfe.inputs.columns import numeric
from tensorfe.inputs.files.reading import read_table

ADVICE = (
    "Put a monthly series that covers the sample, such as the Pink Sheet, in data/raw/barley.csv."
)
BLS_SERIES = "WPU01220101"


def read_barley(path: Path, dates: pd.DatetimeIndex) -> pd.Series:
    """Read the World Bank's Pink Sheet, or a column of dates and one of prices, as monthly means.

    Every month from the first of `dates` to the last must have a positive price.
    """
    table = read_table(path)
    dated = [name for name in table if table[name].dtype.kind == "M"]
    others = [name for name in table if name not in dated]
    priced = [name for name in others if table[name].dtype.kind in "if" or len(others) == 1]
    priced = [name for name in priced if name.lower() == "barley"] or priced
    if len(dated) != 1 or len(priced) != 1:
        raise ValueError(
            f"{path.name} should have a column of dates (YYYY-MM-DD) and one of prices, as FRED "
            f"serves it, but its first row is {table.iloc[0, :5].to_dict()}."
        )
    (name,) = priced
    if name == BLS_SERIES and path.name == "barley.csv":
        raise ValueError(
            "barley.csv holds the BLS's index, which gives a far larger IV estimate than the world "
            "price, and so cannot stand in for it. Name it barley_bls.csv."
        )
    months = pd.DatetimeIndex(table[dated[0]]).to_period("M")
    prices = pd.Series(numeric(table, name), months, name=name).groupby(level=0).mean()
    needed = pd.period_range(dates.min(), dates.max(), freq="M")
    if len(gaps := needed[~prices.reindex(needed).between(0, np.inf, "neither")]):
        raise ValueError(
            f"{path.name} has no positive price for {len(gaps)} of the months from {needed[0]} to "
            f"{needed[-1]}, such as {gaps[0]}."
        )
    return prices
