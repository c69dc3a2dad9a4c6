"""Write the report and the closing lines."""

from common import job

from tensorfe.replication.config.reporting import report

with job(snakemake) as arguments:
    report(**arguments)
