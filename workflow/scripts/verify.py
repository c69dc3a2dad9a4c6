"""Judge the paper's numbers and claims."""

from common import job

from tensorfe.replication.workflow.reporting import verify

with job(snakemake, needs_all=False) as arguments:
    verify(**arguments)
