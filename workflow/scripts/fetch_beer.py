"""Find or download the raw beer files, and record where each came from or why it is missing."""

from pathlib import Path

from common import job

from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.records import Sources
from tensorfe.replication.beer.sources import Search
from tensorfe.replication.files import write_json


def fetch_beer(
    record: Path, beer: Downloads, placed: dict[Role, tuple[str, str]], offline: bool, attempt: int
) -> None:
    """`placed` has the path of each file in data/raw/, and a stamp that changes with the file.

    `attempt` is only stored: the next run raises it if another try could do better.
    """
    search = Search(beer, {role: path for role, (path, _stamp) in placed.items()}, offline)
    try:
        sources = search.sources()
    except ValueError as error:
        sources = Sources(files={}, problems={"sales": str(error).rstrip(".")}, is_damaged=True)
    write_json(record, {**sources, "attempt": attempt, "failed": search.failed})


if __name__ == "__main__":
    with job(snakemake) as arguments:
        fetch_beer(**arguments)
