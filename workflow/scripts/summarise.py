"""Summarise one study's rounds."""

from common import job

from tensorfe.replication.files import write_json
from tensorfe.simulation.summaries import summarise

with job(snakemake) as arguments:
    write_json(arguments.pop("summary"), summarise(**arguments))
