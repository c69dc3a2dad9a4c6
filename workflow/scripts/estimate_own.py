"""Estimate on a panel of the user's."""

from common import job

from tensorfe.replication.beer.stages.estimate import estimate_own

with job(snakemake) as arguments:
    estimate_own(**arguments)
