"""The rules for a verdict on a number or a claim. docs/verdicts.md gives them in words."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from math import inf, isfinite, isnan
from typing import Any, NamedTuple

from tensorfe.formats import Key

NOT_RUN = "not run"
VERDICTS = ("matches", "close", "differs", NOT_RUN)
# By series and then by setting: how many Monte Carlo errors a claim is true by. That is negative
# where it is false, infinite where there is no such error, and NaN where the fits failed.
Cases = Mapping[str, Mapping[Any, float]]
ALLOWANCE = 2  # Monte Carlo errors: a case counts against a claim only if false by more
TINY = 1e-12  # so that a gap exactly at a limit is within it


@dataclass(frozen=True)
class Check:
    """The verdict on one printed number, whose place in the paper the first four fields give."""

    exhibit: str
    panel: str
    row: str
    column: str
    paper: Decimal  # keeps the digits as printed
    ours: float | None  # with Table 3's design reconciled
    mcse: float | None  # its Monte Carlo error
    verdict: str  # one of VERDICTS
    calibrated: bool  # whether we looked at the number in making a choice
    ours_as_printed: float | None = None  # with Table 3's design as the text describes it
    mcse_as_printed: float | None = None
    verdict_as_printed: str = "not run"

    @property
    def key(self) -> Key:
        """Its place in data/published.csv."""
        return self.exhibit, self.panel, self.row, self.column

    def as_printed(self) -> "Check":
        """Give the verdict with the design as printed, which differs only in Table 3."""
        if self.exhibit != "table3":
            return self
        return replace(
            self,
            ours=self.ours_as_printed,
            mcse=self.mcse_as_printed,
            verdict=self.verdict_as_printed,
            calibrated=is_iterative(self.row),
        )


def is_iterative(row: str) -> bool:
    """Say whether a row of Table 3 is one from which we chose the number of passes."""
    return row.startswith("WW(Iter.)")


def judge(
    paper: Decimal, ours: float | None, error: float, slack: float = 0.0, either_sign: bool = False
) -> str:
    """Decide whether our number matches the paper's, is close to it, or differs.

    `error` is the Monte Carlo error of their gap. A match is within three of these, plus half of
    the last printed digit. A gap within 15%, or within `slack`, is close, but only with the right
    sign unless `either_sign`.
    """
    if ours is None or isnan(ours):
        return "not run"
    gap = abs(ours - float(paper))
    if gap <= 3 * error + _rounding(paper) + TINY:
        return "matches"
    is_near = gap <= max(0.15 * abs(float(paper)), slack) + TINY
    return "close" if is_near and (either_sign or ours * float(paper) >= 0) else "differs"


def judge_coverage(paper: Decimal, ours: float | None, error: float) -> str:
    """Judge a coverage, for which 15% would be too lax near 1 and too strict near 0.

    To be close, it needs a gap of at most 0.05, and the nearer tail within a factor of 1.5.
    """
    verdict = judge(paper, ours, error)
    if ours is None or verdict in ("matches", "not run"):
        return verdict
    # Of the values that round to the printed one, the nearest to ours.
    theirs = min(max(ours, float(paper) - _rounding(paper)), float(paper) + _rounding(paper))
    small, large = sorted(min(share, 1 - share) for share in (ours, theirs))
    is_close = abs(ours - theirs) <= 0.05 + TINY and large <= 1.5 * small + TINY
    return "close" if is_close else "differs"


def _rounding(paper: Decimal) -> float:
    """Half of the last printed digit."""
    return 10.0 ** int(paper.as_tuple().exponent) / 2


@dataclass(frozen=True)
class Claim:
    """The verdict on one thing that the paper's text says. It is a row of results/claims.csv."""

    id: str  # its key in `claims.RULES`
    where: str
    claim: str
    evidence: str
    verdict: str  # holds, partly, fails or not run
    test: str = ""  # how we made the paper's words exact
    margin: float | None = None  # how many Monte Carlo errors the verdict is from changing
    depends_on: str = ""  # the choices under which the verdict changes, with "; " between them
    is_about_beer: bool = False
    source: str = ""  # for a claim about beer, which files it was judged on

    @property
    def deciding_choices(self) -> list[str]:
        return self.depends_on.split("; ") if self.depends_on else []


class Finding(NamedTuple):
    """The outcome of a claim's test under one reading."""

    verdict: str
    evidence: str
    margin: float | None = None


def tally(cases: Cases, at: str = "at") -> Finding:
    """Reach a verdict on a claim, from how surely it is true in each case.

    In the evidence, `at` leads to a list of settings, as in "at size". A case in which the fits
    failed counts against the claim, unless that is so of them all.
    """
    values = [value for series in cases.values() for value in series.values()]
    if all(map(isnan, values)):
        return Finding(NOT_RUN, "No fit was usable." if values else "No such case was run.")
    values = [-inf if isnan(value) else value for value in values]
    exceptions = [
        f"{name}, {at} {', '.join(map(str, bad))}"
        if len(bad) < len(series)
        else f"{name}, anywhere"
        for name, series in cases.items()
        if (bad := [setting for setting, value in series.items() if not value >= -ALLOWANCE])
    ]
    excused = sum(-ALLOWANCE <= value <= 0 for value in values)
    names = "; ".join(name for name, series in cases.items() if series)
    settings = dict.fromkeys(str(setting) for series in cases.values() for setting in series)
    evidence = f"Tested for {names}, {at} {', '.join(settings)}. "
    evidence += f"True in {sum(value > 0 for value in values)} of {len(values)} cases"
    evidence += f", and within Monte Carlo error in {excused} more." if excused else "."
    if exceptions:
        evidence += f" Not for {'; '.join(exceptions)}."
    # To hold, no case may count against it, and the middle one must be true outright.
    worst, middle = (sorted(values)[n] for n in (0, len(values) // 2))
    holds_by, fails_by = min(worst + ALLOWANCE, middle), -middle - ALLOWANCE
    verdict = "holds" if holds_by > 0 else "fails" if fails_by > 0 else "partly"
    margin = min(abs(holds_by), abs(fails_by))
    return Finding(verdict, evidence, round(margin, 1) if isfinite(margin) else None)
