"""How far each reading of the sample is from the printed Table 1."""

from dataclasses import dataclass
from math import isfinite
from statistics import fmean

from tensorfe.replication.beer.records import Account, Cleaning, KiltsDataset
from tensorfe.replication.estimates.rows import HEADLINE, PAPER_ROWS, Fit
from tensorfe.replication.verdicts.beer_verdicts import Published, calibrated_checks, estimate_key
from tensorfe.replication.verdicts.verdicts import Check
from tensorfe.replication.verdicts.verification import read_published

TIE = 1e-9


@dataclass(frozen=True)
class BeerReading:
    """How one reading's panel came about, and Table 1's fits on it."""

    name: str
    account: Account | Cleaning | None  # None if it gave no panel
    table: dict[str, Fit]

    @property
    def slopes(self) -> dict[str, float]:
        """Its elasticities, for those of the paper's estimators that gave one."""
        fits = (self.table[name] for name in PAPER_ROWS)
        return {fit.estimator: fit.estimate for fit in fits if isfinite(fit.estimate)}


@dataclass(frozen=True)
class ReadingSearch:
    """All the readings, with the headline first, and the printed numbers to compare them with."""

    readings: list[BeerReading]
    published: Published
    is_judged: bool

    @property
    def rows(self) -> list[str]:
        """The estimators that distances are taken over: all that any reading could fit."""
        return [name for name in PAPER_ROWS if any(name in r.slopes for r in self.readings)]

    def distance(self, reading: BeerReading) -> float | None:
        """Give the mean absolute gap between a reading's estimates and the printed ones.

        A reading that lacks one of `rows` has none, so that it gains nothing by the lack.
        """
        if not self.rows or list(reading.slopes) != self.rows:
            return None
        return fmean(
            abs(slope - float(self.published[estimate_key(name)]))
            for name, slope in reading.slopes.items()
        )

    @property
    def nearest(self) -> list[BeerReading]:
        """The reading with the least distance, or several if they tie."""
        gaps = [(gap, r) for r in self.readings if (gap := self.distance(r)) is not None]
        least = min((gap for gap, _ in gaps), default=0.0)
        return [reading for gap, reading in gaps if gap <= least + TIE]

    def nearest_checks(self) -> list[Check]:
        """Judge the printed numbers under the nearest reading, if these data are judged at all."""
        best = self.nearest[0] if self.is_judged and self.nearest else None
        if best is None or best.account is None:
            return []
        return calibrated_checks(self.published, best.table, best.account)


def compare_readings(dataset: KiltsDataset, published: Published | None = None) -> ReadingSearch:
    """Set each reading beside the printed Table 1, which by default is from data/published.csv."""
    estimates = dataset["fits"]
    readings = [BeerReading(HEADLINE, dataset["account"], estimates.table())]
    readings += [
        BeerReading(name, None if "refused" in account else account, estimates.table(name))
        for name, account in dataset["readings"].items()
    ]
    return ReadingSearch(readings, published or read_published(), dataset["is_judged"])
