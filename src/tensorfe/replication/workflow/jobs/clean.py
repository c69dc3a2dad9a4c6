"""The job that turns a file in the Kilts layout into a panel."""

from pathlib import Path

from tensorfe.replication.beer import dominicks
from tensorfe.replication.beer.options import Sample
from tensorfe.replication.beer.records import Cleaning, Sources
from tensorfe.replication.workflow.jobs.files import read_json, write_json


def clean(record: Path, table: Path, cleaning: Path, sample: Sample) -> None:
    sources: Sources = read_json(record)
    if "sales" not in sources["files"]:
        raise ValueError(
            f"No beer data: {sources['problems']['sales']}. Put wber.zip in data/raw/."
        )
    paths = {role: Path(file["path"]) for role, file in sources["files"].items()}
    panel, account = dominicks.clean(paths["sales"], paths.get("barley"), sample)
    panel.to_csv(table, index=False)
    found = Cleaning(**account, products=[], sources=sources)
    names = {}
    try:
        names = dominicks.read_products(paths["products"]) if "products" in paths else {}
    except (ValueError, OverflowError) as error:
        found["no_names"] = str(error)
    upcs = sorted(panel["product"].unique())
    found["products"] = [f"{upc} {names.get(upc, '')}".strip() for upc in upcs]
    write_json(cleaning, found)
