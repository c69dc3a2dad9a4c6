"""Judge the paper's numbers and claims."""

from common import job

from tensorfe.replication.config.reporting import verify

with job(snakemake) as arguments:
    verify(**arguments)
