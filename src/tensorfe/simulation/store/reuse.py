"""The one rule for when stored rounds are used again, in `simulate` and the workflow alike.

1. A folder's name hashes the task, the library, and the user's code as a worker is sent it.
2. Rounds that will be stored are made in fresh workers, which note the local files that they read.
3. Before reuse, those files must be unchanged, and some stored rounds must come out the same.
4. Otherwise the rounds go to a new folder: the same name, and then _2, _3 and so on.

Nothing is overwritten, so if an edit is undone, the earlier folder fits again.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path

from tensorfe.simulation.engine.outcomes import Rounds, join
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.sending import fingerprint, pack
from tensorfe.simulation.engine.tasks import Functions, Task, digest, own_names
from tensorfe.simulation.engine.workers import Pool
from tensorfe.simulation.store.chunks import chunk_path, load_rounds, save_rounds, stored_chunks
from tensorfe.simulation.store.hashes import (
    NOT_IN_ROUNDS,
    digest_of,
    digest_of_files,
    discard_doubtful_bytecode,
    package_files,
)
from tensorfe.simulation.store.recording import workers_recorder
from tensorfe.simulation.store.spot_check import disagreement

CHECK_SECONDS = 1.0  # for making stored rounds again, shared among a study's tasks


@dataclass
class Folder:
    """Where a task's rounds are kept, with its good chunks. It need not exist yet."""

    path: Path
    chunks: list[Rounds] = field(default_factory=list)


class Store:
    """A folder of tasks' folders. Make it before any of the user's `functions` has run."""

    def __init__(self, path: Path, functions: Functions) -> None:
        self.path, self._functions = path, functions
        self.changed_files: set[str] = set()  # for which some rounds could not be reused
        self.disagreements: list[str] = []  # the same, where no file showed a change
        library = package_files(NOT_IN_ROUNDS)
        discard_doubtful_bytecode(library)
        self._library = digest_of_files(library)
        self._code = {name: fingerprint(function) for name, function in functions.items()}
        self._digest_now = cache(lambda name: digest_of(Path(name)))
        for remains in path.glob("*/[0-9]*-[0-9]*.partial"):  # of an interrupted write
            remains.unlink(missing_ok=True)

    def name(self, task: Task) -> str:
        """Name a task's first folder. A worker that is sent "file.py:function" runs that file."""
        code = [
            self._code.get(n) or self._digest_now(n.rpartition(":")[0]) for n in own_names(task)
        ]
        design = "_".join(re.findall("[A-Za-z0-9]+", task.design.rpartition(":")[2]))[:80]
        hashed = digest(" ".join([task.to_json(), self._library, *code]))
        return f"{design}_{'x'.join(map(str, task.shape))}_{hashed}"

    def find(self, tasks: list[Task]) -> dict[str, Folder]:
        """Find the folder in which each task's rounds are still good, by the task's JSON."""
        folders = {}
        for group in by_code(tasks):
            with self.workers(group[0], 1) as pool:  # which starts only if it is used
                for task in group:
                    folders[task.to_json()] = self._find(task, pool, CHECK_SECONDS / len(tasks))
        return folders

    def workers(self, task: Task, processes: int) -> Pool:
        """Fresh workers for all the tasks that have the same code of the user's as this one."""
        used = {name: f for name, f in self._functions.items() if name in own_names(task)}
        return Pool(processes, pack(used), workers_recorder)

    def save(self, folder: Folder, rounds: Rounds) -> None:
        """Add a chunk. A new folder is claimed by making it, as another script may want it too."""
        if not folder.chunks:
            folder.path = next(filter(_is_claimed, self._paths(rounds.task)))
        folder.chunks.append(rounds)
        path = chunk_path(folder.path, *rounds.span)
        if not path.exists():
            save_rounds(rounds, path)

    def _find(self, task: Task, pool: Pool, seconds: float) -> Folder:
        changed: set[str] = set()
        reasons = []
        candidates = self.path.glob(f"{self.name(task)}*")
        for path in sorted(candidates, key=lambda path: -path.stat().st_mtime):
            if not (chunks := list(_whole_chunks(path, task))):
                continue
            if files := self._changed_files(chunks):
                changed = changed or files
            elif own_names(task) and (why := pool.call(disagreement, join(chunks), seconds)):
                reasons.append(why)
            else:
                return Folder(path, chunks)
        self.changed_files |= changed
        self.disagreements += reasons[:1]
        return Folder(next(path for path in self._paths(task) if not stored_chunks(path)))

    def _changed_files(self, chunks: list[Rounds]) -> set[str]:
        records = (item for chunk in chunks for item in chunk.files.items())
        return {name for name, then in records if self._digest_now(name) != then}

    def _paths(self, task: Task) -> Iterator[Path]:
        name = self.name(task)
        return (self.path / (name if copy == 1 else f"{name}_{copy}") for copy in count(1))


def first_name(folder: str) -> str:
    """The name that `Store.name` gives to the task whose rounds are in a folder of this name."""
    return re.sub(r"_\d{1,9}$", "", folder)


def by_code(tasks: Iterable[Task]) -> list[list[Task]]:
    """Group the tasks that may share a worker: one's files must not enter another's record."""
    groups = defaultdict(list)
    for task in tasks:
        groups[own_names(task)].append(task)
    return list(groups.values())


def recorded_chunk(functions: Functions, task: Task, first: int, stop: int) -> Rounds:
    """Run some rounds in one of `Store.workers`, with all the files that it has read so far."""
    rounds = run_rounds(replace(task, functions=functions), first, stop)
    return replace(rounds, task=task, files=workers_recorder().record())


def _whole_chunks(folder: Path, task: Task) -> Iterator[Rounds]:
    """Open a folder's chunks. One that is damaged, or is not what its name says, is deleted."""
    for first, stop in stored_chunks(folder):
        path = chunk_path(folder, first, stop)
        with suppress(ValueError):
            rounds = load_rounds(path)
            is_named_rightly = rounds.numbers.tolist() == list(range(first, stop))
            if is_named_rightly and rounds.task.to_json() == task.to_json():
                yield rounds
                continue
        path.unlink(missing_ok=True)


def _is_claimed(folder: Path) -> bool:
    """Make a folder, and say whether it is this call that made it."""
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        return True
    return False
