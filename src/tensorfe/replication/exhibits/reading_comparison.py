"""How far each reading of the sample is from the printed Table 1, and which choice matters."""

from dataclasses import dataclass
from itertools import combinations
from statistics import fmean

from tensorfe.replication.beer.options import Sample
from tensorfe.replication.beer.records import (
    PAPER_ROWS,
    Account,
    Cleaning,
    EstimateTable,
    KiltsDataset,
)
from tensorfe.replication.exhibits.beer_verdicts import Published, calibrated_checks, estimate_key
from tensorfe.replication.exhibits.dataset_labels import choice_text
from tensorfe.replication.exhibits.verdicts import Check
from tensorfe.replication.exhibits.verification import read_published
from tensorfe.replication.locations import PUBLISHED

TIE = 1e-9


@dataclass(frozen=True)
class BeerReading:
    name: str
    account: Account | Cleaning | None  # None if it gave no panel
    table: EstimateTable

    @property
    def slopes(self) -> dict[str, float]:
        rows = ((name, self.table[name]) for name in PAPER_ROWS)
        return {name: row["estimate"][0] for name, row in rows if "estimate" in row}


@dataclass(frozen=True)
class ReadingSearch:
    readings: list[BeerReading]  # the headline comes first
    published: Published
    is_judged: bool

    @property
    def rows(self) -> list[str]:
        """Those that distances are taken over: all that any reading could estimate."""
        return [name for name in PAPER_ROWS if any(name in r.slopes for r in self.readings)]

    def distance(self, reading: BeerReading) -> float | None:
        """The mean absolute gap. A reading gains nothing by lacking a row: it has no distance."""
        if not self.rows or list(reading.slopes) != self.rows:
            return None
        return _mean_gap(reading.slopes, printed_slopes(self.published))

    @property
    def nearest(self) -> list[BeerReading]:
        """Several, if they tie."""
        gaps = [(gap, r) for r in self.readings if (gap := self.distance(r)) is not None]
        least = min((gap for gap, _ in gaps), default=0.0)
        return [reading for gap, reading in gaps if gap <= least + TIE]

    def nearest_checks(self) -> list[Check]:
        best = self.nearest[0] if self.is_judged and self.nearest else None
        if best is None or best.account is None:
            return []
        return calibrated_checks(self.published, best.table, best.account)

    def weightiest_choice(self) -> tuple[float, str, object, object] | None:
        """The largest mean move between two readings that differ in one key, and in what."""
        moves = []
        for first, second in combinations(self.readings, 2):
            if first.account and second.account and first.slopes.keys() & second.slopes.keys():
                before, after = dict(first.account["sample"]), dict(second.account["sample"])
                changed = list(changes(first.account["sample"], second.account["sample"]))
                if len(changed) == 1:
                    (key,) = changed
                    gap = _mean_gap(first.slopes, second.slopes)
                    moves.append((gap, key, before[key], after[key]))
        return max(moves, key=lambda move: move[0], default=None)

    def sentence(self) -> str:
        if not self.nearest:
            return "No reading gave all the estimates, so none is nearest."
        best, *tied = self.nearest
        text = f"The reading nearest to the printed estimates is “{best.name}”"
        if tied:
            text += f" (tied with {', '.join(f'“{reading.name}”' for reading in tied)})"
        text += f", at a mean gap of {self.distance(best):.2f}"
        if best is not self.readings[0] and (gap := self.distance(self.readings[0])) is not None:
            text += f" against the headline's {gap:.2f}"
        others = (r for r in self.readings[1:] if r not in self.nearest)
        if gaps := [(gap, r.name) for r in others if (gap := self.distance(r)) is not None]:
            text += f" (of the other readings, “{min(gaps)[1]}” comes next, at {min(gaps)[0]:.2f})"
        if (choice := self.weightiest_choice()) and choice[0] > TIE:
            move, key, before, after = choice
            text += (
                f"; the choice that matters most is “{choice_text(key, after)}” in place of "
                f"“{choice_text(key, before)}”, which moves the estimates by up to {move:.2f} on "
                "average"
            )
        if self.is_judged:
            return f"{text}. Nearness does not show that the author cleaned the data that way."
        return f"{text}. On these data that says nothing of the paper, and nothing is judged."


def compare_readings(dataset: KiltsDataset, published: Published | None = None) -> ReadingSearch:
    readings = [BeerReading("headline", dataset["account"], dataset["table"])]
    for name, account in dataset["account"]["readings"].items():
        table = dataset["readings"][name]
        readings.append(BeerReading(name, None if "refused" in account else account, table))
    published = published or read_published(PUBLISHED)
    return ReadingSearch(readings, published, dataset["is_judged"])


def printed_slopes(published: Published | None = None) -> dict[str, float]:
    published = published or read_published(PUBLISHED)
    return {name: float(published[estimate_key(name)]) for name in PAPER_ROWS}


def changes(before: Sample, after: Sample) -> dict[str, object]:
    """In alphabetical order, whatever the config's."""
    return {key: value for key, value in sorted(after.items()) if value != before.get(key)}


def _mean_gap(first: dict[str, float], second: dict[str, float]) -> float:
    return fmean(abs(slope - second[name]) for name, slope in first.items() if name in second)
