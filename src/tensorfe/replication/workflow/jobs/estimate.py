"""Jobs that estimate on a dataset."""

from pathlib import Path
from typing import Any

from tensorfe.replication.beer import dominicks
from tensorfe.replication.beer.datasets import beer_basis, is_full_beer_file, load_panel
from tensorfe.replication.beer.estimates import estimate_all
from tensorfe.replication.beer.sources import describe
from tensorfe.replication.workflow.jobs.files import read_json, write_json

Config = dict[str, Any]


def estimate_beer(
    table: Path, cleaning: Path, result: Path, estimation: Config, trusted: bool
) -> None:
    """For `beer` and `synthetic`, which share the Kilts layout."""
    account = read_json(cleaning)
    sources = account["sources"]
    instruments = ["barley"] * ("barley" in account)
    panel, _ = load_panel(
        {
            "file": table,
            "y": "quantity",
            "x": "price",
            "index": dominicks.INDEX,
            "instruments": instruments,
            "log": ["quantity", "price", *instruments],
        }
    )
    is_full = is_full_beer_file(sources["files"]["sales"], account["file"], trusted)
    estimates = estimate_all(panel, estimation, always_iv=True)
    estimates |= {"account": account, "files": sources["files"], "is_full_beer_file": is_full}
    if "elasticity" in sources:
        estimates["title"], estimates["truth"] = "Synthetic data", sources["elasticity"]
        estimates["basis"] = (
            f"SYNTHETIC DATA, not the paper's: {' × '.join(map(str, panel.shape))}, generated in "
            f"the Kilts layout with a true elasticity of {sources['elasticity']:g}."
        )
    else:
        estimates["title"] = "Dominick's beer"
        estimates["basis"] = beer_basis(sources["files"]["sales"], account, is_full)
    write_json(result, estimates)


def estimate_own(result: Path, spec: Config, estimation: Config, stamp: str) -> None:
    file = Path(spec["file"])
    panel, note = load_panel(spec)
    sizes = " × ".join(f"{n} {name}" for n, name in zip(panel.shape, panel.index, strict=True))
    described = {
        "title": spec["title"],
        "basis": f"Built from {file.name}, not the paper's data: {sizes}. {note}".strip(),
        "files": {"data": describe(file, spec.get("source", "your own file"))},
    }
    write_json(result, estimate_all(panel, estimation) | described)
