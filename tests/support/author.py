"""Raw beer files for tests, and two imagined authors who clean them and print a Table 1.

The authors use none of the package's cleaning, and of its estimators only the weighted-within one.
"""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import rdata
import yaml
from clean import clean
from estimate import estimate
from estimate_readings import estimate_readings
from estimate_variants import estimate_variants
from fetch_beer import fetch_beer
from read_panel import read_panel
from read_sales import read_sales
from run_placebo import run_placebo

import tensorfe as tf
from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.locations import PROJECT

RAW = {
    "sales": "wber.csv",
    "copy": "dominicks-beer.rda",
    "barley": "barley.csv",
    "barley_bls": "barley_bls.csv",
    "products": "upcber.csv",
}
ROWS = (
    *("Pooled OLS", "Additive Fixed-effects", "Pooled IV", "Weighted-within"),
    *(f"Factor ({name} as rows)" for name in ("Product (i)", "Store (j)", "Time (t)")),
)


def defaults():
    return yaml.safe_load((PROJECT / "workflow/config.yaml").read_text(encoding="utf-8"))


FILES = ("about.json", "headline.csv", "scree.json", "placebo.json", "loadings.json")
FILES += ("readings.csv", "readings.json", "variants.csv", "whole.json")


def stage(folder, readings, rule, sizes=(10, 9), rank=2, **settings):
    """The workflow's own jobs, offline, on the raw files in `folder`. Returns their estimates."""
    beer = defaults()["beer"]
    placed = {role: (str(folder / n), "") for role, n in RAW.items() if (folder / n).exists()}
    names = "sources.json", "sales.npz", "panel.csv", "sample.json", "panel.pickle"
    record, sales, table, cleaning, panel = (folder / name for name in names)
    about, *files = (folder / name for name in FILES)
    sample = beer["sample"] | rule | {"products": sizes[0], "stores": sizes[1]}
    brief = {"rank": rank, "max_rank": 1, "start": "ols", "placebo_rounds": 2}
    estimation = defaults()["estimation"] | brief | settings
    fetch_beer(record, beer, placed, True, 0)
    read_sales(record, sales, record)
    clean(record, sales, table, cleaning, panel, about, sample, estimation, False)
    estimate(panel, about, *files[:2])
    run_placebo(panel, *files[2:4], estimation)
    estimate_readings(sales, table, about, *files[4:6], sample, readings)
    estimate_variants(sales, table, panel, about, *files[6:], 0.1)
    return staged(folder)


def staged(folder):
    return read_dataset(folder / name for name in FILES)


def stage_own(folder, spec, estimation):
    """The same for a panel of the user's."""
    panel, (about, *files) = folder / "panel.pickle", (folder / name for name in FILES[:5])
    read_panel(panel, about, spec, estimation, "")
    estimate(panel, about, *files[:2])
    run_placebo(panel, *files[2:], estimation)
    return read_dataset([about, *files])


def altered(dataset, where, **columns):
    """A dataset in which some fits have other values."""
    picked = dataset["fits"].select(**where)
    assert picked
    fits = [
        replace(f, **columns) if any(f is p for p in picked) else f for f in dataset["fits"].fits
    ]
    return dataset | {"fits": FitTable(fits)}


def write_products(folder):
    """upcber.csv, in which each name comes in two pack sizes. Returns the ounces, by UPC."""
    upcs = np.unique(pd.read_csv(folder / "wber.csv", usecols=["UPC"]))
    cans = [(6, 24)[n % 2] for n in range(len(upcs))]
    names = [f"BEER {n // 2}" for n in range(len(upcs))]
    table = pd.DataFrame({"UPC": upcs, "DESCRIP": names, "SIZE": [f"{n}/12O" for n in cans]})
    table.to_csv(folder / "upcber.csv", index=False)
    return pd.Series(cans, upcs) * 12.0


