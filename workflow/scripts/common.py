"""What every job's script shares: its log, its arguments, and what to do without the beer data.

Each script in this folder is run by the rule of the same name, and calls one function of tensorfe.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from tensorfe.replication.files import STAND_IN, note_size, why_absent


@contextmanager
def job(snakemake: Any, needs_all: bool = True, may_fail: bool = False) -> Iterator[dict[str, Any]]:
    """Run a job, with all that it prints sent to its log, and yield its arguments.

    Parameters
    ----------
    snakemake : object
        The script's global of that name.
    needs_all : bool
        Whether to leave stand-ins (see replication/files.py) if any input is one.
    may_fail : bool
        Whether to do so after a ValueError too. The run then fails only when all else is done.

    Returns
    -------
    context manager
        It gives the rule's named inputs, outputs and parameters, as keywords.
    """
    with Path(snakemake.log[0]).open("w") as log:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())
    for path in snakemake.input if needs_all else ():
        if reason := why_absent(Path(path)):
            stand_in(snakemake, reason)
    files = {
        name: Path(paths) if isinstance(paths, str) else list(map(Path, paths))
        for name, paths in [*snakemake.input.items(), *snakemake.output.items()]
    }
    try:
        yield {name: value for name, value in snakemake.params.items() if name != "code"} | files
    except ValueError as error:
        if may_fail:
            stand_in(snakemake, f"Error: {error}")
        sys.exit(f"\nError: {error}\n")
    for path in snakemake.output:
        note_size(Path(path))


def stand_in(snakemake: Any, reason: str) -> NoReturn:
    """End the job, with a reason in place of each output.

    Parameters
    ----------
    snakemake : object
        The script's global of that name.
    reason : str
        Why the outputs could not be made.
    """
    print(reason)
    for path in map(Path, snakemake.output):
        path.write_bytes(STAND_IN + reason.encode())
        note_size(path)
    sys.exit(0)
