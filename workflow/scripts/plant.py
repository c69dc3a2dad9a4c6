"""Simulate sales with a known elasticity, and see whether each way of cleaning recovers it."""

from functools import partial
from math import isnan
from pathlib import Path

from common import job

from tensorfe.estimators.within import weighted_within
from tensorfe.replication.beer.options import Planting
from tensorfe.replication.beer.planted import planted_test
from tensorfe.replication.beer.records import KiltsDataset, Planted
from tensorfe.replication.beer.sales import load_sales
from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.estimates.rows import HEADLINE
from tensorfe.replication.files import write_json


def plant(sales: Path, estimates: list[Path], result: Path, planted: Planting, seed: int) -> None:
    """Test the headline, and each other reading that keeps the same products and stores.

    `estimates` give each reading's rule, and Table 1's rank and bandwidth.
    """
    dataset: KiltsDataset = read_dataset(estimates)
    headline, settings = dataset["account"], dataset["settings"]
    accounts = {HEADLINE: headline} | {
        name: account
        for name, account in dataset["readings"].items()
        if "sample" in account and account["sample"]["pick"] == "headline"
    }
    options = {key: settings[key] for key in ("rank", "kernel", "start", "within")}
    if settings["kernel"] != "linear":
        # If Table 1 has no such estimate, it chose none. The widest is the likeliest to work.
        chosen = dataset["fits"].table()["weighted_within"].bandwidth
        options["bandwidth"] = max(settings["bandwidths"]) if isnan(chosen) else chosen
    test = planted_test(
        load_sales(sales, headline["sources"]),
        {name: account["sample"] for name, account in accounts.items()},
        partial(weighted_within, **options),
        planted,
        seed,
    )
    record = Planted(
        **test,
        settings=planted,
        weighted=options,
        shapes={name: account["shape"] for name, account in accounts.items()},
        title=dataset["title"],
        basis=dataset["file_basis"],
        is_synthetic="truth" in dataset,
    )
    write_json(result, record)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        plant(**arguments)
