"""Jobs that estimate on a dataset."""

from pathlib import Path

from tensorfe.replication.beer import dominicks
from tensorfe.replication.beer.datasets import beer_basis, is_full_beer_file, load_panel
from tensorfe.replication.beer.estimates import estimate_all
from tensorfe.replication.beer.options import Estimation, PanelSpec
from tensorfe.replication.beer.records import Cleaning, Dataset, KiltsDataset
from tensorfe.replication.beer.sources import describe
from tensorfe.replication.workflow.jobs.files import read_json, write_json


def estimate_beer(
    table: Path, cleaning: Path, result: Path, estimation: Estimation, trusted: bool
) -> None:
    """For `beer` and `synthetic`, which share the Kilts layout."""
    account: Cleaning = read_json(cleaning)
    sources = account["sources"]
    instruments = ["barley"] * ("barley" in account)
    panel, _ = load_panel(
        {
            "file": table,
            "title": "",
            "y": "quantity",
            "x": "price",
            "index": dominicks.INDEX,
            "instruments": instruments,
            "log": ["quantity", "price", *instruments],
        }
    )
    is_full = is_full_beer_file(sources["files"]["sales"], account["file"], trusted)
    estimates = KiltsDataset(
        **estimate_all(panel, estimation, account.get("no_barley", "")),
        title="Dominick's beer",
        basis=beer_basis(sources["files"]["sales"], account, is_full),
        files={str(role): file for role, file in sources["files"].items()},
        account=account,
        is_full_beer_file=is_full,
    )
    if "elasticity" in sources:
        estimates["title"], estimates["truth"] = "Synthetic data", sources["elasticity"]
        estimates["basis"] = (
            f"SYNTHETIC DATA, not the paper's: {' × '.join(map(str, panel.shape))}, generated in "
            f"the Kilts layout with a true elasticity of {sources['elasticity']:g}."
        )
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
