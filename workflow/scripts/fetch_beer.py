"""Find or download the raw beer files."""

from common import job

from tensorfe.replication.beer.stages.fetch import fetch

with job(snakemake) as arguments:
    fetch(**arguments)
