"""Write the report and the closing lines."""

from common import job

from tensorfe.replication.workflow.reporting import report

with job(snakemake, needs_all=False) as arguments:
    report(**arguments)
