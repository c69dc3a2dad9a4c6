"""Make the workflow start, and give the same results, whatever a notebook or a cluster has set."""

import os
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryFile

CACHES = {"XDG_CACHE_HOME": "~/.cache", "MPLCONFIGDIR": "~/.config/matplotlib"}


def settle_variables() -> None:
    """Set the environment variables that this process passes on to its jobs."""
    os.environ.update(
        # Commands find this Python, even if its environment has not been activated.
        PATH=os.pathsep.join([str(Path(sys.executable).parent), os.getenv("PATH", os.defpath)]),
        MPLBACKEND="agg",  # a notebook names its own, which may not be installed here
        PYTHONIOENCODING="utf-8",  # of the logs, which have Greek letters
    )
    os.environ.pop("PYTHONINSPECT", None)  # a job would end at a prompt
    if os.environ.pop("PYTHONWARNINGS", None):  # with "error", any package's notice would end a run
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", UserWarning)


def ensure_caches(folder: Path) -> None:
    """Move Snakemake's and matplotlib's caches into the run's `folder`, if they cannot be written.

    That folder, unlike a temporary one, is shared by a cluster's nodes.
    """
    for variable, usual in CACHES.items():
        try:
            cache = Path(os.getenv(variable) or usual).expanduser()
            cache.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=cache).close()
        except (OSError, RuntimeError):  # the second, if there is no home folder at all
            os.environ[variable] = str(folder.resolve() / ".snakemake/cache")
