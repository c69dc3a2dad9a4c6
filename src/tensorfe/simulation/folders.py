"""A task's folder of rounds: its name, and which of its chunks can still be used.

The workflow and `simulate` keep their rounds by the same rules.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from tensorfe.simulation.dependencies import PACKAGE, digest_of_files, library_files
from tensorfe.simulation.recording import entry_name, own_files
from tensorfe.simulation.store import Rounds, load_rounds, stored_chunks
from tensorfe.simulation.tasks import Task, digest

COMMAND = "tensorfe.simulation.__main__"  # which makes a chunk
# It imports these too, but only to tune its use of memory and to keep its record.
BOOKKEEPING = [f"simulation/{name}.py" for name in ("costs", "dependencies", "recording")]
# The digest that a key of a record has now, or None if that key no longer counts.
DigestNow = Callable[[str], str | None]


@dataclass(frozen=True)
class Contents:
    """The chunks in a task's folder."""

    good: dict[Path, Rounds] = field(default_factory=dict)
    unusable: list[Path] = field(default_factory=list)  # damaged or stale
    changed: set[str] = field(default_factory=set)  # the keys of their records that made them stale


def folder_name(task: Task) -> str:
    design = "_".join(re.findall("[A-Za-z0-9]+", task.design.rpartition(":")[2]))[:80]
    return f"{design}_{'x'.join(map(str, task.shape))}_{task_fingerprint(task)}"


def chunk_path(folder: Path, first: int, stop: int) -> Path:
    return folder / f"{first}-{stop}.npz"


def task_fingerprint(task: Task) -> str:
    """Hash a task and the code that is known to run its rounds. This ends its folder's name.

    What else the user's code imports or reads is known only once it has run, so each chunk holds
    its own record of that (simulation/recording.py).
    """
    files = own_files(task)
    return digest(task.to_json() + _round_digest(has_own_code=bool(files)) + digest_of_files(files))


def round_files(has_own_code: bool) -> set[Path]:
    """Return the library's files that a chunk's command loads as it starts, and might then call.

    A user's own design or estimator may call any public name. A file that is imported only on
    demand, as the formulas are, goes in the chunk's record instead.
    """
    loaded = library_files([COMMAND, "tensorfe"], on_demand=False)
    if has_own_code:
        return loaded
    return (loaded & library_files([COMMAND])) - {PACKAGE / name for name in BOOKKEEPING}


@cache
def _round_digest(has_own_code: bool) -> str:
    """The hash of `round_files`, which all tasks share, so it is taken only once."""
    return digest_of_files(round_files(has_own_code))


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


def contents(folder: Path, task: Task, digest_now: DigestNow) -> Contents:
    """Open every chunk in a folder, which need not exist, and see if its record still fits."""
    found = Contents()
    # A chunk that has no record of the user's own files cannot be trusted.
    unrecorded = dict.fromkeys(map(entry_name, own_files(task)), "")
    for first, stop in stored_chunks(folder):
        path = chunk_path(folder, first, stop)
        try:
            rounds = load_rounds(path)
        except ValueError:
            found.unusable.append(path)
            continue
        record = unrecorded | rounds.files
        changed = {name for name, then in record.items() if digest_now(name) not in (then, None)}
        found.changed.update(changed)
        is_misnamed = rounds.numbers.tolist() != list(range(first, stop))
        if changed or is_misnamed or rounds.task.to_json() != task.to_json():
            found.unusable.append(path)
        else:
            found.good[path] = rounds
    return found
