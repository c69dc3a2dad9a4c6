"""Run our placebo test on any dataset's panel, and find the loadings of its effects."""

import pickle
from pathlib import Path

from common import job

from tensorfe.replication.estimates.loadings import leading_loadings
from tensorfe.replication.estimates.placebo import placebos
from tensorfe.replication.estimates.records import Estimation
from tensorfe.replication.files import write_json


def run_placebo(panel: Path, placebo: Path, loadings: Path, estimation: Estimation) -> None:
    data = pickle.loads(panel.read_bytes())
    write_json(placebo, placebos(data, estimation))
    write_json(loadings, leading_loadings(data, estimation))


if __name__ == "__main__":
    with job(snakemake) as arguments:
        run_placebo(**arguments)
