"""Fit the whole sample, and the headline's with the other additive effects and barley."""

import pickle
from pathlib import Path

from common import job

from tensorfe.replication.beer.dominicks import INDEX, read_cells
from tensorfe.replication.beer.readings import other_barley, other_effects
from tensorfe.replication.beer.records import WholeSample
from tensorfe.replication.beer.sales import barley_file, load_sales
from tensorfe.replication.beer.sample import draw_whole
from tensorfe.replication.beer.whole import whole_fits
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.files import read_json, write_json


def estimate_variants(
    sales: Path, table: Path, panel: Path, about: Path, fits: Path, whole: Path, min_share: float
) -> None:
    facts = read_json(about)
    account = facts["account"]
    cells = draw_whole(load_sales(sales, account["sources"]), account["sample"], min_share)
    shape = cells[INDEX].nunique().tolist()
    write_json(whole, WholeSample(shape=shape, cells=len(cells), min_share=min_share))
    rows = whole_fits(cells, facts) + other_effects(pickle.loads(panel.read_bytes()), facts)
    rows += other_barley(read_cells(table), barley_file(account["sources"], "barley_bls"), facts)
    FitTable(rows).save(fits, about.parent.name)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        estimate_variants(**arguments)
