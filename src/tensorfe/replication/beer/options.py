"""The parts of the config that the datasets read, and our own choices for the beer sample.

workflow/config.schema.yaml gives each part's keys, and docs/beer.md says what the beer keys mean.
"""

from typing import Any, Literal

Sample = dict[str, Any]  # `beer.sample`: one rule for cleaning the weekly sales
Changes = dict[str, Any]  # an entry of `beer.readings`: new values for some keys of a Sample
Planting = dict[str, Any]  # `beer.planted`
Downloads = dict[str, Any]  # the keys of `beer` that say where the raw files come from
SyntheticFile = dict[str, Any]  # `synthetic.file`
Role = Literal["sales", "copy", "barley", "barley_bls", "products"]  # what a raw file is for

# What each may be called in data/raw/. The last that exists is used, and a download has that name.
RAW_NAMES: dict[Role, tuple[str, ...]] = {
    "sales": ("wber.csv", "wber.zip"),
    "copy": ("dominicks-beer.rda",),
    "barley": ("barley.csv",),
    "barley_bls": ("barley_bls.csv",),
    "products": ("upcber.csv",),
}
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
    """Fill in the choices that follow from others."""
    if sample["period"] == "week":  # a cell then has only one week to have sales in
        sample = sample | {"weeks_with_sales": 1}
    return sample | {"zeros": "missing"} if sample["pick"] == "headline" else sample


def is_our_rule(sample: Sample) -> bool:
    """Say whether a rule is the headline or the complete block.

    Those are the two that were not picked for their estimates.
    """
    rules = OUR_CHOICES, OUR_CHOICES | COMPLETE_BLOCK
    return any(rule.items() <= settled(sample).items() for rule in rules)
