"""Verdicts on the paper's beer numbers, and on what its text says of them."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from tensorfe.replication.exhibits.dataset_tables import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.formats import Key
from tensorfe.replication.exhibits.lookup import Row
from tensorfe.replication.exhibits.verdicts import Check, Claim, judge, tally

SAMPLE_SIZES = ("products", "stores", "fortnights")


def beer_check(published: dict[Key, Decimal], key: Key, beer: dict[str, Any] | None) -> Check:
    """No Monte Carlo error here: a match is to the printed digits."""
    exhibit, panel, label, column = key
    beer = beer if beer and beer["is_full_beer_file"] else None
    ours, slack = None, 0.0
    if beer and exhibit == "table1":
        rows = {PAPER_ROW_NAMES.get(name, name): row for name, row in beer["table"].items()}
        ours = rows[label].get(column, [None])[0]
        if column == "estimate":  # close if within the larger of its printed standard errors
            errors = (published.get((exhibit, panel, label, c), 0) for c in ("se_robust", "se_hac"))
            slack = float(max(errors))
    elif beer and column in SAMPLE_SIZES:
        ours = beer["shape"][SAMPLE_SIZES.index(column)]
    elif beer:
        ours = beer["account"].get("barley", {}).get(column.removeprefix("correlation, "))
        slack = 0.05
    verdict = judge(published[key], ours, 0.0, slack)
    return Check(*key, published[key], ours, None, verdict, column in SAMPLE_SIZES)


def beer_claims(beer: dict[str, Any] | None) -> Iterator[Claim]:
    tests: dict[str, Callable[[Row, Row], bool]] = {
        "Weighted-within HAC bands are tighter than the factor estimator's.": (
            lambda factor, weighted: weighted["se_hac"][0] < factor["se_hac"][0]
        ),
        "The weighted-within estimate is shifted from the factor one (by a Het. SE or more).": (
            lambda factor, weighted: (
                abs(weighted["estimate"][0] - factor["estimate"][0]) >= weighted["se_robust"][0]
            )
        ),
    }
    for claim, test in tests.items():
        if not beer or not beer["is_full_beer_file"]:
            yield Claim("Figure 1", claim, "Needs the full beer file.", "not run")
            continue
        pairs = enumerate(zip(*beer["paths"].values(), strict=True), 1)
        found = {rank: test(*pair) for rank, pair in pairs if all("estimate" in r for r in pair)}
        yield tally("Figure 1", claim, {"ranks": found})
