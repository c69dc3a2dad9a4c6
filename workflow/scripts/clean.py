"""Draw the panels from the weekly sales."""

from common import job

from tensorfe.replication.beer.stages.clean import clean

with job(snakemake) as arguments:
    clean(**arguments)
