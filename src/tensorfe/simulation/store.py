"""Stored rounds: one .npz file for each chunk, with no pickles. See docs/simulations.md."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.tasks import Task

FORMAT_VERSION = 1
OK, WARNED, UNCONVERGED, FAILED = range(4)
_ARRAYS = ("numbers", "truth", "slopes", "errors", "status", "spans")


@dataclass(frozen=True, eq=False)
class Rounds:
    """R rounds of a task with E estimators and K regressors."""

    task: Task
    numbers: NDArray[Any]  # (R,) from 0
    truth: Array  # (R, K)
    slopes: Array  # (R, E, K), NaN where failed
    errors: Array  # (R, E, K) standard errors
    status: NDArray[Any]  # (R, E): OK, WARNED, UNCONVERGED or FAILED
    failures: list[tuple[int, int, str]]  # round number, estimator position, message
    spans: Array  # (chunks, 2): when each began and ended, in seconds since 1970

    def save(self, path: Path) -> None:
        """Write atomically, so that a kill never leaves half a chunk."""
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        with partial.open("wb") as file:
            np.savez(
                file,
                format_version=FORMAT_VERSION,
                task=self.task.to_json(),
                failures=json.dumps(self.failures),
                **{name: getattr(self, name) for name in _ARRAYS},
            )
        partial.replace(path)


def stored_chunks(folder: Path) -> list[tuple[int, int]]:
    """The ranges [first, stop) of the chunks in a task's folder."""
    names = (re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz"))
    return sorted((int(name[1]), int(name[2])) for name in names if name)


def load_rounds(path: str | os.PathLike[str]) -> Rounds:
    """All the rounds in a task's folder under results/rounds/, or in one chunk file."""
    path = Path(path)
    if path.is_file():
        return _load(path)
    if not (chunks := stored_chunks(path)):
        raise ValueError(f"There are no stored rounds in {path}. Name a folder in results/rounds/.")
    return join([_load(path / f"{first}-{stop}.npz") for first, stop in chunks])


def join(parts: list[Rounds], limit: int | None = None) -> Rounds:
    """Chunks of one task as one, each round once, and only those numbered below `limit`."""
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
    numbers, rows = np.unique(arrays["numbers"], return_index=True)
    stop = numbers[-1] + 1 if limit is None else limit
    spans = arrays.pop("spans")
    kept = {name: values[rows[numbers < stop]] for name, values in arrays.items()}
    failures = sorted({failure for part in parts for failure in part.failures if failure[0] < stop})
    return Rounds(parts[0].task, failures=failures, spans=spans, **kept)


def _load(path: Path) -> Rounds:
    try:
        with np.load(path) as file:
            stored = dict(file)
        version = int(stored["format_version"])
    except Exception as error:  # NumPy and zipfile raise many kinds
        raise ValueError(f"{path} is damaged ({error}). Delete it and run again.") from None
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}. Upgrade tensorfe to read it.")
    return Rounds(
        Task(**json.loads(str(stored["task"]))),
        failures=[tuple(failure) for failure in json.loads(str(stored["failures"]))],
        **{name: stored[name] for name in _ARRAYS},
    )
