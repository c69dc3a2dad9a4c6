"""The headline, in words and counts. The report and the README both take it from here."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

from tensorfe.replication.exhibits.beer_lesson import Lesson
from tensorfe.replication.exhibits.cells import (
    FACTORS,
    FULL_ROUNDS,
    RHOS,
    Series,
    growing,
    has_paper_cells,
)
from tensorfe.replication.exhibits.claims import AS_PRINTED, AT_GLOBAL_MINIMUM, read_claims
from tensorfe.replication.exhibits.formats import Entry, Table, text
from tensorfe.replication.exhibits.growing_claims import NOMINAL
from tensorfe.replication.exhibits.lookup import StudyRow, read_results
from tensorfe.replication.exhibits.verdicts import Check, Claim
from tensorfe.replication.exhibits.verification import count, read_checks

FILES = ("simulations.csv", "verification.csv", "claims.csv")
READINGS = "tables/table1_beer_readings.csv"


@dataclass(frozen=True)
class Findings:
    results: list[StudyRow]
    checks: list[Check]
    claims: list[Claim]
    lesson: Lesson | None = None  # if the beer data were there

    @classmethod
    def read(cls, folder: Path) -> "Findings":
        results, checks, claims = (folder / name for name in FILES)
        found = cls(read_results(results), read_checks(checks), read_claims(claims))
        if not (found.judges_beer and (folder / READINGS).exists()):
            return found
        with (folder / READINGS).open(encoding="utf-8", newline="") as file:
            return replace(found, lesson=Lesson.from_rows(csv.DictReader(file)))

    @property
    def judges_beer(self) -> bool:
        return any(not _is_simulated(c) and c.verdict != "not run" for c in self.checks)

    @property
    def is_full(self) -> bool:
        """Whether the paper's simulations ran at all their sizes and round counts."""
        return all(has_paper_cells(self.results, *study) for study in FULL_ROUNDS.items())

    def conclusion(self) -> str:
        factors = [growing(self.results, name, rho) for name in FACTORS for rho in RHOS.values()]
        best = max((row["coverage"] for rows in factors for row in rows.values()), default=1)
        iterative = [growing(self.results, "W (Iter)", rho) for rho in RHOS.values()]
        holds = best < 0.5 and all(map(_nominal_from, iterative))
        return (
            f"The paper's main conclusion {'holds' if holds else 'does not hold'} in our "
            "simulations: at the true rank, the factor estimator's 95% interval covers the true "
            f"slope in at most {ceil(100 * best - 1e-9)}% of rounds, and the iterative "
            "weighted-within estimator's, with our correction for degrees of freedom and a "
            "bandwidth that we fitted to Table 2, covers "
            f"{NOMINAL:.0%} or more {_reach(iterative)}."
        )

    def numbers(self) -> str:
        checks = [check for check in self.checks if _is_simulated(check)]
        fitted = count([check for check in checks if check.calibrated])["matches"]
        return (
            f"Of its {len(checks)} simulated numbers, {_counts([c.as_printed() for c in checks])} "
            "if we follow the text as printed; with a design for Table 3 that we inferred from "
            f"the table itself (the “reconciled” reading), {count(checks)['matches']} match, but "
            f"{fitted} of those were looked at in choosing our settings."
        )

    def statements(self) -> str:
        tested = [c for c in self.claims if c.verdict != "not run" and not _is_about_beer(c)]
        printed = [c.retest_verdict if c.retest == AS_PRINTED else c.verdict for c in tested]
        failed = "; ".join(_that(c) + _extent(c) for c in tested if c.verdict == "fails")
        return (
            f"Of {len(tested)} claims in its text{' outside Section 2' * self.judges_beer}, "
            "tested by thresholds that we set with the "
            f"results in view, {_standing(printed)} as printed; under the reconciled reading "
            f"{_standing([c.verdict for c in tested])}{f' ({failed})' if failed else ''}."
        )

    def beer(self) -> str:
        checks = [check for check in self.checks if not _is_simulated(check)]
        missing = count(checks)["not run"]
        if not self.judges_beer:
            return (
                f"The application to demand for beer (Table 1, Figure 1 and {missing} printed "
                "numbers) was not run on the paper's data, so it is not judged."
            )
        rest = f"; {missing} could not be run" if missing else ""
        fitted = count([check for check in checks if check.calibrated])["matches"]
        rest += f"; {fitted} of the matches are calibrated, as our sample rule aims at them" * bool(
            fitted
        )
        claims = [c.verdict for c in self.claims if _is_about_beer(c) and c.verdict != "not run"]
        return (
            f"Of {len(checks)} printed numbers on demand for beer, {_counts(checks)}{rest}. Of "
            f"{len(claims)} claims about it, {_standing(claims)}. "
            f"{self.lesson.basis if self.lesson else ''}"
        ).strip()

    def recovery(self) -> str:
        """Which weakened claims are the optimiser's doing."""
        weak = [c for c in self.claims if c.is_weakened and c.retest == AT_GLOBAL_MINIMUM]
        retested = [claim for claim in weak if claim.retest_verdict != "not run"]
        if not retested:
            return ""
        order = ("fails", "partly", "holds")
        better = [c for c in retested if order.index(c.retest_verdict) > order.index(c.verdict)]
        whole = sum(claim.retest_verdict == "holds" for claim in better)
        changes = "".join(
            f" The claim {_that(c)} then holds{' in part' * (c.retest_verdict == 'partly')}."
            for c in better
        )
        return (
            "Our factor fits stop at the minimum nearest OLS, but the paper defines them at the "
            f"global one. There, {whole or 'none'} of the {len(retested)} claims about the growing "
            f"design that fail or hold only in part {'recover' if whole > 1 else 'recovers'} in "
            f"full.{changes}"
        )

    def orthogonal(self) -> str:
        theirs = [growing(self.results, "Linear kernel", r, start="global") for r in RHOS.values()]
        ours = [growing(self.results, "Orthogonal", rho) for rho in RHOS.values()]
        return (
            "The paper's orthogonal estimator, for which we chose the linear kernel of its Section "
            f"5.3, covers {NOMINAL:.0%} or more {_reach(theirs)}. Our own form of it, which is not "
            f"in the paper and counts towards no verdict, does so {_reach(ours)}."
        )

    def table(self) -> Table:
        groups: dict[str, Callable[[Check], bool]] = {
            "Table 2, factor": lambda c: c.exhibit == "table2" and c.column in FACTORS,
            "Table 2, weighted": lambda c: c.exhibit == "table2" and c.column not in FACTORS,
            "Table 3, 3-D": lambda c: c.panel == "3-D",
            "Table 3, 4-D": lambda c: c.panel == "4-D",
            "Beer": lambda c: not _is_simulated(c),
            f"All {len(self.checks)}": lambda c: True,
            "of which blind": lambda c: not c.calibrated,
            "of which calibrated": lambda c: c.calibrated,
        }
        readings = {"As printed": [c.as_printed() for c in self.checks], "Reconciled": self.checks}
        rows = [
            [text(name)]
            + [
                Entry(total, str(total))
                for checks in readings.values()
                for total in count(list(filter(belongs, checks))).values()
            ]
            for name, belongs in groups.items()
        ]
        headings = ("match", "close", "differ", "not run")
        return Table(
            "The paper's printed numbers, under both readings",
            "",
            [("", "Numbers"), *((reading, name) for reading in readings for name in headings)],
            rows,
            [
                "A number is calibrated if we looked at it in choosing a setting, so agreement "
                "with it is weak evidence; the others are blind. The readings differ only in Table "
                "3. In both, Table 2 has our bandwidth and our correction for degrees of freedom, "
                "without which the iterative estimator's interval is too short."
            ],
            is_split=True,
        )


