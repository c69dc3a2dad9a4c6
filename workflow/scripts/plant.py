"""Run the planted test on a dataset in the Kilts layout."""

from common import job

from tensorfe.replication.beer.stages.plant import plant

with job(snakemake) as arguments:
    plant(**arguments)
