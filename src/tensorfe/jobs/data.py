"""Jobs that fetch, make, clean and estimate on datasets."""

from pathlib import Path
from typing import Any

from tensorfe.empirical import dominicks
from tensorfe.empirical.datasets import beer_basis, is_full_beer_file, load_panel
from tensorfe.empirical.estimates import estimate_all
from tensorfe.empirical.sources import describe, gather
from tensorfe.inputs.reading import read_table
from tensorfe.jobs.files import read_json, write_json

Paths = list[Path]
Config = dict[str, Any]


def fetch(
    inputs: Paths, outputs: Paths, beer: Config, placed: Config, offline: bool, attempt: int
) -> None:
    paths = {role: path for role, (path, _stamp) in placed.items()}
    write_json(outputs[0], gather(beer, paths, offline) | {"attempt": attempt})


def synthesise(inputs: Paths, outputs: Paths, seed: int, synthetic: Config) -> None:
    from tensorfe.empirical.synthetic import write_synthetic  # TensorLy is slow to import

    record, sales, barley = outputs
    write_synthetic(record.parent, seed, **synthetic)
    files = {"sales": describe(sales, "generated"), "barley": describe(barley, "generated")}
    write_json(record, {"files": files, "problems": {}, "elasticity": synthetic["elasticity"]})


def clean(inputs: Paths, outputs: Paths, sample: Config) -> None:
    sources = read_json(inputs[0])
    if "sales" not in sources["files"]:
        raise ValueError(
            f"No beer data: {sources['problems']['sales']}. Put wber.zip in data/raw/."
        )
    paths = {role: Path(file["path"]) for role, file in sources["files"].items()}
    panel, account = dominicks.clean(paths["sales"], paths.get("barley"), sample)
    account["products"] = [str(upc) for upc in sorted(panel["product"].unique())]
    if "products" in paths:
        catalogue = read_table(paths["products"], ["UPC", "DESCRIP", "SIZE"]).astype(str)
        names = {upc: f"{upc} {name} {size}" for upc, name, size in catalogue.to_numpy()}
        account["products"] = [names.get(upc, upc) for upc in account["products"]]
    panel.to_csv(outputs[0], index=False)
    write_json(outputs[1], account | {"sources": sources})


def estimate_beer(inputs: Paths, outputs: Paths, estimation: Config, trusted: bool) -> None:
    """For `beer` and `synthetic`, which share the Kilts layout."""
    account = read_json(inputs[1])
    sources = account["sources"]
    instruments = ["barley"] * ("barley" in account)
    panel, _ = load_panel(
        {
            "file": inputs[0],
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
    write_json(outputs[0], estimates)


def estimate_own(
    inputs: Paths, outputs: Paths, spec: Config, estimation: Config, stamp: str
) -> None:
    file = Path(spec["file"])
    panel, note = load_panel(spec)
    sizes = " × ".join(f"{n} {name}" for n, name in zip(panel.shape, panel.index, strict=True))
    described = {
        "title": spec["title"],
        "basis": f"Built from {file.name}, not the paper's data: {sizes}. {note}".strip(),
        "files": {"data": describe(file, spec.get("source", "your own file"))},
    }
    write_json(outputs[0], estimate_all(panel, estimation) | described)
