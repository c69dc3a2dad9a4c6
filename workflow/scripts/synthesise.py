"""Generate the synthetic sales, on which every run tries the empirical code."""

from pathlib import Path

from common import job

from tensorfe.replication.beer.options import Role, SyntheticFile
from tensorfe.replication.beer.records import Sources
from tensorfe.replication.beer.sales import save_sales
from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.estimates.records import File, describe
from tensorfe.replication.files import write_json


def synthesise(
    record: Path, raw: Path, barley: Path, sales: Path, seed: int, synthetic: SyntheticFile
) -> None:
    """`raw` and `barley` must be wber.csv and barley.csv, in the folder of `record`."""
    write_synthetic(record.parent, seed, **synthetic)
    files: dict[Role, File] = {
        "sales": describe(raw, "generated"),
        "barley": describe(barley, "generated"),
    }
    save_sales(files["sales"], sales)
    write_json(record, Sources(files=files, problems={}, elasticity=synthetic["elasticity"]))


if __name__ == "__main__":
    with job(snakemake) as arguments:
        synthesise(**arguments)
