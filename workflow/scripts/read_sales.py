"""Parse the sales file, unless the same code has already parsed the same bytes."""

from common import job

from tensorfe.replication.beer.stages.read import read_sales

with job(snakemake) as arguments:
    read_sales(**arguments, code=snakemake.params.code)
