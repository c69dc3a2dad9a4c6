"""What the readings of the beer sample say of the paper's Table 1: a paragraph and a figure.

Both are made from the rows of the readings' CSV file, so that the README can quote a stored run.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tensorfe.replication.beer.options import Changes
from tensorfe.replication.beer.records import PAPER_ROWS, KiltsDataset
from tensorfe.replication.exhibits.dataset_labels import (
    NOT_POSSIBLE,
    SHORT_ROW_NAMES,
    UNCONVERGED,
    changes_text,
    listed,
    short_name,
)
from tensorfe.replication.exhibits.drawing import WIDTH, finish, line_style
from tensorfe.replication.exhibits.reading_comparison import TIE, printed_slopes
from tensorfe.replication.exhibits.sample_tables import readings_table

NEAR_SHARE, NEAR_GAP = 0.15, 0.2  # a gap is needed too, as three printed rows are almost zero
RULE = f"within {NEAR_SHARE:.0%} or {NEAR_GAP:g} of the printed elasticity"
IN_PROSE = {
    "pooled_ols": "pooled OLS",
    "additive_fe": "additive effects",
    "pooled_iv": "pooled IV",
    "weighted_within": "weighted-within",
    "factor_0": "factors by product",
    "factor_1": "factors by store",
    "factor_2": "factors by time",
}
PACK_SIZES: dict[str, Changes] = {
    "By name, in packs": {"product": "name"},
    "By name, in ounces": {"product": "name", "quantity": "ounces"},
}


@dataclass(frozen=True)
class Tried:
    """One reading's row of the table."""

    name: str
    slopes: dict[str, float]
    distance: float | None
    note: str

    def is_unconverged(self, row: str) -> bool:
        return short_name(row) in self.note.partition(UNCONVERGED)[2].partition(".")[0]


@dataclass(frozen=True)
class Lesson:
    tried: list[Tried]  # the headline comes first
    impossible: int
    basis: str
    printed: dict[str, float]

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "Lesson":
        tried, impossible, basis = [], 0, ""
        for row in rows:
            found = {name: row[short_name(name)] for name in PAPER_ROWS}
            slopes = {name: float(v) for name, v in found.items() if v not in (None, "")}
            distance = None if row["Distance"] in (None, "") else float(row["Distance"])
            tried += [Tried(row["reading"], slopes, distance, row["Note"])] * bool(slopes)
            impossible, basis = impossible + row["Note"].startswith(NOT_POSSIBLE), row["built from"]
        return cls(tried, impossible, basis, printed_slopes())

    @classmethod
    def of(cls, dataset: KiltsDataset) -> "Lesson":
        table = readings_table(dataset)
        headings = [*table.headings(), "built from"]
        values = ([*(cell.value for cell in row), table.basis] for row in table.rows)
        return cls.from_rows(dict(zip(headings, row, strict=True)) for row in values)

    def given(self, reading: Tried) -> tuple[str, ...]:
        """The rows of Table 1 that it comes near."""
        return tuple(
            row
            for row, slope in reading.slopes.items()
            if abs(slope - self.printed[row]) <= max(NEAR_SHARE * abs(self.printed[row]), NEAR_GAP)
        )

    def by_pack_size(self) -> dict[str, Tried]:
        """The readings that change nothing but what a product is, and how it is counted."""
        return {
            label: reading
            for label, changes in PACK_SIZES.items()
            for reading in self.tried
            if reading.note.startswith(changes_text(changes))
        }

    def paragraph(self) -> str:
        if not self.tried:
            return ""
        return " ".join(filter(None, [*self._rows_given(), *self._pack_size(), *self._search()]))

    def _rows_given(self) -> list[str]:
        groups: dict[tuple[str, ...], list[str]] = {}
        for n, reading in enumerate(self.tried):
            if given := self.given(reading):
                groups.setdefault(given, []).append(f"“{reading.name}”" if n else "the headline")
        most, unrun = max(map(len, groups), default=0), self._unrun()
        verdict = f"no reading gives more than {most} of its {len(PAPER_ROWS)} rows"
        if most in (0, len(PAPER_ROWS)):
            verdict = "one reading gives all its rows" if most else "no reading gives any row"
        gives = "; ".join(
            f"{listed(names)} give{'s' * (len(names) == 1)} {_rows(rows)}"
            for rows, names in sorted(groups.items(), key=lambda group: -len(group[0]))
        )
        none = [row for row in PAPER_ROWS if row not in {*sum(groups, ()), *unrun}]
        stopped = any(r.is_unconverged(row) for r in self.tried for row in self.given(r))
        return [
            "The paper does not say how it cleaned its beer sample, so we ran Table 1 under "
            f"{len(self.tried)} reading{'s' * (len(self.tried) > 1)} of it, and "
            f"{verdict} ({RULE}).",
            f"Of those readings, {gives}." * bool(gives),
            "A fit that reached no minimum is starred in the figure." * stopped,
            "The headline, on which we judge, gives none." * (not self.given(self.tried[0])),
            f"No reading gives {_rows(none, 'or')}." * bool(none and most),
            f"No reading could estimate {_rows(unrun, 'or')}." * bool(unrun),
        ]

    def _unrun(self) -> list[str]:
        return [row for row in PAPER_ROWS if not any(row in r.slopes for r in self.tried)]

    def _pack_size(self) -> list[str]:
        readings = [self.tried[0], *self.by_pack_size().values()]
        slopes = [f"{r.slopes['additive_fe']:.2f}" for r in readings if "additive_fe" in r.slopes]
        if len(slopes) != 1 + len(PACK_SIZES):
            return ["What pack sizes do is not shown, as that needs the readings by name."]
        by_upc, packs, ounces = (slope.replace("-", "−") for slope in slopes)
        explains = ["additive_fe" in self.given(r) for r in readings] == [False, True, False]
        return [
            f"With additive effects the elasticity is {by_upc} when each pack size (UPC) is a "
            f"product, {packs} when the sizes that share a name are added up as packs, and "
            f"{ounces} when they are added up as ounces.",
            "So the paper's elasticities near zero may come from how products were defined, and "
            "not from omitted effects." * explains,
        ]

    def _search(self) -> list[str]:
        gaps = {r.name: r.distance for r in self.tried if r.distance is not None}
        nearest = next((name for name in gaps if gaps[name] <= min(gaps.values()) + TIE), None)
        picked = f", and the nearest over all rows, “{nearest}”, was picked by looking"
        return [
            "This is an inference from a search, not the author's word: an earlier search of about "
            f"80 variants, which is not stored, suggested the readings{picked * bool(nearest)}.",
            f"These files do not allow {self.impossible} more readings." * bool(self.impossible),
        ]


