"""The job that turns a file in the Kilts layout into a panel."""

from pathlib import Path

from tensorfe.inputs.reading import read_table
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
    products = [str(upc) for upc in sorted(panel["product"].unique())]
    if "products" in paths:
        catalogue = read_table(paths["products"], ["UPC", "DESCRIP", "SIZE"]).astype(str)
        names = {upc: f"{upc} {name} {size}" for upc, name, size in catalogue.to_numpy()}
        products = [names.get(upc, upc) for upc in products]
    panel.to_csv(table, index=False)
    write_json(cleaning, Cleaning(**account, products=products, sources=sources))
