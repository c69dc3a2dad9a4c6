"""Two imagined authors, who clean a Kilts file their own way and print a Table 1.

None of the package's cleaning is used, and of its estimators only the weighted-within one.
"""

from decimal import Decimal

import numpy as np
import pandas as pd

import tensorfe as tf

ROWS = (
    *("Pooled OLS", "Additive Fixed-effects", "Pooled IV", "Weighted-within"),
    *(f"Factor ({name} as rows)" for name in ("Product (i)", "Store (j)", "Time (t)")),
)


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
        tf.choose_bandwidth(panel, rank, start="ols", cov_type="robust").fit.slopes[0],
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
