"""A verdict on each number that the paper prints. Only this file reads those numbers."""

import csv
from collections import Counter
from dataclasses import astuple, fields
from decimal import Decimal
from math import hypot, sqrt
from pathlib import Path
from typing import Any, cast

from tensorfe.replication.exhibits.beer_verdicts import beer_check
from tensorfe.replication.exhibits.cells import (
    FIXED_DESIGNS,
    TABLE2_RANKS,
    TABLE3_ROWS,
    WEIGHTED,
    Reading,
    growing,
)
from tensorfe.replication.exhibits.formats import Key, write_csv
from tensorfe.replication.exhibits.lookup import Measure, Result, mcse
from tensorfe.replication.exhibits.verdicts import VERDICTS, Check, judge

PAPER_ROUNDS = {"rank 2": 10_000, "rank 3": 10_000, "3-D": 10_000, "4-D": 1_000}


def read_published(path: Path) -> dict[Key, Decimal]:
    with path.open(encoding="utf-8", newline="") as file:
        return {(a, b, c, d): Decimal(value) for a, b, c, d, value in list(csv.reader(file))[1:]}


def save_checks(path: Path, checks: list[Check]) -> None:
    write_csv(path, [field.name for field in fields(Check)], map(astuple, checks))


def read_checks(path: Path) -> list[Check]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Check(
                a,
                b,
                c,
                d,
                Decimal(paper),
                _optional(ours),
                _optional(mcse),
                verdict,
                fitted == "True",
            )
            for a, b, c, d, paper, ours, mcse, verdict, fitted in list(csv.reader(file))[1:]
        ]


def verify(
    published: dict[Key, Decimal], results: list[Result], beer: dict[str, Any] | None
) -> list[Check]:
    """Every printed number, against the reconciled reading."""
    checks = []
    for key in published:
        if key[0] == "table2":
            checks.append(_coverage(published, key, results))
        elif key[0] == "table3":
            checks.append(_fixed(published, key, results, "reconciled"))
        else:
            checks.append(beer_check(published, key, beer))
    return checks


def verify_as_printed(published: dict[Key, Decimal], results: list[Result]) -> list[Check]:
    return [
        _fixed(published, key, results, "as_printed") for key in published if key[0] == "table3"
    ]


def count(checks: list[Check]) -> dict[str, int]:
    found = Counter(check.verdict for check in checks)
    return {verdict: found[verdict] for verdict in VERDICTS}


def against_reference(checks: list[Check], reference: list[Check]) -> str:
    """Whether this run's simulated numbers agree with the committed reference run's."""
    ours = {check.key: check for check in checks}
    gaps = []
    for old in reference:
        new = ours.get(old.key)
        if old.ours is not None and old.mcse is not None:
            if new is None or new.ours is None:
                return "This run lacks some of the reference run's cells, so it was not compared."
            gaps.append((abs(new.ours - old.ours), hypot(old.mcse, new.mcse or 0)))
    largest = max(gap for gap, _ in gaps)
    if largest <= 1e-8:
        return f"This run agrees with the reference run: all {len(gaps)} numbers to within 1e-8."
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
    return float(value) if value else None


def _coverage(published: dict[Key, Decimal], key: Key, results: list[Result]) -> Check:
    _, panel, size, estimator = key
    paper = published[key]
    # The bandwidth was chosen on W, and the degrees-of-freedom correction on W (Iter).
    calibrated = panel == "rank 2" and estimator in WEIGHTED
    row = growing(results, estimator, rank=TABLE2_RANKS[panel]).get(int(size))
    if row is None:
        return Check(*key, paper, None, None, "not run", calibrated)
    ours, error = row["coverage"], row["coverage_mcse"]
    theirs = sqrt(float(paper * (1 - paper)) / PAPER_ROUNDS[panel])
    return Check(
        *key, paper, ours, error, judge(paper, ours, hypot(error, theirs), 0.05), calibrated
    )


def _fixed(
    published: dict[Key, Decimal], key: Key, results: list[Result], reading: Reading
) -> Check:
    exhibit, panel, label, column = key
    design, measure = FIXED_DESIGNS[panel], cast(Measure, column)
    paper, row = published[key], design.find(results, reading, *TABLE3_ROWS[label])
    calibrated = reading == "reconciled"
    if row is None or row["shape"] != design.shape:
        return Check(*key, paper, None, None, "not run", calibrated)
    ours, error = row[measure], mcse(row, measure)
    # The paper's error is ours, rescaled to its round count and its standard deviation.
    sd = float(published[exhibit, panel, label, "sd"])
    theirs = error * sqrt((row["rounds"] - row["failed"]) / design.paper_rounds) * sd / row["sd"]
    verdict = judge(paper, ours, hypot(error, theirs), sd / 4 if measure == "bias" else 0)
    return Check(*key, paper, ours, error, verdict, calibrated)
