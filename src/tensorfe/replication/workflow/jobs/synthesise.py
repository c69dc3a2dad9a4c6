"""The job that generates the synthetic dataset."""

from pathlib import Path
from typing import Any

from tensorfe.replication.beer.sources import describe
from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.workflow.jobs.files import write_json

Config = dict[str, Any]


def synthesise(record: Path, sales: Path, barley: Path, seed: int, synthetic: Config) -> None:
    write_synthetic(record.parent, seed, **synthetic)
    files = {"sales": describe(sales, "generated"), "barley": describe(barley, "generated")}
    write_json(record, {"files": files, "problems": {}, "elasticity": synthetic["elasticity"]})
