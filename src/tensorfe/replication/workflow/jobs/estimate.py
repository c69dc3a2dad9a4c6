"""Jobs that estimate on a dataset."""

from pathlib import Path

import pandas as pd

from tensorfe.replication.beer.datasets import (
    demand_panel,
    is_full_beer_file,
    kilts_basis,
    load_panel,
)
from tensorfe.replication.beer.estimates import estimate_all
from tensorfe.replication.beer.options import Estimation, PanelSpec
from tensorfe.replication.beer.readings import estimate_readings
from tensorfe.replication.beer.records import Cleaning, Dataset, KiltsDataset
from tensorfe.replication.beer.sources import describe
from tensorfe.replication.beer.whole import estimate_whole
from tensorfe.replication.workflow.jobs.files import read_json, write_json


def estimate_beer(
    table: Path,
    blocks: Path,
    whole: Path,
    cleaning: Path,
    result: Path,
    estimation: Estimation,
    trusted: bool,
) -> None:
    """For `beer` and `synthetic`, which share the Kilts layout."""
    account: Cleaning = read_json(cleaning)
    sources = account["sources"]
    block, cells = (pd.read_csv(path, parse_dates=["fortnight"]) for path in (table, whole))
    panel = demand_panel(block, account["sample"]["zeros"])
    is_full = is_full_beer_file(sources["files"]["sales"], account["file"], trusted)
    estimates = KiltsDataset(
        **estimate_all(panel, estimation, account.get("no_barley", "")),
        title="Dominick's beer",
        basis=kilts_basis(account, is_full, of_block=True),
        file_basis=kilts_basis(account, is_full, of_block=False),
        files={str(role): file for role, file in sources["files"].items()},
        account=account,
        is_full_beer_file=is_full,
        readings=estimate_readings(account["readings"], blocks, estimation),
        whole=estimate_whole(cells, estimation),
    )
    if "elasticity" in sources:
        estimates["title"], estimates["truth"] = "Synthetic data", sources["elasticity"]
    write_json(result, estimates)


def estimate_own(result: Path, spec: PanelSpec, estimation: Estimation, stamp: str) -> None:
    file = Path(spec["file"])
    panel, note = load_panel(spec)
    sizes = " × ".join(f"{n} {name}" for n, name in zip(panel.shape, panel.index, strict=True))
    estimates = Dataset(
        **estimate_all(panel, estimation),
        title=spec["title"],
        basis=f"Built from {file.name}, not the paper's data: {sizes}. {note}".strip(),
        files={"data": describe(file, spec.get("source", "your own file"))},
    )
    write_json(result, estimates)
