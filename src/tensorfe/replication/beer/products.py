"""The Kilts Center's product file: each UPC's name, and the size of its pack."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfe.inputs.columns import numeric
from tensorfe.inputs.reading import read_table

OUNCES_IN = {"O": 1.0, "OZ": 1.0, "ML": 1 / 29.5735, "GA": 128.0}
SIZE = re.compile(r"(?:(\d+)/)?(\d+(?:\.\d+)?)(?:(OZ?|ML|GA)\.?)?")


def read_products(path: Path) -> pd.DataFrame:
    """The columns `name`, `size` and `ounces`, by UPC."""
    table = read_table(path, ["UPC", "DESCRIP", "SIZE"], text=["DESCRIP", "SIZE"])
    words = (
        table[["DESCRIP", "SIZE"]].astype("string").fillna("").set_axis(["name", "size"], axis=1)
    )
    found = words.assign(ounces=words["size"].map(pack_ounces).astype(float))
    found.index = pd.Index(numeric(table, "UPC"))
    return found[np.isfinite(found.index) & ~found.index.duplicated()]


def pack_ounces(size: str) -> float:
    """The fluid ounces in "6/12 O", "22 OZ" or "750 ML"; NaN if the text does not settle them."""
    text = "".join(size.upper().split())
    text = re.sub(r"(/\d\d)0$", r"\1O", text)  # "15/120" is 15 cans of 12, with a zero for the O
    if not (found := SIZE.fullmatch(text)):
        return np.nan
    count, each, unit = found.groups()
    # The field holds six characters, so "4/14.9" has lost its unit. Only cans may lack one.
    if not (unit or (count and float(each) < 100)):
        return np.nan
    return int(count or 1) * float(each) * OUNCES_IN[unit or "OZ"] or np.nan
