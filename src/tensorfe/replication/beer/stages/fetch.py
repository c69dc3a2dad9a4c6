"""The job that finds or downloads the raw beer files.

Its rule is `fetch_beer`, and sources.py does the work.
"""

from pathlib import Path

from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.sources import gather
from tensorfe.replication.files import write_json


def fetch(
    record: Path, beer: Downloads, placed: dict[Role, tuple[str, str]], offline: bool, attempt: int
) -> None:
    """Gather the raw files, and record where each came from or why it is missing.

    Parameters
    ----------
    record : Path
        Where to write that.
    beer : Downloads
        The config's addresses, and its choice of source.
    placed : dict
        For each file in data/raw/, by its role: its path, and a stamp that changes with the file.
    offline : bool
        Whether to make no request.
    attempt : int
        It is stored, and raised by the next run if another try could do better.
    """
    paths = {role: path for role, (path, _stamp) in placed.items()}
    write_json(record, {**gather(beer, paths, offline), "attempt": attempt})
