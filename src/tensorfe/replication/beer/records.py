"""What passes, as JSON, from fetching to cleaning to estimation to the exhibits.

These classes only describe that JSON, so that mypy can check the jobs that write and read it.
"""

from typing import Any, Literal, NotRequired, TypedDict, final

from tensorfe.replication.beer.options import Estimation, Planting, Role, Sample


@final
class Refusal(TypedDict):
    """Stands in for a result that could not be had, and says why."""

    refused: str
    is_impossible: NotRequired[bool]  # for a reading: the files lack what it needs


class File(TypedDict):
    """Where a raw file is, where it came from, and its hash."""

    path: str
    source: str
    sha256: str
    archive_sha256: NotRequired[str]
    retrieved: NotRequired[str]
    is_copy: NotRequired[bool]  # whether it is laid out as the public copy is


class Sources(TypedDict):
    """The raw files of one dataset, as in data/derived/<dataset>/sources.json."""

    files: dict[Role, File]
    problems: dict[Role, str]  # why a file could not be had
    no_kilts: NotRequired[str]  # why the Kilts sales file could not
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
    readings: dict[str, Account | Refusal]
    min_share: float  # of its cells, for a product or store to be in the whole sample
    products: list[str]
    unnamed: int  # of the file's UPCs
    unsized: int
    no_names: NotRequired[str]  # why no product has a name
    sources: Sources


class BandwidthGrid(TypedDict):
    """The range of the first slope over the bandwidths whose fits are stable."""

    lowest: float
    highest: float
    at_edge: bool


class AtBandwidth(TypedDict):
    """The first slope at one bandwidth. If the fit was refused, both numbers are None."""

    bandwidth: float
    estimate: float | None
    se_robust: float | None
    is_stable: bool  # whether it converged, and kept enough variation to be more than noise


@final
class Multiway(TypedDict):
    """The library's default errors."""

    se: list[float]
    half_width: list[float]  # of the 95% interval, from t quantiles
    first_stage_f: dict[str, float]
    warnings: list[str]  # about these errors alone


@final
class Estimate(TypedDict):
    """One fit. Each list has an entry for each regressor."""

    estimate: list[float]
    se_robust: list[float]
    se_hac: list[float]
    lags: int | None
    partial_sample: list[int]
    bandwidth: float | None
    share_kept: float | None  # the least, over the regressors
    converged: bool
    warnings: list[str]
    multiway: NotRequired[Multiway | Refusal]  # in Table 1 and Figure 1, not the readings
    grid: NotRequired[BandwidthGrid]
    by_bandwidth: NotRequired[list[AtBandwidth]]  # over the grid, and at the narrow bandwidths
    rank_criteria: NotRequired[list[int]]  # for a factor fit: the ranks that three criteria choose
    runaway: NotRequired[list[list[float]]]  # as in `Diagnostics`, if the fit has no minimum
    global_minimum: NotRequired[float]  # the first slope there, if this fit stopped elsewhere
    higher_minimum: NotRequired[float]


Row = Estimate | Refusal
Column = Literal["estimate", "se_robust", "se_hac"]
COLUMNS: tuple[Column, ...] = ("estimate", "se_robust", "se_hac")
# By the name of the library's function; the factor fit with axis n as rows is `factor_<n>`.
EstimateTable = dict[str, Row]
PAPER_ROWS = (
    *("pooled_ols", "additive_fe", "pooled_iv", "weighted_within"),
    *("factor_0", "factor_1", "factor_2"),
)
Traced = Literal["factor_0", "weighted_within", "orthogonal"]


class Scree(TypedDict):
    """One flattening's eigenvalues, and the rank that each of three criteria chooses."""

    eigenvalues: list[float]
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int


class Estimates(TypedDict):
    """All that Table 1 and Figure 1 show of one panel."""

    y: str
    x: list[str]
    index: list[str]
    shape: list[int]
    cells: int  # those observed
    settings: Estimation
    is_plain: bool  # false if it has weights, or is large and has holes, and so had a linear kernel
    no_orthogonal_iv: NotRequired[str]  # why the panel's instruments give no such row
    table: EstimateTable
    paths: dict[Traced, list[Row]]  # at rank 1, 2, ...
    scree: dict[str, Scree]  # by dimension


class OtherEffects(TypedDict):
    """The paper's Table 1 and Figure 1 on the same panel, with the other value of `within`."""

    table: EstimateTable
    paths: dict[Traced, list[Row]]


@final
class Coverage(TypedDict):
    """How often an estimator's default 95% interval covered zero in the placebo test."""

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


class Dataset(Estimates):
    """A panel's estimates and where it came from, as in results/estimates/<dataset>.json."""

    title: str
    basis: str  # what it was built from
    files: dict[str, File]
    placebo: dict[str, Coverage | Refusal]
    loadings: EffectLoadings | Refusal
    reading_warnings: NotRequired[list[str]]  # from reading a user's file
    truth: NotRequired[float]


@final
class Interval(TypedDict):
    """A slope with the library's default error and 95% interval."""

    estimate: float
    se: float
    lower: float
    upper: float
    converged: bool
    nobs: int
    warnings: list[str]


class WholeSample(TypedDict):
    """The estimates on every product and store that sells often enough."""

    shape: list[int]
    cells: int  # those observed
    table: dict[str, Interval | Refusal]


class Origin(TypedDict):
    """Which files a dataset was built from, and whether the paper can be judged on them."""

    is_full_beer_file: bool
    is_judged: bool  # the full file is, and so is the public copy
    source: str  # which files, in a few words
    file_basis: str  # the same, in full
    basis: str  # and which sample of them


class KiltsDataset(Dataset, Origin):
    """A `Dataset` in the Kilts layout, `beer` or `synthetic`, which has readings too."""

    account: Cleaning
    readings: dict[str, EstimateTable]  # the paper's rows, under each of the account's readings
    whole: WholeSample
    other_effects: OtherEffects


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
