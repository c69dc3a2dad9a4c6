"""A verdict on each number that the paper prints. Only this file reads those numbers."""

from collections import Counter
from dataclasses import astuple, fields, replace
from decimal import Decimal
from math import hypot, sqrt
from pathlib import Path
from typing import Any, cast

from tensorfe.formats import Key, read_csv, write_csv
from tensorfe.replication.entries import (
    FIXED_DESIGNS,
    FULL_ROUNDS,
    TABLE2_RANKS,
    TABLE3_ROWS,
    WEIGHTED,
    growing,
)
from tensorfe.replication.locations import PUBLISHED
from tensorfe.replication.study_rows import Measure, StudyRow, mcse
from tensorfe.replication.verdicts.beer_verdicts import beer_check
from tensorfe.replication.verdicts.verdicts import VERDICTS, Check, judge, judge_coverage
from tensorfe.simulation.designs import Reading

TABLE2_ROUNDS = 10_000  # not stated: these are Figure 2's


def read_published(path: Path = PUBLISHED) -> dict[Key, Decimal]:
    """Read the paper's numbers, with the digits that it prints."""
    return {(a, b, c, d): Decimal(value) for a, b, c, d, value in map(dict.values, read_csv(path))}


def save_checks(path: Path, checks: list[Check]) -> None:
    write_csv(path, [field.name for field in fields(Check)], map(astuple, checks))


def read_checks(path: Path) -> list[Check]:
    return [
        Check(
            *(row["exhibit"], row["panel"], row["row"], row["column"]),
            paper=Decimal(row["paper"]),
            ours=_optional(row["ours"]),
            mcse=_optional(row["mcse"]),
            verdict=row["verdict"],
            calibrated=row["calibrated"] == "True",
            ours_as_printed=_optional(row["ours_as_printed"]),
            mcse_as_printed=_optional(row["mcse_as_printed"]),
            verdict_as_printed=row["verdict_as_printed"],
        )
        for row in read_csv(path)
    ]


def verify(
    published: dict[Key, Decimal], results: list[StudyRow], beer: dict[str, Any] | None
) -> list[Check]:
    """Judge every printed number in order, under both readings of Table 3's design."""
    checks = []
    for key in published:
        if key[0] == "table2":
            check = literal = _coverage(published, key, results)
        elif key[0] == "table3":
            check = _fixed(published, key, results, "reconciled")
            literal = _fixed(published, key, results, "as_printed")
        else:
            check = literal = beer_check(published, key, beer)
        checks.append(
            replace(
                check,
                ours_as_printed=literal.ours,
                mcse_as_printed=literal.mcse,
                verdict_as_printed=literal.verdict,
            )
        )
    return checks


def count(checks: list[Check]) -> dict[str, int]:
    """Count the numbers that got each verdict, including verdicts that none got."""
    totals = Counter(check.verdict for check in checks)
    return {verdict: totals[verdict] for verdict in VERDICTS}


def against_reference(checks: list[Check], reference: list[Check]) -> str:
    """Say whether this run's simulated numbers agree with the reference run's, if that has any."""
    ours = {check.key: check for check in checks}
    gaps = []
    for old in reference:
        new = ours.get(old.key)
        if old.ours is not None and old.mcse is not None:
            if new is None or new.ours is None:
                return "This run lacks some of the reference run's sizes, so it was not compared."
            gaps.append((abs(new.ours - old.ours), hypot(old.mcse, new.mcse or 0)))
    if not gaps:
        return ""
    largest = max(gap for gap, _ in gaps)
    if largest <= 1e-8:
        return (
            "This run agrees with the reference run that was committed before it: "
            f"all {len(gaps)} numbers to within 1e-8."
        )
    apart = sum(gap > 4 * error + 1e-8 for gap, error in gaps)
    if not apart:
        return (
            f"This run agrees with the reference run within Monte Carlo error, but not exactly: "
            f"the largest gap among {len(gaps)} numbers is {largest:.1e}."
        )
    return (
        f"This run DISAGREES with the reference run: {apart} of {len(gaps)} numbers are more than "
        "four Monte Carlo errors away."
    )


def _optional(value: str) -> float | None:
    """The number in a CSV field, or None if the field is empty."""
    return float(value) if value else None


def _coverage(published: dict[Key, Decimal], key: Key, results: list[StudyRow]) -> Check:
    """The verdict on one entry of Table 2."""
    _, panel, size, estimator = key
    paper = published[key]
    # The bandwidth was chosen on W, and the degrees-of-freedom correction on W (Iter). Both ranks
    # had been seen by then.
    calibrated = estimator in WEIGHTED
    row = growing(results, estimator, rank=TABLE2_RANKS[panel]).get(int(size))
    if row is None:
        return Check(*key, paper, None, None, "not run", calibrated)
    ours, error = row["coverage"], row["coverage_mcse"]
    theirs = sqrt(float(paper * (1 - paper)) / TABLE2_ROUNDS)
    verdict = judge_coverage(paper, ours, hypot(_at_full_length(row, error), theirs))
    return Check(*key, paper, ours, error, _earned(row, verdict), calibrated)


def _fixed(
    published: dict[Key, Decimal], key: Key, results: list[StudyRow], reading: Reading
) -> Check:
    """The verdict on one entry of Table 3, from which the reconciled design was inferred."""
    exhibit, panel, label, column = key
    design, measure = FIXED_DESIGNS[panel], cast(Measure, column)
    paper, row = published[key], design.find(results, reading, *TABLE3_ROWS[label])
    if row is None or row["shape"] != design.shape:
        return Check(*key, paper, None, None, "not run", calibrated=True)
    ours, error = row[measure], mcse(row, measure)
    # The paper's error is ours, rescaled to its round count and its standard deviation.
    sd = float(published[exhibit, panel, label, "sd"])
    theirs = error * sqrt((row["rounds"] - row["failed"]) / design.paper_rounds)
    theirs *= sd / row["sd"] if row["sd"] else 0
    combined, is_bias = hypot(_at_full_length(row, error), theirs), measure == "bias"
    # A bias that is small beside the spread is as good on one side of zero as on the other.
    verdict = judge(paper, ours, combined, slack=sd / 4 if is_bias else 0, either_sign=is_bias)
    return Check(*key, paper, ours, error, _earned(row, verdict), calibrated=True)


def _at_full_length(row: StudyRow, error: float) -> float:
    """The Monte Carlo error that a full run would have, so that noise earns no leniency."""
    return error * min(1, sqrt((row["rounds"] - row["failed"]) / FULL_ROUNDS[row["study"]]))


def _earned(row: StudyRow, verdict: str) -> str:
    """A short run can land on a printed number by luck, so it is at best close."""
    is_short = row["rounds"] < FULL_ROUNDS[row["study"]]
    return "close" if is_short and verdict == "matches" else verdict
