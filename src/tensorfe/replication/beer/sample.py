"""From weekly rows to a product × store × fortnight panel, under one reading of the sample.

docs/beer.md lists the steps.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from tensorfe.inputs.balance import complete_block
from tensorfe.replication.beer.barley import ADVICE, read_barley
from tensorfe.replication.beer.dominicks import INDEX, pair_weeks, week_start
from tensorfe.replication.beer.options import Sample, settled
from tensorfe.replication.beer.records import Account, RowsLost
from tensorfe.replication.beer.sales import Sales


class Ledger:
    """A count of the rows that each step of the cleaning drops."""

    def __init__(self, rows: int) -> None:
        self.steps: list[RowsLost] = [{"step": "Rows in the file", "lost": 0, "left": rows}]

    def note(self, step: str, left: int) -> None:
        """Record a step and how many rows it left, and refuse to go on if it left none."""
        if not left:
            raise ValueError(
                f"The sales file has no rows left after the step {step!r}. "
                "Check the file, and beer.sample in the config."
            )
        lost = self.steps[-1]["left"] - int(left)
        self.steps.append({"step": step, "lost": lost, "left": int(left)})


def draw_block(
    sales: Sales, barley_file: Path | None, sample: Sample, headline: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, Account]:
    """Clean the sales by the rule `sample`, and give the panel and how it came about.

    The panel has a row for each cell, sorted by product, store and fortnight. Without `barley_file`
    it has no instrument. `headline` is the headline's panel, for a rule that keeps its products and
    stores.
    """
    sample, ledger = settled(sample), Ledger(len(sales.rows))
    if sample["pick"] == "headline":
        if headline is None:  # beer.sample itself says so, and means the block that our rule picks
            ours = sample | {"pick": "fullest", "period": "fortnight", "weeks_with_sales": 1}
            headline, _ = draw_block(sales, None, ours)
        cells = _fortnights(sales, sample, ledger, headline)
    else:
        cells = _block(_fortnights(sales, sample, ledger), sample, ledger)
    panel = _long_table(cells)
    has_zero = (cells.weeks_sold < cells.weeks) | (cells.weeks_sold == 0)
    account = Account(
        sample=sample,
        steps=ledger.steps,
        shape=panel[INDEX].nunique().tolist(),
        cells=len(panel),
        zero_share=float(has_zero.mean()),
    )
    add_barley(panel, account, barley_file)
    return panel, account


def draw_whole(sales: Sales, sample: Sample, min_share: float) -> pd.DataFrame:
    """Clean the sales, but keep all the products and stores that sell often enough.

    A product, and then a store, must have sales in `min_share` of its cells. The result has a row
    for each cell with sales.
    """
    cells = _fortnights(sales, settled(sample), Ledger(len(sales.rows)))
    fortnights = cells.fortnight.nunique()
    for name, other in [("product", "store"), ("store", "product")]:
        possible = cells[other].nunique() * fortnights
        cells = cells[cells.groupby(name)[name].transform("size") >= min_share * possible]
    return _long_table(cells)


def _fortnights(
    sales: Sales, sample: Sample, ledger: Ledger, within: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Add up the weekly rows into cells, and keep those with enough weeks of sales."""
    rows = _usable_rows(sales.rows, sample, ledger)
    if sample["period"] == "week":
        rows["fortnight"] = rows.WEEK
    elif sample["pairing"] == "recorded":
        rows["fortnight"] = rows.WEEK.map(pair_weeks(rows.WEEK[rows.sold].unique()))
    else:
        rows["fortnight"] = rows.WEEK - (rows.WEEK - sample["first_week"]) % 2
    rows = rows.dropna(subset="fortnight")
    ledger.note("In a week with no partner", len(rows))
    if within is not None:
        rows = rows[rows["product"].isin(sales.upcs_of(within)) & rows.store.isin(within.store)]
        ledger.note("Outside the headline's products and stores", len(rows))

    ounces: float | pd.Series = 1.0
    if sample["quantity"] == "ounces":
        rows = rows[rows["product"].isin(list(sales.ounces))]
        ledger.note("The size of the pack cannot be read", len(rows))
        ounces = rows["product"].map(sales.ounces)
    bundle = rows.QTY.where(rows.sold, 1) if sample["divide_by_qty"] else 1
    packs = rows.MOVE * rows.sold
    weeks = rows[[*INDEX, "WEEK"]].assign(
        packs=packs, quantity=packs * ounces, revenue=packs * rows.PRICE / bundle, rows=1
    )
    if sample["product"] == "name":
        names = {upc: sales.name(upc) for upc in weeks["product"].unique()}
        weeks["product"] = weeks["product"].map(names)
        weeks = weeks.groupby([*INDEX, "WEEK"], as_index=False).sum()
    weeks["weeks_sold"] = weeks.packs > 0
    weeks["price"] = (weeks.revenue / weeks.quantity).fillna(0)
    cells = weeks.drop(columns="WEEK").assign(weeks=1).groupby(INDEX, as_index=False).sum()
    cells = cells[cells.weeks_sold >= sample["weeks_with_sales"]]
    ledger.note("Too few weeks with sales in the fortnight", cells.rows.sum())
    prices = {
        "revenue_over_quantity": cells.revenue / cells.quantity,
        "revenue_over_packs": cells.revenue / cells.packs,
    }
    return cells.assign(price=prices.get(sample["price"], cells.price / cells.weeks))


