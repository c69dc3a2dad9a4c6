"""Write sales.csv: made-up sales with an elasticity of -2, to stand in for your own file."""

import numpy as np
import pandas as pd

rng = np.random.default_rng(1)
shape = 14, 12, 36
taste = np.einsum("i,j,t->ijt", *(rng.standard_normal(size) for size in shape))
cost = rng.normal(0, 0.2, shape)
log_price = 0.5 * cost + 0.1 * taste + rng.normal(0, 0.1, shape)
log_units = 5 - 2 * log_price + 0.4 * taste + rng.normal(0, 0.1, shape)
levels = {
    "brand": [f"brand {n}" for n in range(shape[0])],
    "shop": range(shape[1]),
    "month": pd.date_range("2021-01-01", periods=shape[2], freq="MS"),
}
columns = {"units": log_units, "price": log_price, "cost": cost}
index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
sales = pd.DataFrame({name: np.exp(logs).ravel() for name, logs in columns.items()}, index)
sales[rng.random(len(sales)) > 0.1].to_csv("sales.csv")  # real panels lack some rows too
