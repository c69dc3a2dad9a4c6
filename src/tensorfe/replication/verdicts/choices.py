"""Judge a claim by its own rule under our main reading, and then under one other at a time.

Another reading may have been run at fewer sizes or rounds. So it is compared with its *control*,
which is the main reading in the same cases and on the same draws, and not with the main verdict.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from tensorfe.replication.verdicts.verdicts import NOT_RUN, Claim, Finding

Results = TypeVar("Results")  # whatever a family of claims is judged on

BEER_CHOICES = ("cleaning", "additive effects")
CHOICES = (*BEER_CHOICES, "barley", "bandwidth", "variance", "kernel", "split", "start", "design")
TOO_SHORT = "Too few rounds or sizes for a verdict."


@dataclass(frozen=True)
class Rule(Generic[Results]):
    """A claim of the paper, our test of it, and the choices that can touch it."""

    where: str
    claim: str
    test: str
    judge: Callable[[Results], Finding]
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Reading(Generic[Results]):
    """The results under one reading of one choice, other than our main one."""

    choice: str
    name: str
    results: Results
    control: Results | None = None  # None if the main reading has no more cases or rounds
    extent: str = ""  # a sentence that says what was run
    is_short: bool = False


@dataclass(frozen=True)
class Evidence(Generic[Results]):
    """The results under our main reading, with its name for each choice, and under the others."""

    results: Results
    names: dict[str, str]
    others: Sequence[Reading[Results]]
    source: str = ""
    is_short: bool = False


class ChoiceRow(NamedTuple):
    """A row of results/choices.csv."""

    id: str  # the claim's
    claim: str
    choice: str
    reading: str
    verdict: str
    evidence: str
    margin: float | None


Judged = tuple[Claim, list[ChoiceRow]]


def judged(name: str, rule: Rule[Results], evidence: Evidence[Results]) -> Judged:
    """A claim's row of claims.csv, and its rows of choices.csv, with the main reading first."""
    main = _found(rule, evidence.results, evidence.source, evidence.is_short)
    claim = Claim(
        name,
        rule.where,
        rule.claim,
        main.evidence,
        main.verdict,
        rule.test,
        main.margin,
        is_about_beer="cleaning" in rule.choices,
        source=evidence.source,
    )
    rows, depends_on = [], []
    for choice in sorted(rule.choices, key=CHOICES.index):
        rows.append(ChoiceRow(name, rule.claim, choice, evidence.names[choice], *main))
        for reading in (other for other in evidence.others if other.choice == choice):
            found, is_changed = _compared(rule, reading, main, evidence.is_short)
            rows.append(ChoiceRow(name, rule.claim, choice, reading.name, *found))
            if is_changed and choice not in depends_on:
                depends_on.append(choice)
    return replace(claim, depends_on="; ".join(depends_on)), rows


def _compared(
    rule: Rule[Results], reading: Reading[Results], main: Finding, is_short: bool
) -> tuple[Finding, bool]:
    """The finding under a reading, and whether its verdict differs from its control's."""
    found = _found(rule, reading.results, reading.extent, is_short or reading.is_short)
    if found.verdict == NOT_RUN:
        return found, False
    control = main
    if reading.control is not None:
        control = rule.judge(reading.control)
        said = f"Limited in the same way, our main reading gives “{control.verdict}”."
        found = found._replace(evidence=f"{found.evidence} {said}")
    return found, control.verdict not in (found.verdict, NOT_RUN)


def _found(rule: Rule[Results], results: Results, remark: str, is_short: bool) -> Finding:
    """The rule's finding. A short run keeps its evidence, but gets no verdict."""
    found = rule.judge(results)
    evidence = f"{found.evidence} {remark}".strip()
    if is_short:
        return Finding(NOT_RUN, f"{TOO_SHORT} {evidence}")
    return found._replace(evidence=evidence)
