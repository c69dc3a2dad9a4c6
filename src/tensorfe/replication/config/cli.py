"""How a run starts: the command `tensorfe-reproduce`, and what precedes any run of Snakemake."""

import argparse
import os
import sys
from pathlib import Path

from tensorfe.replication.config.config_files import check_extent, check_file
from tensorfe.replication.config.environment import ensure_caches
from tensorfe.replication.locations import PROJECT

SLURM_PROFILE = "profiles/slurm"


def main() -> None:
    """Hand over to Snakemake, with the package's own Snakefile and every argument given.

    This is for users who installed the package, and so have no checkout with a Snakefile.
    """
    arguments = sys.argv[1:]
    if not Path(SLURM_PROFILE).exists():  # fall back on the package's own Slurm profile
        arguments = [str(PROJECT / a) if a == SLURM_PROFILE else a for a in arguments]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
    os.execv(sys.executable, command + arguments)


def before_snakemake() -> None:
    """Exit with a message if a config cannot be read, and see that Snakemake has a cache.

    The default profile calls this, as no other code of ours runs before Snakemake needs both.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    given = parser.parse_known_args()[0]
    try:
        for path in filter(Path.is_file, given.configfile):
            check_file(path)
        for key, _, text in (word.partition("=") for word in given.config):
            check_extent(text, f"--config {key}")
    except ValueError as error:
        sys.exit(f"Error: {error}")
    ensure_caches(given.directory)


def is_local_run() -> bool:
    """Whether the command line leaves the choice of executor, and of resources, to our profile."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", default=os.getenv("SNAKEMAKE_PROFILE", "none"))
    parser.add_argument("--executor", "-e", default="local")
    given = parser.parse_known_args()[0]
    return (given.profile, given.executor) == ("none", "local")
