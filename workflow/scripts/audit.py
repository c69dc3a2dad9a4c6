"""Audit the reference run, which has the default seed and studies whatever the config says."""

import os
import sys

from common import job

from tensorfe.replication.audit.run import audit
from tensorfe.replication.config.settings import load_settings

if __name__ == "__main__":  # its worker processes may import this file
    # Progress goes to the user's screen, which `job` is about to replace with the log.
    with os.fdopen(os.dup(sys.stderr.fileno()), "w") as console, job(snakemake) as arguments:
        standard = load_settings({})
        run = {"seed": standard["seed"], "studies": standard["studies"]}
        is_changed = any(snakemake.config[key] != value for key, value in run.items())
        audit(snakemake.log.table, **arguments | run, is_config_ignored=is_changed, console=console)