def lesson_figure(dataset: KiltsDataset) -> Figure:
    """What pack sizes do to each row of Table 1, above the rows that each reading gives."""
    lesson = Lesson.of(dataset)
    heights = [2.0, 0.21 * (len(lesson.tried) + 1)]
    figure = Figure(figsize=(WIDTH, 0.7 + sum(heights)), layout="constrained")
    above, below = figure.subplots(2, 1, height_ratios=heights, sharex=True)
    columns = np.arange(len(PAPER_ROWS))
    printed = [lesson.printed[row] for row in PAPER_ROWS]
    above.plot(columns, printed, "k_", ms=26, mew=1.6, label="Printed in the paper")
    by_size = lesson.by_pack_size()
    drawn = {f"Headline{': by UPC' * bool(by_size)}": r for r in lesson.tried[:1]} | by_size
    for n, (label, reading) in enumerate(drawn.items()):
        slopes = [reading.slopes.get(row, np.nan) for row in PAPER_ROWS]
        style = line_style((3, 0, 5)[n]) | {"ls": "none", "ms": 5.5}
        above.plot(columns + 0.17 * (n - (len(drawn) - 1) / 2), slopes, label=label, **style)
    above.axhline(0, color="0.7", lw=0.5, zorder=0)
    above.set(ylabel="Elasticity", xlim=(-0.5, len(columns) - 0.5))
    above.set_xticks(columns, ["\n".join(SHORT_ROW_NAMES[row]).strip() for row in PAPER_ROWS])
    above.tick_params(labelbottom=True, bottom=False)
    _grid(below, lesson)
    stopped = any(r.is_unconverged(row) for r in lesson.tried for row in PAPER_ROWS)
    legend = (
        f"Our addition: Table 1's elasticities under each reading of the sample. Shaded: {RULE}."
        f"{' A star: the fit reached no minimum.' * stopped}"
    )
    return finish(figure, above, f"{legend} {lesson.basis}")


def _grid(ax: Axes, lesson: Lesson) -> None:
    rows = [Tried("printed in the paper", lesson.printed, None, ""), *lesson.tried]
    for y, reading in enumerate(rows):
        for x, row in enumerate(PAPER_ROWS):
            slope, is_given = reading.slopes.get(row), y > 0 and row in lesson.given(reading)
            shown = "n/a" if slope is None else f"{slope:.2f}".replace("-", "−")
            weight = "bold" if is_given or not y else "normal"
            shown += "*" * reading.is_unconverged(row)
            ax.text(x, y, shown, ha="center", va="center", weight=weight)
            if is_given:
                ax.add_patch(Rectangle((x - 0.46, y - 0.46), 0.92, 0.92, color="#BFE3D5", lw=0))
    ax.axhline(0.5, color="k", lw=0.6)
    ax.set_yticks(range(len(rows)), [reading.name for reading in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(length=0, labelbottom=False)
    ax.spines[:].set_visible(False)


def _rows(rows: Iterable[str], last: str = "and") -> str:
    return listed([IN_PROSE[row] for row in rows], last)
