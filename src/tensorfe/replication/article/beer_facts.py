"""Plain facts about the beer estimates: numbers, names, and whether each conclusion is true.

They come from two CSV files, the long table and the planted table, so a run's own results and the
reference run's serve alike. A missing number is NaN, and a conclusion that cannot be tested is
false.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import isfinite, nan
from pathlib import Path

import numpy as np

from tensorfe.formats import read_csv
from tensorfe.replication.estimates.rows import EFFECTS, HEADLINE, PANEL_ESTIMATORS, Fit, FitTable
from tensorfe.replication.exhibits.datasets.planted import implied_elasticity
from tensorfe.replication.looks import PAPER_ROW_NAMES
from tensorfe.replication.verdicts.beer_claims import printed

PLAIN_MEAN, BOTH_WEEKS, NEITHER_BIAS = "plain mean price", "both weeks", "both weeks, plain mean"
NEAR = 0.1  # two elasticities that are this close tell the same story
LARGE_BIAS = 0.5


@dataclass(frozen=True)
class BeerFacts:
    """What one run found in a dataset of the Kilts layout."""

    estimates: FitTable
    planted: list[dict[str, str]]  # the rows of the planted table, if there is one

    @classmethod
    def read(cls, folder: Path, dataset: str = "beer") -> "BeerFacts | None":
        """Read "beer" or "synthetic" from results/ or results/reference/, if the run had it."""
        long = folder / f"estimates/{dataset}.csv"
        planted = folder / f"tables/planted_{dataset}.csv"
        if not long.is_file():
            return None
        return cls(FitTable.read(long), read_csv(planted) if planted.is_file() else [])

    @property
    def is_judged(self) -> bool:
        """Whether the sales are the full Kilts file or its public copy."""
        return self.estimates.fits[0].source in ("full file", "public copy")

    @property
    def is_full_file(self) -> bool:
        """Whether the sales are the full Kilts file."""
        return self.estimates.fits[0].source == "full file"

    @property
    def printed(self) -> dict[str, float]:
        """The paper's Table 1 elasticities, by estimator."""
        return {name: printed(name) for name in PAPER_ROW_NAMES}

    @property
    def ours(self) -> dict[str, float]:
        """The headline's elasticities, by estimator."""
        return {name: fit.estimate for name, fit in self.estimates.table().items()}

    @property
    def left_in(self) -> dict[str, float]:
        """The headline's elasticities with the additive effects left in, or NaN if unfinished."""
        fits = self.estimates.table(EFFECTS[False] if self.estimates.fits[0].within else HEADLINE)
        finished = {name: fit.estimate for name, fit in fits.items() if fit.is_ok}
        return dict.fromkeys(PAPER_ROW_NAMES, nan) | finished

    @property
    def bls(self) -> Fit | None:
        """The IV fit with the BLS's barley series, if the run had that."""
        return next(iter(self.estimates.select(part="barley", status="ok")), None)

    @property
    def printed_gap(self) -> float:
        """How far apart the paper's additive and weighted-within estimates are."""
        return abs(printed("weighted_within") - printed("additive_fe"))

    @property
    def gap(self) -> float:
        """How far apart the headline's additive and weighted-within estimates are."""
        return self._span(HEADLINE, ["additive_fe", "weighted_within"])

    @property
    def largest_gap(self) -> float:
        """The largest such gap under any reading."""
        return _most(self._span(r, ["additive_fe", "weighted_within"]) for r in self.additive)

    @property
    def largest_span(self) -> float:
        """The widest that the five panel estimators are apart under any one reading."""
        return _most(self._span(reading, PANEL_ESTIMATORS) for reading in self.additive)

    @cached_property
    def additive(self) -> dict[str, float]:
        """The additive estimate under each distinct reading that has one."""
        fits = self.estimates.select(part="table", estimator="additive_fe", same_as="", status="ok")
        return {fit.reading: fit.estimate for fit in fits}

    @property
    def readings(self) -> int:
        """How many distinct readings there are."""
        return len(self.additive)

    @property
    def lowest(self) -> float:
        """The lowest additive estimate under any reading."""
        return min(self.additive.values(), default=nan)

    @property
    def highest(self) -> float:
        """The highest additive estimate under any reading."""
        return max(self.additive.values(), default=nan)

    @property
    def regrouped(self) -> dict[str, float]:
        """The additive estimate under each reading that has the headline's products and stores."""
        return _column(self.planted, "Unaltered Additive")

    @property
    def at_zero(self) -> dict[str, float]:
        """The additive estimate when the planted elasticity is zero, by reading."""
        return _column((row for row in self.planted if not float(row["planted"])), "Additive")

    @property
    def weighted_at_zero(self) -> dict[str, float]:
        """The weighted-within estimate when the planted elasticity is zero, by reading."""
        return _column((row for row in self.planted if not float(row["planted"])), "Weighted")

    @property
    def implied(self) -> dict[str, float]:
        """The planted elasticity at which each reading would give what it gives on real sales."""
        implied = {}
        for reading, real in self.regrouped.items():
            rows = [row for row in self.planted if row["reading"] == reading]
            curve = {float(row["planted"]): float(row["Additive"] or nan) for row in rows}
            implied[reading] = implied_elasticity(curve, real)
        return implied

    @property
    def implied_lowest(self) -> float:
        """The lowest of `implied`, or NaN if any reading has none."""
        return float(np.min([*self.implied.values()] or [nan]))

    @property
    def implied_highest(self) -> float:
        """The highest of `implied`, or NaN if any reading has none."""
        return float(np.max([*self.implied.values()] or [nan]))

    @property
    def gap_is_absent(self) -> bool:
        """Whether no reading has even a quarter of the paper's gap between its two estimates."""
        return isfinite(self.gap) and self.largest_gap < self.printed_gap / 4

    @property
    def cleaning_outweighs_estimator(self) -> bool:
        """Whether the readings are over twice as far apart as the estimators ever are."""
        return self.highest - self.lowest > 2 * self.largest_span

    @property
    def plain_mean_gives_printed_additive(self) -> bool:
        """Whether the plain mean price comes near the paper's estimate, and the headline not."""
        plain, ours = (self.additive.get(reading, nan) for reading in (PLAIN_MEAN, HEADLINE))
        return abs(plain - printed("additive_fe")) <= NEAR < abs(ours - printed("additive_fe"))

    @property
    def headline_is_biased(self) -> bool:
        """Whether the headline rule finds a clearly negative elasticity where there is none."""
        return self.at_zero.get(HEADLINE, nan) < -LARGE_BIAS

    @property
    def two_biases_show(self) -> bool:
        """Whether, with no elasticity, each bias is large alone and the rule without both is right.

        "both weeks" has quantity in its price, and "plain mean price" has cells with one week of
        sales. "both weeks, plain mean" has neither.
        """
        down, up, neither = (
            self.at_zero.get(r, nan) for r in (BOTH_WEEKS, PLAIN_MEAN, NEITHER_BIAS)
        )
        return down < -LARGE_BIAS and up > LARGE_BIAS and abs(neither) <= 2 * NEAR

    @property
    def weighted_shares_the_bias(self) -> bool:
        """Whether weighted-within keeps three quarters or more of the headline's large bias."""
        weighted = self.weighted_at_zero.get(HEADLINE, nan)
        return self.headline_is_biased and weighted <= 0.75 * self.at_zero[HEADLINE]

    @property
    def one_elasticity_explains(self) -> bool:
        """Whether the readings' implied elasticities span under half of what their estimates do."""
        real = [*self.regrouped.values()] or [nan]
        return self.implied_highest - self.implied_lowest < (max(real) - min(real)) / 2

    def _span(self, reading: str, estimators: Iterable[str]) -> float:
        """From the lowest to the highest of these estimators' finished fits, if there are two."""
        table = self.estimates.table(reading)
        slopes = [table[name].estimate for name in estimators if table[name].is_ok]
        return max(slopes) - min(slopes) if len(slopes) > 1 else nan


def _most(values: Iterable[float]) -> float:
    """The largest finite value, or NaN if there is none."""
    return max(filter(isfinite, values), default=nan)


def _column(rows: Iterable[dict[str, str]], heading: str) -> dict[str, float]:
    """One column of the planted table by reading, less the readings whose fits all failed."""
    return {row["reading"]: float(row[heading]) for row in rows if row[heading]}
