"""The parts of the config that the datasets read. docs/configuration.md describes each key."""

from typing import Any, Literal, NotRequired, TypedDict

Role = Literal["sales", "copy", "barley", "products"]
Zeros = Literal["drop", "keep"]


class Estimation(TypedDict):
    rank: int
    max_rank: int
    kernel: Literal["gaussian", "epanechnikov", "linear"]
    bandwidths: list[float]
    start: Literal["global", "ols"]
    lags: int | None
    partial_sample: int | Literal["all"] | list[int] | None
    placebo_rounds: int
    placebo_budget: float  # millions of cells, over all the rounds of one estimator


class Sample(TypedDict):
    first_week: int
    last_week: int
    products: int | None
    stores: int | None
    weeks_with_sales: Literal[1, 2]
    price: Literal["revenue_over_quantity", "mean_of_weeks_sold", "mean_with_zeros"]
    zeros: Zeros
    divide_by_qty: bool
    drop_bad_rows: bool
    pairing: Literal["recorded", "calendar"]
    pick: Literal["revenue", "completeness"]


Changes = dict[str, str | int | bool | None]  # a reading: new values for some keys of a Sample
CLEAN_CHOICES: Changes = {
    "price": "revenue_over_quantity",
    "zeros": "drop",
    "divide_by_qty": True,
    "drop_bad_rows": True,
    "pairing": "recorded",
    "pick": "revenue",
}


def is_clean_rule(sample: Sample) -> bool:
    """Whether it makes the choices that we fixed before anyone had run the full file."""
    return CLEAN_CHOICES.items() <= sample.items()


class Downloads(TypedDict):
    source: Literal["auto", "kilts", "copy"]
    urls: dict[Role, list[str]]
    timeout: float
    attempts: int
    sample: Sample


class SyntheticFile(TypedDict):
    elasticity: float
    block: tuple[int, int]
    universe: tuple[int, int]
    last_week: int


class PanelSpec(TypedDict):
    file: str
    y: str
    x: str | list[str]
    index: list[str]
    title: str
    source: NotRequired[str]
    instruments: NotRequired[str | list[str]]
    log: NotRequired[str | list[str]]
    weights: NotRequired[str]
    missing: NotRequired[Literal["drop", "raise"]]
    complete_block: NotRequired[bool]
    read: NotRequired[dict[str, Any]]  # keywords of read_table
