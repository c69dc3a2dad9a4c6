"""A verdict on each thing that the paper's text says of its own estimators, counted once.

The rule `verify` stores these as claims.csv and choices.csv, and the audit works them out again.
"""

from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from tensorfe.formats import read_csv, write_csv
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts import readings
from tensorfe.replication.verdicts.beer_claims import BEER_RULES
from tensorfe.replication.verdicts.beer_readings import beer_claims
from tensorfe.replication.verdicts.choices import ChoiceRow, Rule, judged
from tensorfe.replication.verdicts.fixed_claims import TABLE3_RULES
from tensorfe.replication.verdicts.growing_claims import FIGURE2_RULES, TABLE2_RULES, THEOREM3_RULES
from tensorfe.replication.verdicts.verdicts import Claim

SIMULATED = [
    (FIGURE2_RULES, readings.FIGURE2),
    (TABLE2_RULES, readings.TABLE2),
    (TABLE3_RULES, readings.TABLE3),
    (THEOREM3_RULES, readings.THEOREM3),
]
RULES: dict[str, Rule[Any]] = {
    **{name: rule for rules, _ in SIMULATED for name, rule in rules.items()},
    **BEER_RULES,
}


def check_claims(
    results: list[StudyRow], first_rounds: list[StudyRow], beer: dict[str, Any] | None
) -> tuple[list[Claim], list[ChoiceRow]]:
    """Judge every claim, under each reading of each choice that can touch it."""
    verdicts = []
    for rules, family in SIMULATED:
        evidence = family.evidence(results, first_rounds)
        verdicts += [judged(name, rule, evidence) for name, rule in rules.items()]
    verdicts += beer_claims(beer)
    return [claim for claim, _ in verdicts], [row for _, rows in verdicts for row in rows]


def save_claims(path: Path, claims: list[Claim]) -> None:
    write_csv(path, [field.name for field in fields(Claim)], map(astuple, claims))


def save_choices(path: Path, rows: list[ChoiceRow]) -> None:
    write_csv(path, ChoiceRow._fields, rows)


def read_claims(path: Path) -> list[Claim]:
    rows = _with_margins(path)
    return [Claim(**row | {"is_about_beer": row["is_about_beer"] == "True"}) for row in rows]


def read_choices(path: Path) -> list[ChoiceRow]:
    return [ChoiceRow(**row) for row in _with_margins(path)]


def _with_margins(path: Path) -> list[dict[str, Any]]:
    """A file's rows, with the margins as numbers."""
    rows = read_csv(path)
    return [row | {"margin": float(row["margin"]) if row["margin"] else None} for row in rows]
