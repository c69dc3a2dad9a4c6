"""The weekly sales, with what is known of the products, and which readings they allow."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tensorfe.replication.beer.dominicks import SALES_COLUMNS, read_kilts
from tensorfe.replication.beer.options import Role, Sample
from tensorfe.replication.beer.products import read_products
from tensorfe.replication.beer.public_copy import read_copy
from tensorfe.replication.beer.records import Sources, WindowEnd
from tensorfe.replication.estimates.records import File

# The choices that need what the copy's makers took out.
NOT_IN_THE_COPY = {
    ("price", "mean_with_zeros"): "rows for weeks without sales",
    ("divide_by_qty", False): "bundle prices",
    ("drop_bad_rows", False): "rows with OK = 0",
}


@dataclass(frozen=True)
class Sales:
    """The rows of the sales file, and each product's name and size where those are known."""

    rows: pd.DataFrame  # in the Kilts columns
    is_copy: bool = False
    names: dict[float, str] = field(default_factory=dict)  # by UPC, as are the next two
    sizes: dict[float, str] = field(default_factory=dict)
    ounces: dict[float, float] = field(default_factory=dict)
    no_names: str = "There is no upcber.csv."

    def window_end(self, week: int) -> WindowEnd:
        """Count the sales on each side of the end of `week`, to show any break in the file."""
        sold = self.rows.loc[self.rows.MOVE > 0, ["UPC", "WEEK"]]
        last, later = sold.UPC[week == sold.WEEK], sold[week < sold.WEEK]
        return WindowEnd(
            last_week=len(last),
            next_week=int((week + 1 == later.WEEK).sum()),
            products=last.nunique(),
            never_again=len(set(last) - set(later.UPC)),
        )

    def obstacle(self, sample: Sample) -> str:
        """Say why these files cannot be cleaned by a rule. The text is empty if they can."""
        lacking = [what for choice, what in NOT_IN_THE_COPY.items() if choice in sample.items()]
        if self.is_copy and lacking:
            return f"The public copy has no {', and no '.join(lacking)}."
        if sample["product"] == "name" and not self.names:
            return f"The products' names are not known. {self.no_names}"
        if sample["quantity"] == "ounces" and not self.ounces:
            return f"The packs' sizes are not known. {self.no_names}"
        return ""

    def name(self, upc: int) -> str:
        """Give the name under which a UPC is added up with others. An unnamed UPC stays alone."""
        return self.names.get(upc, f"UPC {upc}")

    def upcs_of(self, panel: pd.DataFrame) -> list[int]:
        """List the UPCs behind a cleaned panel's products, whether those are UPCs or names."""
        products, upcs = set(panel["product"].unique()), self.rows.UPC[np.isfinite(self.rows.UPC)]
        return [upc for upc in map(int, upcs.unique()) if {upc, self.name(upc)} & products]

    def label(self, product: int | str) -> str:
        """Describe a product for the report. A UPC gets its name and size."""
        if isinstance(product, str):
            return product
        return f"{product} {self.names.get(product, '')} {self.sizes.get(product, '')}".strip()


def save_sales(file: File, parsed: Path) -> None:
    """Parse either source of the sales, and save it in the Kilts columns."""
    arrays: dict[str, Any] = {"packs": np.empty((0, 2))}  # each UPC, and its ounces
    if file.get("is_copy"):
        rows, ounces = read_copy(Path(file["path"]))
        arrays["packs"] = np.column_stack([ounces.index, ounces])
    else:
        rows = read_kilts(Path(file["path"]))
    np.savez_compressed(parsed, **arrays, **{name: rows[name] for name in SALES_COLUMNS})


def load_sales(parsed: Path, sources: Sources) -> Sales:
    """Load the rows that `save_sales` saved, with the products' names and sizes.

    The public copy's own ounces come before those of upcber.csv.
    """
    with np.load(parsed) as arrays:
        rows = pd.DataFrame({name: arrays[name] for name in SALES_COLUMNS}, copy=False)
        ounces = {upc: size for upc, size in arrays["packs"].tolist() if size > 0}
    files, is_copy = sources["files"], sources["files"]["sales"].get("is_copy", False)
    if "products" not in files:
        return Sales(rows, is_copy, ounces=ounces)
    try:
        products = read_products(Path(files["products"]["path"]))
    except ValueError as error:
        return Sales(rows, is_copy, ounces=ounces, no_names=str(error))
    return Sales(
        rows,
        is_copy,
        names={upc: name for upc, name in products.name.items() if name},
        sizes=products["size"].to_dict(),
        ounces=products.ounces.dropna().to_dict() | ounces,
        no_names="upcber.csv gives none that can be read.",
    )


def barley_file(sources: Sources, role: Role = "barley") -> Path | None:
    return Path(sources["files"][role]["path"]) if role in sources["files"] else None
