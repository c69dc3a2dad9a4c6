"""The parts of the config that the datasets read, and our own choices for the beer sample.

workflow/config.schema.yaml gives each part's keys, and docs/beer.md says what the beer keys mean.
"""

from typing import Any, Literal

Estimation = dict[str, Any]  # `estimation`: the rank, the bandwidths and the errors' options
Sample = dict[str, Any]  # `beer.sample`: one rule for cleaning the weekly sales
Changes = dict[str, Any]  # an entry of `beer.readings`: new values for some keys of a Sample
Planting = dict[str, Any]  # `beer.planted`
Downloads = dict[str, Any]  # the keys of `beer` that say where the raw files come from
SyntheticFile = dict[str, Any]  # `synthetic.file`
PanelSpec = dict[str, Any]  # an entry of `panels`
Role = Literal["sales", "copy", "barley", "products"]  # what a raw file is for

HEADLINE = "headline"  # what `beer.sample` is called among the readings
# What the headline sample is called when it is fitted again with this value of `estimation.within`.
EFFECTS = {True: "additive effects removed", False: "additive effects left in"}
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
