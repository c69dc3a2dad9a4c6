"""The job that runs the planted test on one dataset in the Kilts layout. Its rule is `plant`."""

from functools import partial
from pathlib import Path

from tensorfe.estimators.within import weighted_within
from tensorfe.replication.beer.options import HEADLINE, Planting
from tensorfe.replication.beer.planted import planted_test
from tensorfe.replication.beer.records import KiltsDataset, Planted
from tensorfe.replication.beer.sales import load_sales
from tensorfe.replication.files import read_json, write_json


def plant(sales: Path, estimates: Path, result: Path, planted: Planting, seed: int) -> None:
    """Test the headline rule, and each reading that keeps the headline's products and stores.

    Parameters
    ----------
    sales : Path
        The rows that `read_sales` saved.
    estimates : Path
        The dataset's estimates, which give the rules, and Table 1's rank and bandwidth.
    result : Path
        Where to write every draw's estimates, as JSON.
    planted : Planting
        The config's `beer.planted`.
    seed : int
    """
    dataset: KiltsDataset = read_json(estimates)
    headline, settings = dataset["account"], dataset["settings"]
    accounts = {HEADLINE: headline} | {
        name: account
        for name, account in headline["readings"].items()
        if "sample" in account and account["sample"]["pick"] == "headline"
    }
    row = dataset["table"]["weighted_within"]
    bandwidth = (row["bandwidth"] if "estimate" in row else None) or max(settings["bandwidths"])
    options = {key: settings[key] for key in ("rank", "kernel", "start")}
    if settings["kernel"] != "linear":
        options["bandwidth"] = bandwidth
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
