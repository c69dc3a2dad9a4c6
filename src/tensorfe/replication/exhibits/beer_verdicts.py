"""Verdicts on the paper's beer numbers, and on what its text says of them."""

from decimal import Decimal
from typing import Any

from tensorfe.replication.beer.records import COLUMNS, KiltsDataset
from tensorfe.replication.exhibits.beer_claims import beer_claims
from tensorfe.replication.exhibits.dataset_labels import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.formats import Key
from tensorfe.replication.exhibits.verdicts import Check, judge

__all__ = ["beer_check", "beer_claims"]
SAMPLE_SIZES = ("products", "stores", "fortnights")


def beer_check(published: dict[Key, Decimal], key: Key, beer: Any) -> Check:
    """No Monte Carlo error here: a match is to the printed digits."""
    exhibit, panel, label, column = key
    ours, slack = _numbers(beer).get((label, column)) if _is_judged(beer) else None, 0.0
    if column == "estimate":  # close if within the larger of its printed standard errors
        errors = (published.get((exhibit, panel, label, c), 0) for c in ("se_robust", "se_hac"))
        slack = float(max(errors))
    elif column.startswith("correlation"):
        slack = 0.05
    verdict = judge(published[key], ours, 0.0, slack)
    return Check(*key, published[key], ours, None, verdict, column in SAMPLE_SIZES)


def _is_judged(beer: KiltsDataset | None) -> bool:
    return beer is not None and beer["is_full_beer_file"]


def _numbers(beer: KiltsDataset) -> dict[tuple[str, str], float]:
    """Ours, by the row and column that data/published.csv gives them."""
    sizes = zip(SAMPLE_SIZES, beer["shape"], strict=True)
    found: dict[tuple[str, str], float] = {("beer panel", name): size for name, size in sizes}
    for name, label in PAPER_ROW_NAMES.items():
        row = beer["table"][name]
        if "estimate" in row:
            found |= {(label, column): row[column][0] for column in COLUMNS if column in row}
    if barley := beer["account"].get("barley"):
        found["barley and beer price", "correlation, monthly means"] = barley["monthly means"]
        found["barley and beer price", "correlation, all cells"] = barley["all cells"]
    return found
