"""What a verdict on a number or a claim is, and the rules for reaching one."""

from dataclasses import dataclass
from decimal import Decimal
from math import isnan

from tensorfe.replication.exhibits.formats import Key

VERDICTS = ("matches", "close", "differs", "not run")


@dataclass(frozen=True)
class Check:
    exhibit: str
    panel: str
    row: str
    column: str
    paper: Decimal  # keeps the digits as printed
    ours: float | None
    mcse: float | None
    verdict: str
    calibrated: bool

    @property
    def key(self) -> Key:
        return self.exhibit, self.panel, self.row, self.column


def judge(paper: Decimal, ours: float | None, error: float, slack: float = 0.0) -> str:
    """`error` is the combined Monte Carlo error; `slack` is any further way to be close."""
    if ours is None or isnan(ours):
        return "not run"
    gap = abs(ours - float(paper))
    rounding = 10.0 ** int(paper.as_tuple().exponent) / 2
    if gap <= 3 * error + rounding + 1e-12:
        return "matches"
    return "close" if gap <= max(0.15 * abs(float(paper)), slack) + 1e-12 else "differs"


@dataclass(frozen=True)
class Claim:
    where: str
    claim: str
    evidence: str
    verdict: str  # holds, partly, fails or not run


def tally(where: str, claim: str, cases: dict[str, dict[int, bool]]) -> Claim:
    results = [result for found in cases.values() for result in found.values()]
    if not results:
        return Claim(where, claim, "No such cells were run.", "not run")
    exceptions = [
        f"{name}, at {'every size' if not any(found.values()) else ', '.join(map(str, bad))}"
        for name, found in cases.items()
        if (bad := [size for size, result in found.items() if not result])
    ]
    evidence = f"True in {sum(results)} of {len(results)} cells."
    evidence += f" Not for {'; '.join(exceptions)}." * bool(exceptions)
    verdict = "holds" if all(results) else "partly" if 2 * sum(results) >= len(results) else "fails"
    return Claim(where, claim, evidence, verdict)
