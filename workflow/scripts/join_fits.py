"""Put every fit of one dataset in one table."""

from common import job

from tensorfe.replication.estimates.records import read_dataset

with job(snakemake) as arguments:
    (table,) = arguments["table"]
    read_dataset(arguments["estimates"])["fits"].save(table, table.stem)
