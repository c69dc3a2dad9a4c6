"""The job that finds or downloads the raw beer files."""

from pathlib import Path
from typing import Any

from tensorfe.replication.beer.sources import gather
from tensorfe.replication.workflow.jobs.files import write_json

Config = dict[str, Any]


def fetch(record: Path, beer: Config, placed: Config, offline: bool, attempt: int) -> None:
    paths = {role: path for role, (path, _stamp) in placed.items()}
    write_json(record, gather(beer, paths, offline) | {"attempt": attempt})
