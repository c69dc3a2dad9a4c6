"""Estimate on a dataset in the Kilts layout."""

from common import job

from tensorfe.replication.beer.stages.estimate import estimate_beer

with job(snakemake) as arguments:
    estimate_beer(**arguments)
