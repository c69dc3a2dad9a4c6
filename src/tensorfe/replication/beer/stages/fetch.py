"""The job that finds or downloads the raw beer files."""

from pathlib import Path

from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.records import Sources
from tensorfe.replication.beer.sources import gather
from tensorfe.replication.files import write_json


def fetch(
    record: Path, beer: Downloads, placed: dict[Role, tuple[str, str]], offline: bool, attempt: int
) -> None:
    """Gather the raw files, and record where each came from or why it is missing.

    `placed` has the path of each file in data/raw/, and a stamp that changes with the file.
    `attempt` is only stored: the next run raises it if another try could do better.
    """
    paths = {role: path for role, (path, _stamp) in placed.items()}
    try:
        sources = gather(beer, paths, offline)
    except ValueError as error:
        sources = Sources(files={}, problems={"sales": str(error).rstrip(".")}, is_damaged=True)
    write_json(record, {**sources, "attempt": attempt})
