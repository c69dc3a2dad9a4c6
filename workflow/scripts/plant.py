"""Simulate sales with a known elasticity, and see whether each way of cleaning recovers it."""

from common import job

from tensorfe.replication.beer.stages.plant import plant

with job(snakemake) as arguments:
    plant(**arguments)
