"""The parts of the config that the datasets read. docs/beer.md describes the beer keys."""

from typing import Any, Literal, NotRequired, TypedDict

Role = Literal["sales", "copy", "barley", "products"]
Zeros = Literal["missing", "drop", "keep"]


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
    price: Literal[
        "revenue_over_quantity", "mean_of_weeks_sold", "mean_with_zeros", "revenue_over_packs"
    ]
    product: Literal["upc", "name"]
    quantity: Literal["packs", "ounces"]
    zeros: Zeros | None
    divide_by_qty: bool
    drop_bad_rows: bool
    pairing: Literal["recorded", "calendar"]
    period: Literal["fortnight", "week"]
    pick: Literal["fullest", "revenue", "completeness", "headline"] | None


Changes = dict[str, str | int | bool | None]  # a reading: new values for some keys of a Sample
OUR_CHOICES: Changes = {
    "product": "upc",
    "quantity": "packs",
    "price": "revenue_over_quantity",
    "zeros": "missing",
    "divide_by_qty": True,
    "drop_bad_rows": True,
    "pairing": "recorded",
    "period": "fortnight",
    "weeks_with_sales": 1,
    "pick": "fullest",
}
COMPLETE_BLOCK: Changes = {"zeros": "drop", "pick": "revenue"}


def settled(sample: Sample) -> Sample:
    """`zeros` and `pick` go in pairs, so one that is left open follows the other."""
    zeros, pick = sample["zeros"], sample["pick"]
    if sample["period"] == "week":  # a cell then has only one week to have sales in
        sample = sample | {"weeks_with_sales": 1}
    if pick == "headline":
        return sample | {"zeros": "missing"}
    if zeros in (None, "missing") and pick in (None, "fullest"):
        return sample | {"zeros": "missing", "pick": "fullest"}
    return sample | {"zeros": zeros or "drop", "pick": pick or "revenue"}


def is_our_rule(sample: Sample) -> bool:
    """Whether it is one of the two rules that were not picked for their estimates."""
    rules = OUR_CHOICES, OUR_CHOICES | COMPLETE_BLOCK
    return any(rule.items() <= settled(sample).items() for rule in rules)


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
