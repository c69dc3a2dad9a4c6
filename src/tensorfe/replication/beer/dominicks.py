"""From Dominick's weekly movement file to a complete product × store × fortnight panel."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tensorfe.inputs.balance import complete_block
from tensorfe.inputs.columns import numeric
from tensorfe.inputs.reading import read_table
from tensorfe.replication.beer.barley import ADVICE, read_barley
from tensorfe.replication.beer.options import Sample
from tensorfe.replication.beer.records import Account, Counts, Step

SALES_COLUMNS = ("STORE", "UPC", "WEEK", "MOVE", "QTY", "PRICE", "OK")
INDEX = ["product", "store", "fortnight"]


def week_start(weeks: ArrayLike) -> pd.DatetimeIndex:
    return pd.Timestamp("1989-09-14") + pd.to_timedelta(7 * (np.asarray(weeks) - 1), unit="D")


def pair_weeks(weeks: ArrayLike) -> dict[int, int]:
    """Each week's fortnight, named by its first week. No pair spans a gap; an odd week is left."""
    recorded = set(np.asarray(weeks).tolist())
    pairs: dict[int, int] = {}
    for week in sorted(recorded):
        if week not in pairs and week + 1 in recorded:
            pairs[week] = pairs[week + 1] = week
    return pairs


def read_products(path: Path) -> dict[int, str]:
    """Each product's name and size, by its UPC."""
    table = read_table(path, ["UPC", "DESCRIP", "SIZE"])
    table = table.assign(UPC=numeric(table, "UPC")).dropna()
    return {int(upc): f"{name} {size}" for upc, name, size in table.to_numpy()}


def clean(
    sales_file: Path, barley_file: Path | None, sample: Sample
) -> tuple[pd.DataFrame, Account]:
    """The panel as a long table, and an account of the rows lost at each step."""
    raw = read_table(sales_file, SALES_COLUMNS)
    rows = pd.DataFrame({name: numeric(raw, name) for name in SALES_COLUMNS}, copy=False)
    del raw
    counts = Counts(rows=len(rows), stores=rows.STORE.nunique(), products=rows.UPC.nunique())
    steps: list[Step] = [{"step": "Rows in the file", "lost": 0, "left": len(rows)}]

    def note(step: str, left: int) -> None:
        if not left:
            raise ValueError(
                f"{sales_file.name} has no rows left after the step {step!r}. "
                "Check the file, and beer.sample in the config."
            )
        steps.append({"step": step, "lost": steps[-1]["left"] - left, "left": left})

    first, last = sample["first_week"], sample["last_week"]
    usable = np.ones(len(rows), dtype=bool)
    for step, passes in {
        "A field is empty": np.isfinite(rows).all(axis=1),
        "Marked as bad (OK = 0)": rows.OK != 0,
        "No sales or no price": (rows.MOVE > 0) & (rows.PRICE > 0) & (rows.QTY > 0),
        f"Outside weeks {first} to {last}": rows.WEEK.between(first, last),
    }.items():
        usable &= passes.to_numpy()
        note(step, int(usable.sum()))
    rows = rows[usable].astype(dict.fromkeys(["STORE", "UPC", "WEEK"], "int64"))
    rows = rows.drop_duplicates(["STORE", "UPC", "WEEK"])
    note("Repeats a store, product and week", len(rows))

    rows["fortnight"] = rows.WEEK.map(pair_weeks(rows.WEEK.unique()))
    rows = rows.dropna(subset="fortnight")
    note("In a week with no partner", len(rows))
    rows["revenue"] = rows.MOVE * rows.PRICE / rows.QTY
    cells = (
        rows.rename(columns={"UPC": "product", "STORE": "store"})
        .groupby(INDEX, as_index=False)
        .agg(quantity=("MOVE", "sum"), revenue=("revenue", "sum"), weeks=("MOVE", "size"))
    )
    cells = cells[cells.weeks >= sample["weeks_with_sales"]]
    note("Too few weeks with sales in the fortnight", int(cells.weeks.sum()))

    wanted = {"product": sample["products"], "store": sample["stores"]}
    target = {name: size for name, size in wanted.items() if size}
    cells = complete_block(cells, INDEX, keep=["fortnight"], target=target).frame
    note("Outside the complete product × store block", int(cells.weeks.sum()))
    for name, size in target.items():
        best_sellers = cells.groupby(name).revenue.sum().nlargest(size).index
        cells = cells[cells[name].isin(best_sellers)]
    note("Beyond the best-selling products and stores wanted", int(cells.weeks.sum()))

    dates = week_start(cells.fortnight)
    panel = cells[["product", "store", "quantity"]].assign(
        fortnight=dates, price=cells.revenue / cells.quantity
    )
    account = Account(file=counts, steps=steps, shape=panel[INDEX].nunique().tolist())
    try:
        if not barley_file:
            raise ValueError("There is no barley price.")
        barley = read_barley(barley_file, dates)
    except ValueError as error:
        account["no_barley"] = f"{error} {ADVICE}"
        return panel, account
    months = dates.to_period("M")
    panel["barley"] = barley.reindex(months).to_numpy()
    monthly = panel.groupby(months)[["price", "barley"]].mean()
    account["barley"] = {
        "series": barley.name,
        "monthly means": float(monthly.price.corr(monthly.barley)),
        "all cells": float(panel.price.corr(panel.barley)),
    }
    return panel, account
