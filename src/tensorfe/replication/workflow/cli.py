"""The command `tensorfe-reproduce`, which runs the workflow in the current folder.

It is for users who installed the package, and so have no checkout with a Snakefile.
"""

import os
import sys
from pathlib import Path

from tensorfe.replication.locations import PROJECT

SLURM_PROFILE = "profiles/slurm"


def main() -> None:
    """Hand over to Snakemake, with the package's own Snakefile and every argument given."""
    arguments = sys.argv[1:]
    if not Path(SLURM_PROFILE).exists():  # fall back on the package's own Slurm profile
        arguments = [str(PROJECT / a) if a == SLURM_PROFILE else a for a in arguments]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
    os.execv(sys.executable, command + arguments)
