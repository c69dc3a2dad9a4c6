"""The headline, in words and counts. The report and the README both take it from here."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, isnan
from pathlib import Path

from tensorfe.replication.exhibits.cells import (
    FACTORS,
    FULL_ROUNDS,
    RHOS,
    Series,
    growing,
    has_paper_cells,
)
from tensorfe.replication.exhibits.claims import (
    AS_PRINTED,
    AT_GLOBAL_MINIMUM,
    read_claims,
)
from tensorfe.replication.exhibits.formats import Entry, Table, text
from tensorfe.replication.exhibits.growing_claims import NOMINAL
from tensorfe.replication.exhibits.lookup import StudyRow, read_results, uncorrected
from tensorfe.replication.exhibits.rival_findings import at_largest_size
from tensorfe.replication.exhibits.verdicts import Check, Claim
from tensorfe.replication.exhibits.verification import count, read_checks

FILES = ("simulations.csv", "verification.csv", "claims.csv")
READINGS = "tables/table1_beer_readings.csv"


@dataclass(frozen=True)
class Findings:
    results: list[StudyRow]
    checks: list[Check]
    claims: list[Claim]
    beer_basis: str = ""  # which files the beer estimates rest on

    @classmethod
    def read(cls, folder: Path) -> "Findings":
        results, checks, claims = (folder / name for name in FILES)
        found = cls(read_results(results), read_checks(checks), read_claims(claims))
        if not (found.judges_beer and (folder / READINGS).exists()):
            return found
        with (folder / READINGS).open(encoding="utf-8", newline="") as file:
            return replace(found, beer_basis=next(csv.DictReader(file))["built from"])

    @property
    def judges_beer(self) -> bool:
        return any(not _is_simulated(c) and c.verdict != "not run" for c in self.checks)

    @property
    def is_full(self) -> bool:
        """Whether the paper's simulations ran at all their sizes and round counts."""
        return all(has_paper_cells(self.results, *study) for study in FULL_ROUNDS.items())

    def headline(self) -> list[str]:
        """What holds, in five sentences."""
        sentences = [
            self.conclusion(),
            self.condition(),
            self.rivals(),
            self.numbers(),
            self.beer(),
        ]
        return list(filter(None, sentences))

    def conclusion(self) -> str:
        worst, iterative = _factor_coverage(self.results), _iterative(self.results)
        holds = worst < 50 and all(map(_nominal_from, iterative))
        return (
            f"The paper's main conclusion {'holds' if holds else 'does not hold'} in our "
            "simulations: at the true rank, the factor estimator's 95% interval covers the true "
            f"slope in at most {worst}% of rounds, while the iterative weighted-within estimator's "
            f"covers it in {NOMINAL:.0%} or more {_reach(iterative)}."
        )

    def condition(self) -> str:
        """The conclusion again, without our correction for degrees of freedom."""
        results = uncorrected(self.results)
        shares = [r["coverage"] for rows in _iterative(results) for n, r in rows.items() if n >= 40]
        if not shares or isnan(sum(shares)):
            return ""
        worst = _factor_coverage(results)
        standing = "does no better than the factor estimator"
        if 100 * min(shares) > worst:
            standing = f"still beats the factor estimator (at most {worst}%)"
            standing += " but falls short of 95%" * (min(shares) < NOMINAL)
        return (
            "That rests on two choices of ours, a bandwidth fitted to Table 2 and a correction for "
            "degrees of freedom: without the correction, the iterative estimator covers "
            f"{min(shares):.0%} to {max(shares):.0%} from size 40, so it {standing}."
        )

    def rivals(self) -> str:
        rows = at_largest_size(self.results)
        if not rows:
            return ""
        share = {name: row["coverage"] for name, row in rows.items()}
        bai = max(share["F1, corrected"], share["F3, corrected"])
        is_best = max(bai, share["CCE"], share["Groups"]) < min(share["W (Iter)"], NOMINAL)
        return (
            f"{'None' if is_best else 'At least one'} of three rivals that we added does as well: "
            f"at size {rows['CCE']['shape'][0]}, Bai's bias-corrected factor estimator covers "
            f"{bai:.0%} at best, Pesaran's common correlated effects {share['CCE']:.0%} and group "
            f"fixed effects {share['Groups']:.0%}, against {share['W (Iter)']:.0%} for the "
            "iterative estimator."
        )

    def numbers(self) -> str:
        checks = [check for check in self.checks if _is_simulated(check)]
        printed = count([check.as_printed() for check in checks])["matches"]
        fitted = count([check for check in checks if check.calibrated])["matches"]
        return (
            f"Of the paper's {len(checks)} simulated numbers, {printed} match ours with Table 3's "
            f"design as printed, and {count(checks)['matches']} with a design that we inferred "
            f"from that table, but we had looked at {fitted} of those in choosing our settings."
        )

    def statements(self) -> str:
        tested = [c for c in self.claims if c.verdict != "not run" and not _is_about_beer(c)]
        printed = [c.retest_verdict if c.retest == AS_PRINTED else c.verdict for c in tested]
        beer = [c.verdict for c in self.claims if _is_about_beer(c) and c.verdict != "not run"]
        failed = [_that(c) + _extent(c) for c in tested if c.verdict == "fails"]
        sentences = [
            f"The text makes {len(tested)} claims about the simulations, which we test by "
            "thresholds that we set with the results in view.",
            f"As printed, {_standing(printed)}.",
            f"With the reconciled design, {_standing([c.verdict for c in tested])}.",
            *(f"We do not find {clause}." for clause in failed),
            f"Of {len(beer)} claims about beer, {_standing(beer)}." * bool(beer),
        ]
        return " ".join(filter(None, sentences))

    def beer(self) -> str:
        checks = [check for check in self.checks if not _is_simulated(check)]
        missing = count(checks)["not run"]
        if not self.judges_beer:
            return (
                f"The application to demand for beer (Table 1, Figure 1 and {missing} printed "
                "numbers) was not run on the paper's data, so it is not judged."
            )
        fitted = count([check for check in checks if check.calibrated])["matches"]
        basis = self.beer_basis
        source = (
            "a public copy of most of the data" if "copy" in basis else "our sample of the data"
        )
        return (
            f"Of its {len(checks)} numbers on demand for beer, {_counts(checks)} on {source}"
            + f", and {missing} could not be run" * bool(missing)
            + f"; our rule for the sample aims at {fitted} of the matches" * bool(fitted)
            + "."
        )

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
        verdicts = [
            "matches",
            "close",
            "differs",
            *["not run"] * bool(count(self.checks)["not run"]),
        ]
        rows = [
            [text(name)]
            + [
                Entry(total, str(total))
                for checks in readings.values()
                for total in map(count(list(filter(belongs, checks))).__getitem__, verdicts)
            ]
            for name, belongs in groups.items()
        ]
        headings = ("match", "close", "differ", "not run")[: len(verdicts)]
        return Table(
            "The paper's printed numbers, under both readings",
            "",
            [("", "Numbers"), *((reading, name) for reading in readings for name in headings)],
            rows,
            [
                "Reconciled is the design for Table 3 that we inferred from its numbers. A number "
                "is calibrated if we looked at it in choosing a setting, so agreement with it is "
                "weak evidence, and the others are blind. Even “as printed” has choices of ours: "
                "factor fits start from OLS, the iterative estimator makes 100 passes on refreshed "
                "proxies, and Table 2 has our bandwidth and correction."
            ],
            is_split=True,
        )


def _factor_coverage(results: list[StudyRow]) -> int:
    """The highest at the true rank, in percent."""
    factors = [growing(results, name, rho) for name in FACTORS for rho in RHOS.values()]
    best = max((row["coverage"] for rows in factors for row in rows.values()), default=1)
    return 100 if isnan(best) else ceil(100 * best - 1e-9)


def _iterative(results: list[StudyRow]) -> list[Series]:
    return [growing(results, "W (Iter)", rho) for rho in RHOS.values()]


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
    return f": with our settings that is true in {cells[1]}" if cells else ""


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
