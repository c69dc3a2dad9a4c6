"""Fit the whole sample, and then the headline's with the additive effects treated the other way."""

import pickle
from pathlib import Path

from common import job

from tensorfe.replication.beer.dominicks import INDEX
from tensorfe.replication.beer.readings import other_effects
from tensorfe.replication.beer.records import WholeSample
from tensorfe.replication.beer.sales import load_sales
from tensorfe.replication.beer.sample import draw_whole
from tensorfe.replication.beer.whole import whole_fits
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.files import read_json, write_json


def estimate_variants(
    sales: Path, panel: Path, about: Path, fits: Path, whole: Path, min_share: float
) -> None:
    facts = read_json(about)
    account = facts["account"]
    cells = draw_whole(load_sales(sales, account["sources"]), account["sample"], min_share)
    shape = cells[INDEX].nunique().tolist()
    write_json(whole, WholeSample(shape=shape, cells=len(cells), min_share=min_share))
    rows = whole_fits(cells, facts) + other_effects(pickle.loads(panel.read_bytes()), facts)
    FitTable(rows).save(fits, about.parent.name)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        estimate_variants(**arguments)
