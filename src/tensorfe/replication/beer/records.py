"""What passes, as JSON, from fetching to cleaning to estimation to the exhibits.

These classes only describe that JSON, so that mypy can check the jobs that write and read it.
"""

from typing import Any, NotRequired, TypedDict, final

from tensorfe.replication.beer.options import Planting, Role, Sample
from tensorfe.replication.estimates.records import Dataset, File, Refusal


class Sources(TypedDict):
    """The raw files of one dataset, as in data/derived/<dataset>/sources.json."""

    files: dict[Role, File]
    problems: dict[Role, str]  # why a file could not be had, or the Kilts one if the copy stood in
    is_damaged: NotRequired[bool]  # whether the sales are missing because their file is faulty
    elasticity: NotRequired[float]  # the truth, if the files were generated


class FileCounts(TypedDict):
    """The size of a sales file."""

    rows: int
    stores: int
    products: int


class RowsLost(TypedDict):
    """How many rows one step of the cleaning dropped."""

    step: str
    lost: int
    left: int


class WindowEnd(TypedDict):
    """How the sales change after the sample's last week, in rows with sales."""

    last_week: int
    next_week: int
    products: int  # that sell in the last week
    never_again: int  # of those


# The price's correlations with barley.
Barley = TypedDict("Barley", {"series": str, "monthly means": float, "all cells": float})


class _Account(TypedDict):
    """The fields that `Account` and `Cleaning` share."""

    sample: Sample
    steps: list[RowsLost]
    shape: list[int]
    cells: int  # those that are not missing
    zero_share: float  # of cells that are zeros, or that have a zero in their mean price
    barley: NotRequired[Barley]
    no_barley: NotRequired[str]  # or else why there is none


@final
class Account(_Account):
    """How the panel of one reading came about."""


class Cleaning(_Account):
    """data/derived/<dataset>/sample.json: the headline's account, and the rest of the job's."""

    file: FileCounts
    window_end: WindowEnd
    products: list[str]
    unnamed: int  # of the file's UPCs
    unsized: int
    no_names: NotRequired[str]  # why no product has a name
    sources: Sources


class WholeSample(TypedDict):
    """Every product and store that sells often enough."""

    shape: list[int]
    cells: int  # those observed
    min_share: float  # of its cells, for a product or store to be kept


class Origin(TypedDict):
    """Which files a dataset was built from, and whether the paper can be judged on them."""

    kind: str
    is_judged: bool  # the full file is, and so is the public copy
    source: str  # which files, in a few words
    file_basis: str  # the same, in full
    basis: str  # and which sample of them


class KiltsDataset(Dataset, Origin):
    """A `Dataset` in the Kilts layout, `beer` or `synthetic`, which has readings too."""

    account: Cleaning
    readings: dict[str, Account | Refusal]
    whole: WholeSample


class PlantedFit(TypedDict):
    """One estimate of the planted test, or else why there is none."""

    reading: str
    estimator: str
    planted: float | None  # None stands for the real sales
    estimate: NotRequired[float]
    failure: NotRequired[str]


class PlantedTest(TypedDict):
    """Every fit of the planted test, and what it measured of the real sales."""

    fits: list[PlantedFit]
    noise: float  # the variance of the multiplier on mean sales
    poisson_elasticity: float
    share_unsold: float  # of the product-store-weeks, which need a borrowed price
    share_unpriced: float  # those for which no store had one to lend


class Planted(PlantedTest):
    """The planted test and its settings, as in results/planted/<dataset>.json."""

    settings: Planting
    weighted: dict[str, Any]  # the options of the weighted-within estimator
    shapes: dict[str, list[int]]  # of the real sales' panel, by reading
    title: str
    basis: str
    is_synthetic: bool
