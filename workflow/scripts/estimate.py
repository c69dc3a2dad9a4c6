"""Fit the estimators of Table 1 and Figure 1 to any dataset's panel."""

import pickle
from pathlib import Path

from common import job

from tensorfe.replication.estimates.fits import Fitter
from tensorfe.replication.estimates.headline import headline_fits
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.files import read_json, write_json


def estimate(panel: Path, about: Path, fits: Path, scree: Path) -> None:
    facts = read_json(about)
    fitter = Fitter(pickle.loads(panel.read_bytes()), facts["settings"], in_full=True)
    FitTable(headline_fits(fitter, facts)).save(fits, about.parent.name)
    write_json(scree, fitter.scree)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        estimate(**arguments)
