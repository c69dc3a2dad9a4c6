"""Hold Table 1's pooled rows to linearmodels."""

from common import job

from tensorfe.replication.beer.crosscheck import check_pooled_rows

with job(snakemake) as arguments:
    check_pooled_rows(**arguments)
