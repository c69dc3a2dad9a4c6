"""What passes, as JSON, from fetching to cleaning to estimation to the exhibits."""

from typing import Literal, NotRequired, TypedDict, final

from tensorfe.replication.beer.options import Estimation, Role, Sample


@final
class Refusal(TypedDict):
    refused: str


class File(TypedDict):
    path: str
    source: str
    sha256: str
    retrieved: NotRequired[str]


class Sources(TypedDict):
    """data/derived/<dataset>/sources.json"""

    files: dict[Role, File]
    problems: dict[Role, str]  # why a file could not be had
    elasticity: NotRequired[float]  # the truth, if the files were generated


class Counts(TypedDict):
    rows: int
    stores: int
    products: int


class Step(TypedDict):
    step: str
    lost: int
    left: int


# The price's correlations with barley.
Barley = TypedDict("Barley", {"series": str, "monthly means": float, "all cells": float})


class _Account(TypedDict):
    sample: Sample
    steps: list[Step]
    shape: list[int]
    zero_share: float  # of cells that are zeros, or that have a zero in their mean price
    barley: NotRequired[Barley]
    no_barley: NotRequired[str]  # or else why there is none


@final
class Account(_Account):
    """How a block came about."""


class Cleaning(_Account):
    """data/derived/<dataset>/sample.json: the headline's account, and the rest of the job's."""

    file: Counts
    readings: dict[str, Account | Refusal]
    min_share: float  # of its cells, for a product or store to be in the whole sample
    products: list[str]
    no_names: NotRequired[str]  # why a product file could not be used
    sources: Sources


class BandwidthGrid(TypedDict):
    """The range of the first slope over the bandwidths tried."""

    lowest: float
    highest: float
    at_edge: bool


@final
class Multiway(TypedDict):
    """The library's default errors."""

    se: list[float]
    half_width: list[float]  # of the 95% interval, from t quantiles
    first_stage_f: dict[str, float]
    warnings: list[str]  # about these errors alone


@final
class Estimate(TypedDict):
    """Each list has an entry for each regressor."""

    estimate: list[float]
    se_robust: list[float]
    se_hac: list[float]
    lags: int | None
    partial_sample: list[int]
    bandwidth: float | None
    share_kept: float | None  # the least, over the regressors
    warnings: list[str]
    multiway: NotRequired[Multiway | Refusal]  # in Table 1 and Figure 1, not the readings
    grid: NotRequired[BandwidthGrid]
    global_minimum: NotRequired[float]  # the first slope there, if this fit stopped elsewhere
    higher_minimum: NotRequired[float]


Row = Estimate | Refusal
Column = Literal["estimate", "se_robust", "se_hac"]
COLUMNS: tuple[Column, ...] = ("estimate", "se_robust", "se_hac")
# By the name of the library's function; the factor fit with axis n as rows is `factor_<n>`.
Rows = dict[str, Row]
PAPER_ROWS = (
    *("pooled_ols", "additive_fe", "pooled_iv", "weighted_within"),
    *("factor_0", "factor_1", "factor_2"),
)
Traced = Literal["factor_0", "weighted_within", "orthogonal"]


class Scree(TypedDict):
    eigenvalues: list[float]
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int


class Estimates(TypedDict):
    y: str
    x: list[str]
    index: list[str]
    shape: list[int]
    settings: Estimation
    is_plain: bool  # complete and unweighted, as the smoothing kernels need
    no_orthogonal_iv: NotRequired[str]  # why the panel's instruments give no such row
    table: Rows
    paths: dict[Traced, list[Row]]  # at rank 1, 2, ...
    scree: dict[str, Scree]  # by dimension


@final
class Coverage(TypedDict):
    """Of an estimator's default 95% interval, in the placebo test."""

    rounds: int
    failed: int
    unconverged: int
    coverage: list[float]  # for each regressor, over the rounds that did not fail
    mcse: float
    first_failure: str


@final
class Loadings(TypedDict):
    """By dimension. Time comes last."""

    labels: list[list[str]]
    factors: list[list[list[float]]]  # for each factor, a loading for each level
    periods: list[int]  # time's positions, with any gaps


class Dataset(Estimates):
    """results/estimates/<dataset>.json"""

    title: str
    basis: str  # what it was built from
    files: dict[str, File]
    placebo: dict[str, Coverage | Refusal]
    loadings: Loadings | Refusal
    reading_warnings: NotRequired[list[str]]  # from reading a user's file
    truth: NotRequired[float]


@final
class Interval(TypedDict):
    """A slope with the library's default error and 95% interval."""

    estimate: float
    se: float
    lower: float
    upper: float
    cov_type: str
    nobs: int
    warnings: list[str]


class WholeSample(TypedDict):
    shape: list[int]
    cells: int  # those observed
    table: dict[str, Interval | Refusal]


class KiltsDataset(Dataset):
    """The same, for `beer` and `synthetic`."""

    account: Cleaning
    is_full_beer_file: bool
    file_basis: str  # `basis`, for the exhibits that draw other samples from the same file
    readings: dict[str, Rows]  # the paper's rows, under each of the account's readings
    whole: WholeSample