def _is_simulated(check: Check) -> bool:
    return check.exhibit in ("table2", "table3")


def _is_about_beer(claim: Claim) -> bool:
    return claim.where.startswith("Section 2,")


def _that(claim: Claim) -> str:
    """The claim as a clause. A name such as W or OLS keeps its capital."""
    words = claim.claim.rstrip(".")
    return f"that {words[0].lower() if words[1].islower() else words[0]}{words[1:]}"


def _extent(claim: Claim) -> str:
    cells = re.match(r"True in (\d+ of \d+ cells)", claim.evidence)
    return f", which with our settings is true in {cells[1]}" if cells else ""


def _standing(verdicts: list[str]) -> str:
    found = Counter(verdicts)
    return (
        f"{_verb(found['holds'], 'hold')}, {_verb(found['partly'], 'hold')} only in part and "
        f"{_verb(found['fails'], 'fail')}"
    )


def _verb(total: int, verb: str, singular: str = "") -> str:
    return f"{total} {(singular or verb + 's') if total == 1 else verb}"


def _counts(checks: list[Check]) -> str:
    found = count(checks)
    return (
        f"{_verb(found['matches'], 'match', 'matches')}, {_verb(found['close'], 'are', 'is')} "
        f"close and {_verb(found['differs'], 'differ')}"
    )


def _nominal_from(rows: Series) -> int | None:
    """The size from which every interval has nominal coverage."""
    last_miss = max((n for n, row in rows.items() if not row["coverage"] >= NOMINAL), default=0)
    return min((size for size in rows if size > last_miss), default=None)


def _reach(by_rho: list[Series]) -> str:
    sizes = list(map(_nominal_from, by_rho))
    phrases = [f"from size {size}" if size else "not even at the largest size" for size in sizes]
    if len(set(phrases)) == 1:
        return f"{phrases[0]}, at either ρ"
    return " and ".join(f"{words} when {rho}" for words, rho in zip(phrases, RHOS, strict=True))
