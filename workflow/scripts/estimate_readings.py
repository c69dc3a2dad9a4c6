"""Fit Table 1 under each other way to clean the sales."""

from pathlib import Path

from common import job

from tensorfe.replication.beer.dominicks import read_cells
from tensorfe.replication.beer.options import Changes, Sample
from tensorfe.replication.beer.readings import other_cleanings
from tensorfe.replication.beer.sales import barley_file, load_sales
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.files import read_json, write_json


def estimate_readings(
    sales: Path,
    table: Path,
    about: Path,
    fits: Path,
    accounts: Path,
    sample: Sample,
    readings: dict[str, Changes | None],
) -> None:
    facts = read_json(about)
    sources = facts["account"]["sources"]
    weekly, barley = load_sales(sales, sources), barley_file(sources)
    found = list(other_cleanings(weekly, barley, sample, read_cells(table), readings, facts))
    write_json(accounts, {name: account for name, account, _ in found})
    FitTable([fit for *_, rows in found for fit in rows]).save(fits, about.parent.name)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        estimate_readings(**arguments)
