"""The files that pass results from one job to the next, and whether they are whole."""

import json
from pathlib import Path
from typing import Any

SIZES = Path(".snakemake/sizes")  # has a file for each output, which holds the size that it had
STAND_IN = b"NOT BUILT: "  # begins a file that a job leaves when it has no data; the reason follows


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it and run again.") from None


def write_json(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def note_size(path: Path) -> None:
    if not path.is_absolute() and ".." not in path.parts:
        (SIZES / path).parent.mkdir(parents=True, exist_ok=True)
        (SIZES / path).write_text(str(path.stat().st_size))


def noted_outputs() -> list[Path]:
    return [note.relative_to(SIZES) for note in SIZES.rglob("*") if note.is_file()]


def is_whole(path: Path) -> bool:
    """Whether a noted output is still there, is no shorter than it was, and is no stand-in."""
    try:
        if path.suffix == ".json":
            read_json(path)
        return path.stat().st_size >= int((SIZES / path).read_text()) and not why_absent(path)
    except (OSError, ValueError):
        return False


def why_absent(path: Path) -> str:
    """The reason in a stand-in, and nothing for any other file."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read().decode() if file.read(len(STAND_IN)) == STAND_IN else ""
