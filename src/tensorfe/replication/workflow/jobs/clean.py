"""The job that turns a file in the Kilts layout into a panel."""

from pathlib import Path
from typing import Any

from tensorfe.inputs.reading import read_table
from tensorfe.replication.beer import dominicks
from tensorfe.replication.workflow.jobs.files import read_json, write_json

Config = dict[str, Any]


def clean(record: Path, table: Path, cleaning: Path, sample: Config) -> None:
    sources = read_json(record)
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
    panel.to_csv(table, index=False)
    write_json(cleaning, account | {"sources": sources})
