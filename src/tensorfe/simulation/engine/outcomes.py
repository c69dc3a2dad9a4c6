"""What is kept of a task's rounds: every fit's slopes, errors and status."""

import platform
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.engine.tasks import Task

FORMAT_VERSION = 5
STATUS_NAMES = ("ok", "warned", "unconverged", "failed")
OK, WARNED, UNCONVERGED, FAILED = range(len(STATUS_NAMES))
PER_ROUND = ("round", "estimate", "error", "truth", "status")  # columns of a study's `estimates`
UNRECORDED = "versions that were not recorded"
Message = tuple[int, int, str]  # the round's number, the estimator's position, and what it said
Extra = tuple[int, int, str, float]  # the same, with the extra's name and its value
ARRAYS: tuple[str, ...] = (
    "numbers",
    "truth",
    "slopes",
    "errors",
    "degrees",
    "status",
    "spans",
    "corrections",
)
ARRAYS += ("reach",)


@cache
def versions(packages: tuple[str, ...] = ("tensorfe", "numpy", "scipy", "linearmodels")) -> str:
    """Name Python and those packages that are installed. The default ones can change a round."""
    installed = [
        f"{package} {distribution.version}"
        for package in packages
        for distribution in list(metadata.distributions(name=package))[:1]
    ]
    return ", ".join([f"Python {platform.python_version()}", *installed])


@dataclass(frozen=True, eq=False)
class Rounds:
    """R rounds of a task that has E estimators and K regressors."""

    task: Task
    numbers: NDArray[Any]  # (R,)
    truth: Array  # (R, K)
    slopes: Array  # (R, E, K), and NaN where a fit failed
    errors: Array  # their standard errors
    status: NDArray[Any]  # (R, E): OK, WARNED, UNCONVERGED or FAILED
    failures: list[Message]  # the error of each fit that failed
    spans: Array  # (chunks, 2): when each began and ended, in seconds since 1970
    # (R, E, K): the degrees of freedom of each t quantile, with infinity for the normal.
    degrees: Array = field(default_factory=lambda: np.array(np.inf))
    versions: tuple[str, ...] = (UNRECORDED,)  # each set of software that made some of the rounds
    format_version: int = FORMAT_VERSION  # of the file from which they were read
    # (R, E): what the correction for degrees of freedom multiplied each variance by, or NaN.
    corrections: Array = field(default_factory=lambda: np.array(np.nan))
    warnings: list[Message] = field(default_factory=list)  # the first of each fit that gave any
    files: dict[str, str] = field(default_factory=dict)  # digests of what the user's code read
    # (R, E, K, 2): the distances down and up to the ends of a 95% interval. They are NaN where that
    # is the usual t quantile times the error, and infinite where there is no interval.
    reach: Array = field(default_factory=lambda: np.array(np.nan))
    extras: list[Extra] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Spread the single values that stand in for an older format's missing arrays."""
        object.__setattr__(self, "degrees", np.full(self.slopes.shape, self.degrees, dtype=float))
        object.__setattr__(self, "corrections", np.full(self.status.shape, self.corrections))
        object.__setattr__(self, "reach", np.full((*self.slopes.shape, 2), self.reach))

    @property
    def span(self) -> tuple[int, int]:
        """A chunk's `first` and `stop`."""
        return int(self.numbers[0]), int(self.numbers[-1]) + 1


def join(parts: list[Rounds], limit: int | None = None) -> Rounds:
    """Join a task's chunks, which may overlap. Each round below `limit` comes once, in order."""
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in ARRAYS}
    numbers, rows = np.unique(arrays["numbers"], return_index=True)
    stop = numbers[-1] + 1 if limit is None else limit
    spans = arrays.pop("spans")
    kept: dict[str, Any] = {name: values[rows[numbers < stop]] for name, values in arrays.items()}
    for name in ("failures", "warnings"):
        messages = {message for part in parts for message in getattr(part, name)}
        kept[name] = sorted(message for message in messages if message[0] < stop)
    extras = {extra[:3]: extra for part in parts for extra in part.extras}  # a time may not repeat
    kept["extras"] = [extras[key] for key in sorted(extras) if key[0] < stop]
    made_with = tuple(sorted({text for part in parts for text in part.versions}))
    files: dict[str, str] = {}
    for path, digest in (item for part in parts for item in part.files.items()):
        if files.setdefault(path, digest) != digest:
            raise ValueError(f"{path} changed while these rounds were made. Run the study again.")
    return replace(parts[0], spans=spans, versions=made_with, files=files, **kept)
