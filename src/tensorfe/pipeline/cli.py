"""`tensorfe-reproduce`: the workflow, run in the current folder."""

import os
import sys

from tensorfe.pipeline.locations import PROJECT


def main() -> None:
    """Hand over to Snakemake, passing every argument on."""
    snakefile = str(PROJECT / "Snakefile")
    arguments = [
        # The bundled cluster profile has no path that a user would know.
        str(PROJECT / "workflow/profiles/slurm")
        if argument == "workflow/profiles/slurm"
        else argument
        for argument in sys.argv[1:]
    ]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", snakefile, *arguments]
    os.execv(sys.executable, command)
