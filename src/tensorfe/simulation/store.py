"""Stored rounds: one .npz file for each chunk, with no pickles. See docs/extending.md."""

import json
import os
import platform
import re
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.tasks import Task

FORMAT_VERSION = 3
OK, WARNED, UNCONVERGED, FAILED = range(4)
_ARRAYS = ("numbers", "truth", "slopes", "errors", "degrees", "status", "spans", "corrections")
UNRECORDED = "versions that were not recorded"


@cache
def versions(packages: tuple[str, ...] = ("tensorfe", "numpy", "scipy", "linearmodels")) -> str:
    """The software in use. By default, what can change a round."""
    found = (f"{p} {d.version}" for p in packages for d in [*metadata.distributions(name=p)][:1])
    return ", ".join([f"Python {platform.python_version()}", *found])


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
    # (R, E, K): of the t quantile in each slope's interval. Infinity stands for the normal.
    degrees: Array = field(default_factory=lambda: np.array(np.inf))
    versions: tuple[str, ...] = (UNRECORDED,)  # each set of software that made some of them
    format_version: int = FORMAT_VERSION
    # (R, E): what the correction for degrees of freedom multiplied each variance by, or NaN.
    corrections: Array = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        object.__setattr__(self, "degrees", np.full(self.slopes.shape, self.degrees, dtype=float))
        object.__setattr__(self, "corrections", np.full(self.status.shape, self.corrections))

    def save(self, path: Path) -> None:
        """Write atomically, so that a kill never leaves half a chunk."""
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        with partial.open("wb") as file:
            np.savez(
                file,
                format_version=self.format_version,
                versions=json.dumps(self.versions),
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
    kept: dict[str, Any] = {name: values[rows[numbers < stop]] for name, values in arrays.items()}
    failures = sorted({failure for part in parts for failure in part.failures if failure[0] < stop})
    made_with = tuple(sorted({text for part in parts for text in part.versions}))
    return replace(parts[0], failures=failures, spans=spans, versions=made_with, **kept)


def _load(path: Path) -> Rounds:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            stored = dict(archive)
        version = int(stored["format_version"])
        if version == 1:
            stored = {"degrees": np.inf, "versions": json.dumps([UNRECORDED])} | stored
        if version <= 2:
            stored = {"corrections": np.nan} | stored
        if version <= FORMAT_VERSION:
            return Rounds(
                Task(**json.loads(str(stored["task"]))),
                failures=[tuple(failure) for failure in json.loads(str(stored["failures"]))],
                versions=tuple(json.loads(str(stored["versions"]))),
                format_version=version,
                **{name: stored[name] for name in _ARRAYS},
            )
    except Exception as error:  # NumPy and zipfile raise many kinds
        raise ValueError(f"{path} is damaged ({error}). The workflow will rebuild it.") from None
    raise ValueError(f"{path} has format version {version}. Upgrade tensorfe to read it.")
