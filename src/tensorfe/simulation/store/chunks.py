"""Stored rounds: one .npz file for each chunk, with no pickles.

docs/extending.md describes the arrays, and what each earlier format lacks.
"""

import json
import os
import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from tensorfe.simulation.engine.outcomes import ARRAYS, FORMAT_VERSION, UNRECORDED, Rounds, join
from tensorfe.simulation.engine.tasks import Task

_JSON_FIELDS = ("versions", "failures", "warnings", "files", "extras")
# What each format added, with the value that stands in for it in an older file.
_ADDED_IN: dict[int, dict[str, Any]] = {
    2: {"degrees": np.inf, "versions": json.dumps([UNRECORDED])},
    3: {"corrections": np.nan},
    4: {"warnings": "[]", "files": "{}"},
    5: {"reach": np.nan, "extras": "[]"},
}


def chunk_path(folder: Path, first: int, stop: int) -> Path:
    return folder / f"{first}-{stop}.npz"


def save_rounds(rounds: Rounds, path: Path) -> None:
    """Write a chunk in one step, so that a kill never leaves half of one."""
    content: dict[str, Any] = {name: getattr(rounds, name) for name in ARRAYS}
    content |= {name: json.dumps(getattr(rounds, name)) for name in _JSON_FIELDS}
    content |= {"format_version": rounds.format_version, "task": rounds.task.to_json()}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    with partial.open("wb") as file:
        np.savez(file, **content)
    try:
        partial.replace(path)
    except FileNotFoundError:  # another run took it for the remains of an interrupted write
        save_rounds(rounds, path)


def stored_chunks(folder: Path) -> list[tuple[int, int]]:
    """The `first` and `stop` of each chunk in a task's folder, which need not exist."""
    names = (re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz"))
    return sorted((int(name[1]), int(name[2])) for name in names if name)


def tile(rounds: int, size: int, stored: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Cover the rounds with ranges (first, stop): stored ones, and new ones of at most `size`."""
    ranges, position = [], 0
    while position < rounds:
        covering = [(first, stop) for first, stop in stored if first <= position < stop]
        if covering:
            ranges.append(max(covering, key=lambda chunk: chunk[1]))
        else:
            later = [first for first, _ in stored if first > position]
            ranges.append((position, min(rounds, (position // size + 1) * size, *later)))
        position = ranges[-1][1]
    return ranges


def load_rounds(path: str | os.PathLike[str]) -> Rounds:
    """Read stored rounds, in the format of this or any earlier release.

    Parameters
    ----------
    path : str or path
        A task's folder under results/rounds/ or in a store, or one chunk's file in it. Each row
        of results/summaries/<study>.json names its folder.

    Returns
    -------
    Rounds
        Every round once, in order. `slopes` and `errors` are arrays by round, estimator and
        regressor. `extras` lists each as its round, estimator's position, name and value.

    Examples
    --------
    >>> import tempfile
    >>> from tensorfe.simulation import load_rounds
    >>> from tensorfe.simulation.__main__ import main
    >>> folder = tempfile.TemporaryDirectory()
    >>> job = "--design growing --shape 8 8 8 --seed 1 --estimator function=additive_fe"
    >>> main([*job.split(), "--rounds", "0-5", "--output", f"{folder.name}/0-5.npz"])
    >>> main([*job.split(), "--rounds", "3-7", "--output", f"{folder.name}/3-7.npz"])
    >>> rounds = load_rounds(folder.name)
    >>> rounds.numbers.tolist(), rounds.slopes.shape
    ([0, 1, 2, 3, 4, 5, 6], (7, 1, 1))
    >>> folder.cleanup()
    """
    path = Path(path).expanduser()
    if path.is_file():
        return _load(path)
    if not (chunks := stored_chunks(path)):
        raise ValueError(
            f"There are no stored rounds in {path}. Name a folder in results/rounds/ or in a store."
        )
    return join([_load(path / f"{first}-{stop}.npz") for first, stop in chunks])


def _load(path: Path) -> Rounds:
    """One chunk, with stand-ins for whatever its format lacks."""
    content = BytesIO(path.read_bytes())  # an error here is the disk's, and no sign of damage
    try:
        with np.load(content) as archive:
            stored = dict(archive)
        version = int(stored["format_version"])
        for later in range(version + 1, FORMAT_VERSION + 1):
            stored = _ADDED_IN[later] | stored
        if version <= FORMAT_VERSION:
            parsed = {name: json.loads(str(stored[name])) for name in ("task", *_JSON_FIELDS)}
            return Rounds(
                Task(**parsed["task"]),
                failures=list(map(tuple, parsed["failures"])),
                warnings=list(map(tuple, parsed["warnings"])),
                versions=tuple(parsed["versions"]),
                extras=list(map(tuple, parsed["extras"])),
                files=parsed["files"],
                format_version=version,
                **{name: stored[name] for name in ARRAYS},
            )
    except Exception as error:  # NumPy and zipfile raise many kinds
        raise ValueError(f"{path} is damaged ({error}). The next run will rebuild it.") from None
    raise ValueError(f"{path} has format version {version}. Upgrade tensorfe to read it.")
