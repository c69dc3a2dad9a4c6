"""Find or download the raw beer files."""

from common import job

from tensorfe.replication.beer.stages.fetch import fetch

with job(snakemake, may_fail=True) as arguments:
    fetch(**arguments)
