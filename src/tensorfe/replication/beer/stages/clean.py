"""The job that turns a file in the Kilts layout into panels, from one parse of it."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tensorfe.replication.beer.dominicks import read_products
from tensorfe.replication.beer.options import Changes, Sample
from tensorfe.replication.beer.readings import draw_readings
from tensorfe.replication.beer.records import Cleaning, Counts, Sources
from tensorfe.replication.beer.sample import draw_block, draw_whole
from tensorfe.replication.files import read_json, write_json


def clean(
    record: Path,
    sales: Path,
    table: Path,
    blocks: Path,
    whole: Path,
    cleaning: Path,
    sample: Sample,
    readings: dict[str, Changes | None],
    min_share: float,
) -> None:
    sources: Sources = read_json(record)
    if "sales" not in sources["files"]:
        raise ValueError(
            f"No beer data: {sources['problems']['sales']}. Put wber.zip in data/raw/."
        )
    paths = {role: Path(file["path"]) for role, file in sources["files"].items()}
    with np.load(sales) as arrays:
        rows, barley = pd.DataFrame(dict(arrays)), paths.get("barley")
    panel, account = draw_block(rows, barley, sample)
    panel.to_csv(table, index=False)
    draw_whole(rows, sample, min_share).to_csv(whole, index=False)
    found = Cleaning(
        **account,
        file=Counts(rows=len(rows), stores=rows.STORE.nunique(), products=rows.UPC.nunique()),
        readings=draw_readings(rows, barley, sample, readings, blocks),
        min_share=min_share,
        products=[],
        sources=sources,
    )
    if "no_barley" in account:
        print(f"Table 1 will lack its IV row. {account['no_barley']}", file=sys.stderr)
    names = {}
    try:
        names = read_products(paths["products"]) if "products" in paths else {}
    except ValueError as error:
        found["no_names"] = str(error)
    found["products"] = [f"{upc} {names.get(upc, '')}".strip() for upc in panel["product"].unique()]
    write_json(cleaning, found)
