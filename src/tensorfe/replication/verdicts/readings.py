"""Which results of the simulations stand for each reading of each choice.

A *case* is one estimator in one setting. Each reading files its results by case, under the name of
the paper's estimator, so that a claim's rule need not know which reading it is judging.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import isnan
from typing import Any, NamedTuple

from tensorfe.formats import listed
from tensorfe.replication import entries
from tensorfe.replication.entries import FACTORS, FIXED_DESIGNS, RHOS, WEIGHTED
from tensorfe.replication.study_rows import StudyRow, of_study, uncorrected
from tensorfe.replication.verdicts.choices import Evidence, Reading
from tensorfe.simulation import designs

ByCase = dict[Any, StudyRow]  # by `GrowingCase`, or by Table 3's panel, estimator and bandwidth
ORTHOGONAL = "Linear kernel"  # the name under which Theorem 3's estimator is filed
# The fewest rounds for a verdict: the paper's fewest, unless the study is named here.
FEWEST_ROUNDS, FEWEST_OF = 1_000, {"theory": 400}


class GrowingCase(NamedTuple):
    estimator: str
    rho: float
    rank: int
    size: int


@dataclass(frozen=True)
class Source:
    """The studies that hold a reading's results, and how to file those."""

    studies: Sequence[str]
    file: Callable[[list[StudyRow]], ByCase]

    def by_case(self, results: list[StudyRow]) -> ByCase:
        return self.file(of_study(results, *self.studies))

    def is_short(self, results: list[StudyRow]) -> bool:
        return not all(
            entries.has_paper_shapes(results, study, FEWEST_OF.get(study, FEWEST_ROUNDS))
            for study in self.studies
        )


@dataclass(frozen=True)
class Family:
    """The readings for one family of claims. `others` is keyed by choice and reading."""

    main: Source
    names: dict[str, str]  # of the main reading, by choice
    others: dict[tuple[str, str], Source]

    def evidence(self, results: list[StudyRow], first_rounds: list[StudyRow]) -> Evidence[ByCase]:
        """Pair each other reading with its control, in the cases in which both have estimates.

        `first_rounds` summarises the main reading again, on as few rounds as the others have.
        """
        main, readings = self.main.by_case(results), []
        for (choice, name), source in self.others.items():
            run = source.by_case(results)
            own = {
                case: row for case, row in run.items() if case in main and not isnan(row["bias"])
            }
            control = self._control(own, main, first_rounds)
            is_whole = control.keys() == main.keys() and all(control[c] is main[c] for c in main)
            extent, is_short = _extent(run), source.is_short(results)
            readings.append(
                Reading(choice, name, own, None if is_whole else control, extent, is_short)
            )
        return Evidence(main, self.names, readings, is_short=self.main.is_short(results))

    def _control(self, own: ByCase, main: ByCase, first_rounds: list[StudyRow]) -> ByCase:
        """The main reading in the cases of `own`, on no more rounds than that has in each."""
        control: ByCase = {}
        for rounds in {row["rounds"] for row in own.values()}:
            rows = {case: row for case, row in main.items() if row["rounds"] <= rounds}
            rows |= self.main.by_case([row for row in first_rounds if row["rounds"] == rounds])
            control |= {c: rows[c] for c in own if c in rows and own[c]["rounds"] == rounds}
        return control


def _extent(run: ByCase) -> str:
    """Say how many rounds a reading has, and how many of its fits failed."""
    rounds = listed([f"{count:,}" for count in sorted({row["rounds"] for row in run.values()})])
    failed = sum(row["failed"] for row in run.values())
    failures = f", in which {failed:,} fits failed" if failed else ""
    return f"This reading has {rounds} rounds{failures}." if run else ""


def _growing(labels: dict[str, str], rows: list[StudyRow]) -> ByCase:
    """File the growing design. `labels` gives each estimator's key in the config."""
    return {
        GrowingCase(name, rho, rank, size): row
        for name, label in labels.items()
        for rho in RHOS.values()
        for rank in entries.TABLE2_RANKS.values()
        for size, row in entries.by_size(rows, label, rho, rank).items()
    }


def _fixed(reading: designs.Reading, rows: list[StudyRow]) -> ByCase:
    return {
        (panel, name, h): row
        for panel, design in FIXED_DESIGNS.items()
        for name, h in entries.TABLE3_ROWS.values()
        if (row := design.find(rows, reading, name, h))
    }


def _named(studies: Sequence[str], *names: str) -> Source:
    return Source(studies, partial(_growing, dict(zip(names, names, strict=True))))


def _plain(source: Source) -> Source:
    """The same fits, with the coverage that they have under the plain variance."""
    return Source(source.studies, lambda rows: source.file(uncorrected(rows)))


def _weighted(variant: str) -> Source:
    labels = {name: f"{name}, {variant}" for name in WEIGHTED}
    return Source(["theory"], partial(_growing, labels | {"F1": "F1"}))


def _orthogonal(label: str) -> Source:
    return Source(["theory"], partial(_growing, {ORTHOGONAL: label}))


def _growing_family(*studies: str) -> Family:
    main = _named(studies, *WEIGHTED, *FACTORS)
    return Family(
        main,
        {
            "bandwidth": "our guess",
            "variance": "corrected",
            "kernel": "Gaussian",
            "start": "from OLS",
        },
        {
            ("bandwidth", "3/√Nₙ"): _weighted("theory's h"),
            ("variance", "plain"): _plain(main),
            ("variance", "preliminary"): _weighted("preliminary"),
            ("kernel", "triangular, at 8/√Nₙ"): _weighted("triangular"),
            ("start", "the global minimum"): _named(["growing_global"], *WEIGHTED, *FACTORS),
        },
    )


def _design(reading: designs.Reading) -> Source:
    studies = [design.studies[reading] for design in FIXED_DESIGNS.values()]
    return Source(studies, partial(_fixed, reading))


_LINEAR = _named(["growing_global"], ORTHOGONAL)
FIGURE2, TABLE2 = _growing_family("growing", "growing_third"), _growing_family("growing")
TABLE3 = Family(
    _design("reconciled"),
    {"design": "reconciled"},
    {("design", "as printed"): _design("as_printed")},
)
THEOREM3 = Family(
    _LINEAR,
    {"variance": "corrected", "kernel": "linear", "split": "none"},
    {
        ("variance", "plain"): _plain(_LINEAR),
        ("variance", "preliminary"): _orthogonal("Linear kernel, preliminary"),
        ("kernel", "Gaussian, at 3/√Nₙ"): _orthogonal("Gaussian kernel"),
        ("kernel", "triangular, at 8/√Nₙ"): _orthogonal("Triangular kernel"),
        ("split", "with a gap of one period"): _orthogonal("Linear kernel, split"),
        ("split", "with a gap, and the triangular kernel at 8/√Nₙ"): _orthogonal(
            "Triangular kernel, split"
        ),
    },
)
