"""Generate the synthetic dataset."""

from common import job

from tensorfe.replication.beer.stages.synthesise import synthesise

with job(snakemake) as arguments:
    synthesise(**arguments)
