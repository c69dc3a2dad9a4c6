"""Estimate on a panel of the user's."""

from common import job

from tensorfe.replication.beer.stages.estimate import estimate_own
from tensorfe.replication.workflow.config_files import merged

with job(snakemake) as arguments:
    changes = arguments["spec"].get("estimation", {})
    estimate_own(**arguments | {"estimation": merged(arguments["estimation"], changes)})
