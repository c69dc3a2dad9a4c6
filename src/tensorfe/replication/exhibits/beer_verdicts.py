"""Verdicts on the paper's beer numbers. Only the full file and its public copy are judged."""

from decimal import Decimal
from typing import Any

from tensorfe.replication.beer.options import is_our_rule
from tensorfe.replication.beer.records import COLUMNS, Account, Cleaning, EstimateTable
from tensorfe.replication.exhibits.beer_claims import beer_claims
from tensorfe.replication.exhibits.dataset_labels import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.formats import Key
from tensorfe.replication.exhibits.verdicts import Check, judge

__all__ = ["beer_check", "beer_claims", "calibrated_checks"]
Published = dict[Key, Decimal]
SAMPLE_SIZES = ("products", "stores", "fortnights")
CORRELATION_SLACK = 0.05


def beer_check(published: Published, key: Key, beer: Any) -> Check:
    """`beer` is a KiltsDataset, or None. The shape is calibrated, as the rule aims at it."""
    if not beer or not beer["is_judged"]:
        return _check(published, key, None, key[3] in SAMPLE_SIZES)
    is_calibrated = key[3] in SAMPLE_SIZES or not is_our_rule(beer["account"]["sample"])
    return _check(published, key, numbers(beer["table"], beer["account"]).get(key), is_calibrated)


def calibrated_checks(
    published: Published, table: EstimateTable, account: Account | Cleaning
) -> list[Check]:
    """For a reading that was picked by looking at the printed numbers."""
    ours = numbers(table, account)
    return [_check(published, key, ours.get(key), True) for key in published if _is_beer(key)]


def numbers(table: EstimateTable, account: Account | Cleaning) -> dict[Key, float]:
    """Ours, by their keys in data/published.csv."""
    sizes = zip(SAMPLE_SIZES, account["shape"], strict=True)
    found: dict[Key, float] = {("text", "", "beer panel", name): size for name, size in sizes}
    for name, label in PAPER_ROW_NAMES.items():
        row = table[name]
        if "estimate" in row:
            found |= {("table1", "", label, column): row[column][0] for column in COLUMNS}
    if barley := account.get("barley"):
        found[correlation_key("monthly means")] = barley["monthly means"]
        found[correlation_key("all cells")] = barley["all cells"]
    return found


def estimate_key(row: str) -> Key:
    return "table1", "", PAPER_ROW_NAMES[row], "estimate"


def correlation_key(over: str) -> Key:
    return "text", "", "barley and beer price", f"correlation, {over}"


def _is_beer(key: Key) -> bool:
    return key[0] in ("table1", "text")


def _check(published: Published, key: Key, ours: float | None, is_calibrated: bool) -> Check:
    """No Monte Carlo error here: a match is to the printed digits."""
    exhibit, panel, label, column = key
    slack = CORRELATION_SLACK if column.startswith("correlation") else 0.0
    if column == "estimate":  # close if within the larger of its printed standard errors
        errors = (published.get((exhibit, panel, label, c), 0) for c in ("se_robust", "se_hac"))
        slack = float(max(errors))
    verdict = judge(published[key], ours, 0.0, slack)  # never close with the wrong sign
    return Check(*key, published[key], ours, None, verdict, is_calibrated)
