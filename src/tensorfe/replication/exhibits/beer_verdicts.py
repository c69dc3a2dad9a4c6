"""Verdicts on the paper's beer numbers, and on what its text says of them."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from tensorfe.replication.beer.records import COLUMNS, Estimate, KiltsDataset
from tensorfe.replication.exhibits.dataset_labels import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.formats import Key
from tensorfe.replication.exhibits.verdicts import Check, Claim, judge, tally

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


def beer_claims(beer: Any) -> Iterator[Claim]:
    tests: dict[str, Callable[[Estimate, Estimate], bool]] = {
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
        if not _is_judged(beer):
            yield Claim("Figure 1", claim, "Needs the full beer file.", "not run")
            continue
        pairs = enumerate(zip(*beer["paths"].values(), strict=True), 1)
        found = {rank: test(*pair) for rank, pair in pairs if all("estimate" in r for r in pair)}
        yield tally("Figure 1", claim, {"ranks": found})