def write_copy(folder, ounces):
    """wber.csv as the public copy has it: cleaned, with text for ids."""
    rows = pd.read_csv(folder / "wber.csv", usecols=range(9)).query("OK == 1 and MOVE > 0")
    sales = rows.assign(PRICE=rows.PRICE / rows.QTY)[["STORE", "UPC", "WEEK", "PRICE", "MOVE"]]
    ids = {name: pd.array(sales[name].astype(str), "string[python]") for name in ("STORE", "UPC")}
    sales = sales.assign(**ids).astype({"MOVE": "int32", "WEEK": "int32"}).reset_index(drop=True)
    packs = pd.DataFrame({"OZ": ounces.to_numpy()}, pd.Index(ounces.index.astype(str), object))
    rdata.write_rda(folder / "dominicks-beer.rda", {"wber": sales, "upc": packs})


def close_best_store(file, weeks):
    rows = pd.read_csv(file, dtype={"PRICE_HEX": str, "PROFIT_HEX": str})
    best = rows[rows.OK == 1].groupby("STORE").MOVE.sum().idxmax()
    rows[~(rows.STORE.eq(best) & rows.WEEK.isin(weeks))].to_csv(file, index=False)


def printed_table(folder, reading, sizes, rank):
    """The seven estimates, to three decimals and keyed as in data/published.csv."""
    rows = pd.read_csv(folder / "wber.csv", usecols=range(9)).query("OK == 1 and WEEK <= 317")
    weeks, week = np.unique(rows.WEEK, return_inverse=True)
    place = pd.factorize(rows.UPC)[0], pd.factorize(rows.STORE)[0], week // 2, week % 2
    move, price, listed = np.zeros((3, *(codes.max() + 1 for codes in place)))
    move[place], price[place], listed[place] = rows.MOVE, rows.PRICE / rows.QTY, 1
    quantity, revenue = move.sum(-1), (move * price).sum(-1)

    if reading == "zeros kept":
        block = _best(revenue, sizes)
        y, x = np.log1p(quantity[block]), np.log1p((revenue / np.maximum(quantity, 1))[block])
    elif reading == "zeros in price, most complete":
        always = (quantity > 0).all(-1)
        products = always.mean(1) > 0.4
        complete = np.outer(products, always[products].all(0))[..., None]
        block = _best(complete * ((move > 0).sum(-1) + revenue / revenue.sum()), sizes)
        y, x = np.log(quantity[block]), np.log(price.sum(-1)[block] / listed.sum(-1)[block])

    barley = pd.read_csv(folder / "barley.csv", index_col=0).iloc[:, 0]
    days = pd.Timestamp(1989, 9, 14) + pd.to_timedelta(weeks[::2] - 1, unit="W")
    z = np.log(barley[days.strftime("%Y-%m-01")].to_numpy())
    wy, wx = y, x
    for axis in range(3):
        wy, wx = wy - wy.mean(axis, keepdims=True), wx - wx.mean(axis, keepdims=True)
    panel = tf.Panel.from_arrays(y, x)
    slopes = [
        np.polyfit(x.ravel(), y.ravel(), 1)[0],
        (wx * wy).sum() / (wx * wx).sum(),
        ((z - z.mean()) * y).sum() / ((z - z.mean()) * x).sum(),
        tf.choose_bandwidth(panel, rank, rule="paper", start="ols", cov_type="robust").fit.slopes[
            0
        ],
        *(_alternate(wy, wx, axis, rank) for axis in range(3)),
    ]
    return {
        ("table1", "", row, "estimate"): Decimal(f"{slope:.3f}")
        for row, slope in zip(ROWS, slopes, strict=True)
    }


def _best(merit, sizes):
    products = np.argsort(-merit.sum((1, 2)))[: sizes[0]]
    return np.ix_(products, np.argsort(-merit[products].sum((0, 2)))[: sizes[1]])


def _alternate(y, x, axis, rank):
    """Bai's iteration, from OLS."""
    y, x = (np.moveaxis(v, axis, 0).reshape(v.shape[axis], -1) for v in (y, x))
    xx, xy, yy = x @ x.T, x @ y.T, y @ y.T
    slope = np.trace(xy) / np.trace(xx)
    for _ in range(500):
        rest = np.linalg.eigh(yy - slope * (xy + xy.T) + slope**2 * xx)[1][:, :-rank]
        slope, before = np.trace(rest.T @ xy @ rest) / np.trace(rest.T @ xx @ rest), slope
        if abs(slope - before) < 1e-9:
            break
    return slope
