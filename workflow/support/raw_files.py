"""What can be known of the raw files before any job has run, to decide whether to fetch again."""

from pathlib import Path
from typing import Any

from tensorfe.replication.beer.options import RAW_NAMES
from tensorfe.replication.files import read_json

RAW = Path("data/raw")
FOUND, SOURCES = Path("data/derived/beer/found.json"), Path("data/derived/beer/sources.json")


def stamp(path: str | Path) -> str:
    """A file's size and date. Unlike Snakemake, this notices its replacement by an older file."""
    status = Path(path).stat()
    return f"{status.st_size}-{status.st_mtime_ns}"


def placed() -> dict[Any, tuple[str, str]]:
    """The path and stamp of each file that the user put in data/raw/, by its role."""
    paths = [(role, RAW / name) for role, names in RAW_NAMES.items() for name in names]
    return {role: (path.as_posix(), stamp(path)) for role, path in paths if path.is_file()}


def settings(beer: dict[str, Any]) -> dict[str, Any]:
    """The part of the config's `beer` that the download reads, so that no other can repeat it."""
    window = {key: beer["sample"][key] for key in ("first_week", "last_week")}
    downloading = {key: beer[key] for key in ("source", "urls", "timeout", "attempts")}
    return downloading | {"sample": window}


def attempt(offline: bool) -> int:
    """A number that rises, and so repeats the search for the files, when another try could help."""
    try:
        found, sources, written = read_json(FOUND), read_json(SOURCES), FOUND.stat().st_mtime_ns
    except (OSError, ValueError):
        return 0
    failed = not offline and found.get("failed")
    paths = [Path(file["path"]) for file in found["files"].values()]
    downloads = [path for path in paths if path.parent != RAW]
    lost = any(not path.exists() or path.stat().st_mtime_ns > written for path in downloads)
    return found["attempt"] + bool(failed or lost or sources.get("is_damaged"))
