"""What the scripts share: the log, the rule's names as keywords, and doing without beer."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from tensorfe.replication.files import STAND_IN, note_size, why_absent


@contextmanager
def job(snakemake: Any, needs_all: bool = True, may_fail: bool = False) -> Iterator[dict[str, Any]]:
    """The rule's named inputs, outputs and parameters. All that is printed goes to its log.

    A job that `needs_all` its inputs leaves stand-ins if one of them is a stand-in. One that
    `may_fail` does so after a ValueError too, and the run then fails only when all else is done.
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
    """End the job, with the reason in place of each output. The run deletes these as it ends."""
    print(reason)
    for path in map(Path, snakemake.output):
        path.write_bytes(STAND_IN + reason.encode())
        note_size(path)
    sys.exit(0)
