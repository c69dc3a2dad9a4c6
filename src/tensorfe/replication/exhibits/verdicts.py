"""What a verdict on a number or a claim is, and the rules for reaching one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from math import isfinite, isnan
from typing import Any

from tensorfe.replication.exhibits.formats import Key

VERDICTS = ("matches", "close", "differs", "not run")
# By series and then by cell: how many Monte Carlo errors a claim is true by (false if negative).
# Where there is no such error, that is infinite.
Cases = Mapping[str, Mapping[Any, float]]
Statement = tuple[str, str, Cases]  # the paper's claim, our test, and where it is true
ALLOWANCE = 2  # Monte Carlo errors: a cell counts against a claim only if it is false by more
TINY = 1e-12  # so that a gap exactly at a limit is within it


@dataclass(frozen=True)
class Check:
    """One printed number. `ours` and `verdict` are under the reconciled reading."""

    exhibit: str
    panel: str
    row: str
    column: str
    paper: Decimal  # keeps the digits as printed
    ours: float | None
    mcse: float | None
    verdict: str
    calibrated: bool
    ours_as_printed: float | None = None
    verdict_as_printed: str = "not run"

    @property
    def key(self) -> Key:
        return self.exhibit, self.panel, self.row, self.column

    def as_printed(self) -> "Check":
        """Under the literal reading, which differs only in Table 3."""
        if self.exhibit != "table3":
            return self
        ours, verdict = self.ours_as_printed, self.verdict_as_printed
        return replace(
            self, ours=ours, mcse=None, verdict=verdict, calibrated=is_iterative(self.row)
        )


def is_iterative(row: str) -> bool:
    """Such rows of Table 3 are calibrated under both readings: we chose the passes from them."""
    return row.startswith("WW(Iter.)")


def judge(
    paper: Decimal, ours: float | None, error: float, slack: float = 0.0, either_sign: bool = False
) -> str:
    """`error` is the combined Monte Carlo error; `slack` is any further way to be close.

    A number of the wrong sign is never close, unless `either_sign` allows it.
    """
    if ours is None or isnan(ours):
        return "not run"
    gap = abs(ours - float(paper))
    if gap <= 3 * error + _rounding(paper) + TINY:
        return "matches"
    is_near = gap <= max(0.15 * abs(float(paper)), slack) + TINY
    return "close" if is_near and (either_sign or ours * float(paper) >= 0) else "differs"


def judge_coverage(paper: Decimal, ours: float | None, error: float) -> str:
    """Close is a gap of at most 0.05, with the nearer tail within a factor of 1.5."""
    verdict = judge(paper, ours, error)
    if ours is None or verdict in ("matches", "not run"):
        return verdict
    # Of the values that round to the printed one, the nearest to ours.
    theirs = min(max(ours, float(paper) - _rounding(paper)), float(paper) + _rounding(paper))
    small, large = sorted(min(share, 1 - share) for share in (ours, theirs))
    is_close = abs(ours - theirs) <= 0.05 + TINY and large <= 1.5 * small + TINY
    return "close" if is_close else "differs"


def _rounding(paper: Decimal) -> float:
    return 10.0 ** int(paper.as_tuple().exponent) / 2


@dataclass(frozen=True)
class Claim:
    where: str
    claim: str
    evidence: str
    verdict: str  # holds, partly, fails or not run
    test: str = ""  # how we made the paper's words exact
    retest: str = ""  # a second reading that it was tested under
    retest_evidence: str = ""
    retest_verdict: str = ""
    margin: float | None = None  # how many Monte Carlo errors the verdict is from changing
    retest_margin: float | None = None

    @property
    def is_weakened(self) -> bool:
        return self.verdict in ("partly", "fails")


def tally(where: str, claim: str, cases: Cases, at: str = "at") -> Claim:
    """`at` is the words that lead to a list of cells."""
    values = [value for found in cases.values() for value in found.values()]
    if not values:
        return Claim(where, claim, "No such cells were run.", "not run")
    exceptions = [
        f"{name}, {at} {', '.join(map(str, bad))}" if len(bad) < len(found) else f"{name}, anywhere"
        for name, found in cases.items()
        if (bad := [cell for cell, value in found.items() if not value >= -ALLOWANCE])
    ]
    excused = sum(-ALLOWANCE <= value <= 0 for value in values)
    evidence = f"True in {sum(value > 0 for value in values)} of {len(values)} cells"
    evidence += f", and within Monte Carlo error in {excused} more." if excused else "."
    evidence += f" Not for {'; '.join(exceptions)}." * bool(exceptions)
    # To hold, no cell may count against it, and the middle one must be true outright.
    worst, middle = (sorted(values)[n] for n in (0, len(values) // 2))
    holds_by, fails_by = min(worst + ALLOWANCE, middle), -middle - ALLOWANCE
    verdict = "holds" if holds_by > 0 else "fails" if fails_by > 0 else "partly"
    margin = min(abs(holds_by), abs(fails_by))
    return Claim(
        where, claim, evidence, verdict, margin=round(margin, 1) if isfinite(margin) else None
    )