def _usable_rows(sales: pd.DataFrame, sample: Sample, ledger: Ledger) -> pd.DataFrame:
    """Weeks without sales stay only if their zero price is to enter the fortnight's mean."""
    first, last = sample["first_week"], sample["last_week"]
    sold = (sales.MOVE > 0) & (sales.PRICE > 0) & (sales.QTY > 0)
    usable = np.ones(len(sales), dtype=bool)
    for step, passes in {
        "A field is empty": np.isfinite(sales).all(axis=1),
        "Marked as bad (OK = 0)": (sales.OK != 0) | (not sample["drop_bad_rows"]),
        "No sales or no price": sold | (sample["price"] == "mean_with_zeros"),
        f"Outside weeks {first} to {last}": sales.WEEK.between(first, last),
    }.items():
        usable &= passes.to_numpy()
        ledger.note(step, int(usable.sum()))
    rows = (
        sales[usable].assign(sold=sold[usable]).rename(columns={"UPC": "product", "STORE": "store"})
    )
    key = ["product", "store", "WEEK"]
    rows = rows.astype(dict.fromkeys(key, "int64")).drop_duplicates(key)
    ledger.note("Repeats a store, product and week", len(rows))
    return rows


def _block(cells: pd.DataFrame, sample: Sample, ledger: Ledger) -> pd.DataFrame:
    """Keep the products and stores that the sample asks for, and note the rows that are lost."""
    wanted = {"product": sample["products"], "store": sample["stores"]}
    target = {name: size for name, size in wanted.items() if size}
    if sample["zeros"] == "drop":
        cells = complete_block(cells, INDEX, keep=["fortnight"], target=target).frame
        ledger.note("Outside the complete product × store block", cells.rows.sum())

    if sample["pick"] == "fullest":
        cells, which = _fullest(cells, target), "fullest"
    else:
        by_revenue = sample["pick"] == "revenue"
        merit = ["revenue"] if by_revenue else ["weeks_sold", "revenue"]
        for name, size in target.items():
            cells = cells[cells[name].isin(_best(cells, name, size, merit))]
        which = "best-selling" if by_revenue else "most complete"
    ledger.note(f"Beyond the {which} products and stores wanted", cells.rows.sum())
    if sample["zeros"] == "missing":
        return cells
    every_cell = pd.MultiIndex.from_product([np.unique(cells[n]) for n in INDEX], names=INDEX)
    return cells.set_index(INDEX).reindex(every_cell, fill_value=0).reset_index()


def _fullest(cells: pd.DataFrame, target: dict[str, int]) -> pd.DataFrame:
    """The products sold in the most fortnights in the stores kept, then the reverse, in turn."""
    pairs = cells.groupby(["product", "store"], as_index=False).agg(
        fortnights=("revenue", "size"), revenue=("revenue", "sum")
    )
    kept = {name: frozenset(pairs[name]) for name in ("product", "store")}
    seen: list[dict[str, frozenset[object]]] = []
    while kept not in seen:
        seen.append(dict(kept))
        for name, size in target.items():
            other = "store" if name == "product" else "product"
            among = pairs[pairs[other].isin(kept[other])]
            kept[name] = _best(among, name, size, ["fortnights", "revenue"])
    return cells[cells["product"].isin(kept["product"]) & cells.store.isin(kept["store"])]


def _best(cells: pd.DataFrame, name: str, size: int, merit: list[str]) -> frozenset[object]:
    """The `size` products or stores with the highest totals of `merit`, first column first."""
    return frozenset(cells.groupby(name)[merit].sum().nlargest(size, merit).index)


def _long_table(cells: pd.DataFrame) -> pd.DataFrame:
    """The columns that are saved, with each fortnight as the date of its first day."""
    dated = cells.assign(fortnight=week_start(cells.fortnight))
    return dated[["product", "store", "quantity", "fortnight", "price"]]


def add_barley(panel: pd.DataFrame, account: Account, barley_file: Path | None) -> None:
    """Add the barley column and its correlations, or else the reason why there are none."""
    dates = pd.DatetimeIndex(panel.fortnight)
    try:
        if barley_file is None:
            raise ValueError("There is no barley price.")
        barley = read_barley(barley_file, dates)
    except ValueError as error:
        account["no_barley"] = f"{error} {ADVICE}"
        return
    months = dates.to_period("M")
    panel["barley"] = barley.reindex(months).to_numpy()
    monthly = panel.groupby(months)[["price", "barley"]].mean()
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant price has no correlation
        account["barley"] = {
            "series": barley.name,
            "monthly means": float(monthly.price.corr(monthly.barley)),
            "all cells": float(panel.price.corr(panel.barley)),
        }
