"""The job that finds or downloads the raw beer files."""

from pathlib import Path

from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.sources import gather
from tensorfe.replication.files import write_json


def fetch(
    record: Path, beer: Downloads, placed: dict[Role, tuple[str, str]], offline: bool, attempt: int
) -> None:
    paths = {role: path for role, (path, _stamp) in placed.items()}
    write_json(record, {**gather(beer, paths, offline), "attempt": attempt})
