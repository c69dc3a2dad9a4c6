"""The numbers from which the README and the report write their sentences.

The sentences, and the condition on which each conclusion is drawn, are in templates/. Whatever a
run lacks is NaN here, so a condition on it is false.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from tensorfe.formats import read_csv
from tensorfe.replication.article.beer_facts import BeerFacts
from tensorfe.replication.entries import FULL_ROUNDS, has_paper_shapes
from tensorfe.replication.exhibits.simulations.normality import MOMENTS
from tensorfe.replication.study_rows import StudyRow, read_results
from tensorfe.replication.verdicts.choices import ChoiceRow
from tensorfe.replication.verdicts.claims import RULES, read_choices, read_claims
from tensorfe.replication.verdicts.verdicts import NOT_RUN, Check, Claim
from tensorfe.replication.verdicts.verification import count, read_checks

FILES = ("simulations.csv", "verification.csv", "claims.csv", "choices.csv")
NORMALITY = "tables/normality.csv"


@dataclass(frozen=True)
class Selection:
    """Some results of the simulations.

    A measure is any column of simulations.csv, or "bias_ratio": the absolute bias in standard
    deviations.
    """

    rows: list[StudyRow]

    def least(self, measure: str) -> float:
        return float(np.min(self._values(measure)))

    def most(self, measure: str) -> float:
        return float(np.max(self._values(measure)))

    def one(self, measure: str) -> float:
        """Give the value of a measure, or NaN unless exactly one result was picked."""
        return self.most(measure) if len(self.rows) == 1 else nan

    def from_size(self, size: float) -> "Selection":
        """Keep the results in which every dimension has at least so many levels."""
        return Selection([row for row in self.rows if min(row["shape"]) >= size])

    def _values(self, measure: str) -> list[Any]:
        """A measure in each row. No rows give one NaN, so that a condition on them is false."""
        if measure == "bias_ratio":
            return [abs(row["bias"]) / (row["sd"] or nan) for row in self.rows] or [nan]
        return [row.get(measure, nan) for row in self.rows] or [nan]


@dataclass(frozen=True)
class Findings:
    """All that one run found about the paper."""

    results: list[StudyRow]  # of the paper's studies, and of the ones that we add
    checks: list[Check]
    claims: list[Claim]
    choices: list[ChoiceRow]
    beer: BeerFacts | None = None  # only from the Kilts Center's beer data, or their public copy
    normality: list[dict[str, str]] = field(default_factory=list)  # the rows of its table

    @classmethod
    def read(cls, folder: Path) -> "Findings":
        """Read the CSV files in results/ or results/reference/."""
        results, checks, claims, choices = (folder / name for name in FILES)
        beer = BeerFacts.read(folder)
        judged = beer if beer and beer.is_judged else None
        verdicts = read_checks(checks), read_claims(claims), read_choices(choices)
        normality = read_csv(folder / NORMALITY) if (folder / NORMALITY).exists() else []
        return cls(read_results(results), *verdicts, judged, normality)

    @property
    def is_full(self) -> bool:
        """Whether the paper's simulations ran at all their sizes and round counts."""
        return all(has_paper_shapes(self.results, *study) for study in FULL_ROUNDS.items())

    def select(
        self, studies: str | Collection[str], estimators: str | Collection[str], **values: Any
    ) -> Selection:
        """Pick results by study and estimator, and by `size`, a parameter or an option.

        Studies and estimators go by their names in the config. A list allows any of its values.
        """

        def is_picked(row: StudyRow) -> bool:
            own = {"size": row["shape"][0], **row["parameters"], **row["call"]}
            own |= {"study": row["study"], "estimator": row["estimator"]}
            wanted = values | {"study": studies, "estimator": estimators}
            return all(_is_among(own.get(key), value) for key, value in wanted.items())

        return Selection(list(filter(is_picked, self.results)))

    def moments(self, estimator: str, from_size: int) -> Selection:
        """Pick rows of the table of t statistics' moments, whose headings are the measures."""
        rows: Any = [
            {heading: float(row[heading] or nan) for heading in MOMENTS}
            for row in self.normality
            if row["Estimator"] == estimator and int(row["Size"]) >= from_size
        ]
        return Selection(rows)

    def numbers(self, as_printed: bool = False, **fields: Any) -> dict[str, int]:
        """Count the paper's numbers that got each verdict, and give their `total`.

        `as_printed` takes Table 3's design from the text. `fields` keeps only the numbers with that
        `exhibit`, `panel`, `column` or `calibrated`, and a list allows any of its values.
        """
        checks = [check.as_printed() if as_printed else check for check in self.checks]
        for name, value in fields.items():
            checks = [check for check in checks if _is_among(getattr(check, name), value)]
        return count(checks) | {"total": len(checks)}

    def claim(self, name: str) -> Claim:
        """Find a claim by its name in `claims.RULES`."""
        unjudged = Claim(name, "", RULES[name].claim, "", NOT_RUN)
        return next((claim for claim in self.claims if claim.id == name), unjudged)

    def under(self, name: str, choice: str) -> dict[str, str]:
        """Give a claim's verdict under each reading of a choice, with our main one first."""
        return {r.reading: r.verdict for r in self.choices if (r.id, r.choice) == (name, choice)}

    def gives_both_exhibits(self) -> bool:
        """Whether any bandwidth tried gives W both Figure 2's bias and Table 2's coverage.

        From size 40 at ρ = 1, it must have a negligible bias, and cover within 0.1 of the paper.
        """
        printed = {
            int(check.row): float(check.paper)
            for check in self.checks
            if (check.panel, check.column) == ("rank 2", "W")
        }
        labels, does_both = ["W", "W, theory's h", "W, triangular"], defaultdict(list)
        tried = self.select(["growing", "theory", "bandwidths"], labels, rho=1, rank=2)
        for row in tried.from_size(40).rows:
            is_near = abs(row["coverage"] - printed.get(row["shape"][0], nan)) <= 0.1
            rule = row["study"], row["estimator"], row["varied"].get("bandwidth")
            does_both[str(rule)].append(is_near and abs(row["bias"]) < row["sd"] / 2)
        return any(map(all, does_both.values()))

    def verdicts(self, about_beer: bool = False) -> Counter[tuple[str, bool]]:
        """Count the claims by their verdict, and by whether that depends on a choice of ours."""
        claims = (claim for claim in self.claims if claim.is_about_beer == about_beer)
        return Counter((claim.verdict, bool(claim.depends_on)) for claim in claims)


def _is_among(value: Any, wanted: Any) -> bool:
    """Whether a value is the one wanted, or is in the list of those wanted."""
    return value in wanted if isinstance(wanted, list | tuple) else value == wanted
