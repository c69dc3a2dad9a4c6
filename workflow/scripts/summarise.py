"""Summarise one study's rounds, as JSON for the exhibits and as a long table for people."""

from common import job

from tensorfe.formats import write_csv
from tensorfe.replication.files import write_json
from tensorfe.simulation.analysis.long_table import long_table
from tensorfe.simulation.analysis.summaries import remarks, summarise

with job(snakemake) as arguments:
    summary = summarise(arguments["study"], arguments["seed"], arguments["chunks"])
    write_json(arguments["summary"], summary)
    table = long_table(summary["rows"]).astype(object)
    write_csv(arguments["table"], list(table), table.where(table.notna(), None).to_numpy())
    print(*remarks(summary["rows"]), sep="\n")
