"""A dataset's estimates as one long table: a row for each fit and regressor.

The jobs write such rows, and the exhibits and verdicts read them. All of a dataset's are joined in
results/estimates/<dataset>.csv, whose columns docs/beer.md describes.
"""

from dataclasses import astuple, dataclass, fields, replace
from math import isclose, nan
from pathlib import Path
from typing import Any

from pandas import isna

from tensorfe.formats import read_csv, write_csv

HEADLINE = "headline"  # the reading that we judge the paper on, and a user's only one
# What the headline sample is called when it is fitted again with this value of `estimation.within`.
EFFECTS = {True: "additive effects removed", False: "additive effects left in"}
BLS_BARLEY = "BLS barley"  # the headline sample, with the other instrument
PAPER_ROWS = (
    *("pooled_ols", "additive_fe", "pooled_iv", "weighted_within"),
    *("factor_0", "factor_1", "factor_2"),
)
COLUMNS = ("estimate", "se_robust", "se_hac")  # those that the paper prints
POOLED = ("pooled_ols", "pooled_iv")
UNRANKED = (*POOLED, "additive_fe")
PANEL_ESTIMATORS = ("additive_fe", "weighted_within", "factor_0", "factor_1", "factor_2")
STOPPED = ("no minimum", "not converged")  # the statuses of a search that did not finish


@dataclass(frozen=True)
class Fit:
    """One row of the long table. A number that does not apply, or was refused, is NaN."""

    reading: str
    part: str  # table, by rank, by bandwidth, whole sample or barley
    estimator: str
    regressor: str
    rank: float = nan
    bandwidth: float = nan
    estimate: float = nan
    se_robust: float = nan
    se_hac: float = nan
    se_multiway: float = nan
    half_width: float = nan  # of the multiway 95% interval
    status: str = "ok"  # or no minimum, not converged, unstable, refused, not possible
    warned: bool = False  # whether it has a warning that the table's other fits do not share
    share_kept: float = nan
    criteria_lowest: float = nan  # of the ranks that three criteria choose for this flattening
    criteria_highest: float = nan
    shape: str = ""
    cells: float = nan
    same_as: str = ""  # an earlier reading that gives this estimator the same sample
    source: str = ""  # full file, public copy, synthetic or other
    note: str = ""
    within: bool = True  # whether its reading removes additive effects before factors and proxies
    brief_note: str = ""  # the note in fewer words, and with nothing on our own errors
    shared_note: str = ""  # the warnings that every fit of its table has, which are about the data
    lags: float = nan  # of the HAC errors
    partial_sample: str = ""
    correlation: float = nan  # in the part "barley": of the price with that series, by month

    @property
    def is_ok(self) -> bool:
        """Whether a verdict may rest on it."""
        return self.status == "ok"

    @property
    def is_stopped(self) -> bool:
        """Whether its estimate is only where an unfinished search stopped."""
        return self.status in STOPPED


@dataclass(frozen=True)
class FitTable:
    """Every fit of one dataset, with the headline's first.

    Each reading is a way to clean the data, but for `BLS_BARLEY` and the one of `other_effects`.
    """

    fits: list[Fit]

    @classmethod
    def joined(cls, fits: list[Fit], source: str) -> "FitTable":
        """Put several jobs' fits together, and fill in `source` and `same_as`."""
        table = cls([replace(fit, source=source) for fit in fits])
        return cls([replace(fit, same_as=table._twin(fit)) for fit in table.fits])

    @classmethod
    def read(cls, path: Path) -> "FitTable":
        """Read the CSV file that `save` wrote."""
        parse: Any = {str: str, bool: "True".__eq__, float: lambda text: float(text or nan)}
        rows = read_csv(path)
        return cls([Fit(*(parse[f.type](row[f.name]) for f in fields(Fit))) for row in rows])

    def save(self, path: Path, dataset: str) -> None:
        """Write the table as CSV, with the dataset's name as the first column."""
        rows = ([dataset, *("" if isna(v) else v for v in astuple(fit))] for fit in self.fits)
        write_csv(path, ["dataset", *(field.name for field in fields(Fit))], rows)

    def select(self, **values: object) -> list[Fit]:
        """Pick fits by the values in their columns, such as part="by rank".

        Those of `other_effects` are left out, unless they are asked for by `reading` or `within`.
        """
        if "reading" not in values:
            values.setdefault("within", self.fits[0].within)
        return [f for f in self.fits if all(getattr(f, k) == v for k, v in values.items())]

    def table(self, reading: str = HEADLINE) -> dict[str, Fit]:
        """Give the fits of Table 1 by estimator, for the first regressor."""
        fits = self.select(reading=reading, part="table")
        return {fit.estimator: fit for fit in fits if fit.regressor == fits[0].regressor}

    def other_effects(self) -> str | None:
        """Name the reading that fits the headline sample with the other value of `within`."""
        return next((fit.reading for fit in self.select(within=not self.fits[0].within)), None)

    def cleanings(self) -> list[str]:
        """Name every way to clean the data, from the headline on, even if it gave no sample."""
        return list(dict.fromkeys(fit.reading for fit in self.select(part="table")))

    def distinct(self, estimator: str = "additive_fe") -> list[str]:
        """Name the cleanings that give this estimator a sample that no earlier one gives it.

        The estimator matters: additive effects absorb a change of units, but pooled OLS does not.
        """
        fits = self.select(part="table", estimator=estimator, same_as="")
        return [fit.reading for fit in fits if fit.shape]

    def _twin(self, fit: Fit) -> str:
        """The first earlier reading with the same sample, known by its size and one slope.

        Additive effects absorb the unit in which each product is measured, and so do the other
        panel estimators. So readings that differ only in units are twins for all but pooled fits.
        """
        if fit.reading in (HEADLINE, BLS_BARLEY) or fit.within != self.fits[0].within:
            return ""
        witness = "pooled_ols" if fit.estimator in POOLED else "additive_fe"
        ours = self.table(fit.reading)[witness]
        twins = (
            other.reading
            for other in self.select(part="table", estimator=witness, shape=ours.shape)
            if other.cells == ours.cells and isclose(other.estimate, ours.estimate, rel_tol=1e-7)
        )
        first = next(twins, fit.reading)
        return "" if first == fit.reading else first
