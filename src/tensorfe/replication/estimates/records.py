"""What is kept of a dataset in results/estimates/<dataset>/: its fits, and some small files.

These classes only describe those files, so that mypy can check the jobs that write and read them.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NotRequired, TypedDict, final

from tensorfe.inputs.files.archives import unpacked
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.files import file_hash, read_json

Estimation = dict[str, Any]  # the config's `estimation`: the rank, the bandwidths and the errors
PanelSpec = dict[str, Any]  # an entry of its `panels`


@final
class Refusal(TypedDict):
    """Stands in for a result that could not be had, and says why."""

    refused: str


class File(TypedDict):
    """Where a raw file is, where it came from, and its hash."""

    path: str
    source: str
    sha256: str
    archive_sha256: NotRequired[str]
    retrieved: NotRequired[str]
    is_copy: NotRequired[bool]  # whether it is laid out as the public copy is


class Scree(TypedDict):
    """One flattening's eigenvalues, and the rank that each of three criteria chooses."""

    eigenvalues: list[float]
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int


@final
class Coverage(TypedDict):
    """How often an estimator's default 95% interval covered zero in the placebo test."""

    asked: int  # how many rounds the config wanted
    rounds: int
    failed: int
    unconverged: int
    coverage: list[float]  # for each regressor, over the rounds that did not fail
    mcse: float
    first_failure: str


@final
class EffectLoadings(TypedDict):
    """The loadings of the estimated effects, by dimension. Time comes last."""

    labels: list[list[str]]
    factors: list[list[list[float]]]  # for each factor, a loading for each level
    periods: list[int]  # time's positions, with any gaps


class About(TypedDict):
    """about.json: what a panel is, and where it came from."""

    title: str
    basis: str  # what it was built from
    kind: str  # full file, public copy, synthetic or other
    files: dict[str, File]
    y: str
    x: list[str]
    index: list[str]
    shape: list[int]
    cells: int  # those observed
    settings: Estimation
    is_plain: bool  # false if it gets a linear kernel: it has weights, or is large and has holes
    no_instrument: NotRequired[str]  # why it has none, for an IV row of Table 1 that says so
    no_orthogonal_iv: NotRequired[str]  # why the panel's instruments give no such row
    reading_warnings: NotRequired[list[str]]  # from reading a user's file
    truth: NotRequired[float]


class Dataset(About):
    """All the files of a dataset together. An exhibit is given only those that it needs."""

    fits: FitTable
    scree: dict[str, Scree]  # by dimension
    placebo: dict[str, Coverage | Refusal]
    loadings: EffectLoadings | Refusal


def read_dataset(paths: Iterable[Path]) -> Any:
    """Read some of a dataset's files: about.json, any CSV files of fits, and other JSON by name."""
    paths = list(paths)
    parts = {path.stem: read_json(path) for path in paths if path.suffix == ".json"}
    about = parts.pop("about")
    fits = [fit for path in paths if path.suffix == ".csv" for fit in FitTable.read(path).fits]
    return about | parts | {"fits": FitTable.joined(fits, about["kind"])}


def describe(path: Path, source: str) -> File:
    """Make the record of a file, whose `source` is its address or how else it came.

    The `sha256` is that of the table. If the file is an archive, its own hash is given too.
    """
    with unpacked(path) as (stream, _):  # reading to the end tests an archive's checksum
        digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    record = File(path=path.as_posix(), source=source, sha256=digest)
    if (packed := file_hash(path)) != digest:
        record["archive_sha256"] = packed
    return record
