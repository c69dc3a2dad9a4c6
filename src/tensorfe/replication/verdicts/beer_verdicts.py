"""Verdicts on the numbers that the paper prints for beer."""

from decimal import Decimal
from math import isfinite
from typing import Any

from tensorfe.formats import Key
from tensorfe.replication.beer.options import is_our_rule
from tensorfe.replication.beer.records import Account, Cleaning
from tensorfe.replication.estimates.rows import COLUMNS, Fit
from tensorfe.replication.looks import PAPER_ROW_NAMES
from tensorfe.replication.verdicts.verdicts import Check, judge

Published = dict[Key, Decimal]
SAMPLE_SIZES = ("products", "stores", "fortnights")
CORRELATION_SLACK = 0.05


def beer_check(published: Published, key: Key, beer: Any) -> Check:
    """Judge one printed number against the headline's, if `beer` is the full file or its copy.

    The sample's shape is marked as calibrated, because our rule aims at it. So is every number, if
    the config has changed the rule.
    """
    if not beer or not beer["is_judged"]:
        return _check(published, key, None, key[3] in SAMPLE_SIZES)
    is_calibrated = key[3] in SAMPLE_SIZES or not is_our_rule(beer["account"]["sample"])
    ours = numbers(beer["fits"].table(), beer["account"])
    return _check(published, key, ours.get(key), is_calibrated)


def calibrated_checks(
    published: Published, table: dict[str, Fit], account: Account | Cleaning
) -> list[Check]:
    """Judge every printed number under a reading that was picked by looking at them."""
    ours, keys = numbers(table, account), (key for key in published if key[0] in ("table1", "text"))
    return [_check(published, key, ours.get(key), True) for key in keys]


def numbers(table: dict[str, Fit], account: Account | Cleaning) -> dict[Key, float]:
    """Collect our counterparts of the printed numbers, from one reading's fits by estimator."""
    sizes = zip(SAMPLE_SIZES, account["shape"], strict=True)
    ours: dict[Key, float] = {("text", "", "beer panel", name): size for name, size in sizes}
    for name, label in PAPER_ROW_NAMES.items():
        ours |= {("table1", "", label, column): getattr(table[name], column) for column in COLUMNS}
    if barley := account.get("barley"):
        ours[correlation_key("monthly means")] = barley["monthly means"]
        ours[correlation_key("all cells")] = barley["all cells"]
    return {key: value for key, value in ours.items() if isfinite(value)}


def estimate_key(estimator: str) -> Key:
    """Give the key of an estimator's elasticity in data/published.csv."""
    return "table1", "", PAPER_ROW_NAMES[estimator], "estimate"


def correlation_key(over: str) -> Key:
    """Give the key of the price's correlation with barley, over "monthly means" or "all cells"."""
    return "text", "", "barley and beer price", f"correlation, {over}"


def _check(published: Published, key: Key, ours: float | None, is_calibrated: bool) -> Check:
    """No Monte Carlo error here: a match is to the printed digits."""
    exhibit, panel, label, column = key
    slack = CORRELATION_SLACK if column.startswith("correlation") else 0.0
    if column == "estimate":  # close if within the larger of its printed standard errors
        errors = (published.get((exhibit, panel, label, c), 0) for c in ("se_robust", "se_hac"))
        slack = float(max(errors))
    verdict = judge(published[key], ours, 0.0, slack)  # never close with the wrong sign
    return Check(*key, published[key], ours, None, verdict, is_calibrated)
