"""What every job's script shares: its log and its arguments.

Each script in this folder is run by the rule of the same name. It loads files, calls tensorfe
and saves.
"""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def log_early_error(*error: Any) -> None:
    """Write a traceback from before `job` begins, such as an import's, to the job's log."""
    text = "".join(traceback.format_exception(*error))
    Path(sys.modules["__main__"].snakemake.log[0]).write_text(text, "utf-8", "backslashreplace")


sys.excepthook = log_early_error  # so every script imports this file before any other package


@contextmanager
def job(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Send all that a job prints to its log, and yield its named inputs, outputs and parameters."""
    with Path(snakemake.log[0]).open("w") as log:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())
    sys.excepthook = sys.__excepthook__
    files = {
        name: Path(paths) if isinstance(paths, str) else list(map(Path, paths))
        for name, paths in [*snakemake.input.items(), *snakemake.output.items()]
    }
    try:
        yield {name: value for name, value in snakemake.params.items() if name != "code"} | files
    except ValueError as error:
        sys.exit(f"\nError: {error}\n")
