"""Sum the rounds in blocks."""

from common import job

from tensorfe.replication.audit.run import blocks

with job(snakemake) as arguments:
    blocks(**arguments)
