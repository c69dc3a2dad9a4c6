"""What the paper's Section 2 says of demand for beer, each statement with a test."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import Any

from tensorfe.replication.beer.records import Estimate, KiltsDataset
from tensorfe.replication.exhibits.verdicts import Claim, tally

Finding = tuple[bool, str]  # whether it is true, and the evidence
TABLE, FIGURE = "Section 2, Table 1", "Section 2, Figure 1"
NEEDS_FILE = "Needs the full beer file, or its public copy."


def beer_claims(beer: Any) -> Iterator[Claim]:
    """`beer` is a KiltsDataset, or None. Each verdict says which files it rests on."""
    is_judged = bool(beer and beer["is_judged"])
    for claim in _claims(beer, is_judged):
        yield replace(claim, evidence=f"{claim.evidence} {beer['source']}") if is_judged else claim


def _claims(beer: Any, is_judged: bool) -> Iterator[Claim]:
    for claim, test, names, function in ABOUT_THE_TABLE:
        rows = [beer["table"][name] for name in names] if is_judged else []
        found = function(*rows) if rows and all("estimate" in row for row in rows) else None
        missing = "An estimate that it needs is missing." if is_judged else NEEDS_FILE
        if found and not all(row["converged"] for row in rows):
            found = found[0], f"{found[1]} A fit behind this reached no minimum."
        yield _claim(TABLE, claim, test, found, missing)

    yield _claim(
        FIGURE,
        "Up to about 7 or 8 interactive terms may be appropriate.",
        "The factor estimate settles at a rank from 6 to 9: from there on, and not before, it "
        "stays within the Het. 95% band of the highest rank's.",
        _settles(beer) if is_judged else None,
        "Needs factor fits at every rank up to 10." if is_judged else NEEDS_FILE,
    )
    for claim, test, is_true in AT_EACH_RANK:
        if not is_judged:
            yield Claim(FIGURE, claim, NEEDS_FILE, "not run", test)
            continue
        pairs = zip(beer["paths"]["factor_0"], beer["paths"]["weighted_within"], strict=True)
        cases = {
            rank: inf if is_true(*pair) else -inf
            for rank, pair in enumerate(pairs, 1)
            if all("estimate" in row for row in pair)
        }
        yield replace(tally(FIGURE, claim, {"beer": cases}, "at rank"), test=test)


def _claim(where: str, claim: str, test: str, found: Finding | None, missing: str) -> Claim:
    if found is None:
        return Claim(where, claim, missing, "not run", test)
    return Claim(where, claim, found[1], "holds" if found[0] else "fails", test)


def _slope(row: Estimate) -> float:
    return row["estimate"][0]


def _are_apart(first: Estimate, second: Estimate) -> Finding:
    gap = abs(_slope(first) - _slope(second))
    is_apart = gap > 1.96 * (first["se_hac"][0] + second["se_hac"][0])
    return is_apart, f"They are {_slope(first):.2f} and {_slope(second):.2f}."


def _flattenings_disagree(*rows: Estimate) -> Finding:
    lowest, *_, highest = sorted(rows, key=_slope)
    slopes = ", ".join(f"{_slope(row):.2f}" for row in rows)
    width = _slope(highest) - _slope(lowest)
    evidence = f"By product, store and time: {slopes}, which span {width:.2f}."
    return _are_apart(lowest, highest)[0], evidence


def _is_like_iv(weighted: Estimate, iv: Estimate) -> Finding:
    error, iv_error = weighted["se_robust"][0], iv["se_robust"][0]
    is_near = abs(_slope(weighted) - _slope(iv)) <= iv_error
    return (
        is_near and max(_slope(weighted), _slope(iv)) < 0 and error <= iv_error / 2,
        f"They are {_slope(weighted):.2f} ({error:.3f}) and {_slope(iv):.2f} ({iv_error:.3f}).",
    )


def _ignores_bandwidth(row: Estimate) -> Finding | None:
    if "grid" not in row:
        return None
    lowest, highest = row["grid"]["lowest"], row["grid"]["highest"]
    is_steady = max(highest - _slope(row), _slope(row) - lowest) <= 0.15 * abs(_slope(row))
    return is_steady, f"It runs from {lowest:.2f} to {highest:.2f}."


def _settles(beer: KiltsDataset) -> Finding | None:
    path = beer["paths"]["factor_0"][:10]
    fits = [row for row in path if "estimate" in row]
    if len(fits) < 10:
        return None
    band = 1.96 * fits[-1]["se_robust"][0]
    away = [r for r, fit in enumerate(fits, 1) if abs(_slope(fit) - _slope(fits[-1])) > band]
    rank = max(away, default=0) + 1
    return 6 <= rank <= 9, f"It settles at rank {rank}."


# The claim, our test, the rows that it needs, and the test as a function of them.
ABOUT_THE_TABLE: list[tuple[str, str, list[str], Callable[..., Finding | None]]] = [
    (
        "Pooled OLS gives a positive elasticity.",
        "The estimate is above zero.",
        ["pooled_ols"],
        lambda row: (_slope(row) > 0, f"It is {_slope(row):.2f}."),
    ),
    (
        "Going from additive effects to the weighted-within estimator shifts the estimate "
        "substantially.",
        "Their HAC 95% intervals do not overlap.",
        ["additive_fe", "weighted_within"],
        _are_apart,
    ),
    (
        "The factor estimate is very sensitive to how the array is flattened.",
        "The HAC 95% intervals of the lowest and the highest do not overlap.",
        ["factor_0", "factor_1", "factor_2"],
        _flattenings_disagree,
    ),
    (
        "The weighted-within estimate is like the negative IV one, with a much smaller error.",
        "Both are negative, and the IV's Het. SE is at least their gap and twice the other's.",
        ["weighted_within", "pooled_iv"],
        _is_like_iv,
    ),
    (
        "The weighted-within estimate does not change meaningfully with the bandwidth.",
        "Over the grid, every stable fit is within 15% of the chosen one.",
        ["weighted_within"],
        _ignores_bandwidth,
    ),
]
# As functions of the factor fit and the weighted-within fit.
AT_EACH_RANK: list[tuple[str, str, Callable[[Estimate, Estimate], bool]]] = [
    (
        "The weighted-within estimate is shifted from the factor one.",
        "They are at least a Het. SE apart, at each rank.",
        lambda factor, weighted: abs(_slope(weighted) - _slope(factor)) >= weighted["se_robust"][0],
    ),
    (
        "Weighted-within HAC bands are tighter than the factor estimator's.",
        "Its HAC error is smaller, at each rank.",
        lambda factor, weighted: weighted["se_hac"][0] < factor["se_hac"][0],
    ),
]
