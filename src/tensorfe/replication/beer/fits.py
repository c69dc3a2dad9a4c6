"""One row of a table: a fit with each kind of error, or why it was refused."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.within import weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import EstimateTable, Multiway, Refusal, Row
from tensorfe.results import ReliabilityWarning, Result
from tensorfe.selection.bandwidth import choose_bandwidth

Estimator = Callable[..., Result]
# With holes or weights a factor fit iterates, for up to 15 s at 100,000 cells.
MOST_CELLS_FOR_ITERATED_FACTORS = 500_000


def quietly(estimator: Callable[..., Any], panel: Panel, /, **options: Any) -> Any:
    """A fit's doubts are stored with it and shown beside it, so they need not be printed."""
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        return estimator(panel, **options)


def doubts(fit: Result) -> list[str]:
    """Its warnings, but for that of unused instruments: the IV fit has a row of its own."""
    return list(fit.diagnostics.without("unused instruments").warnings)


@dataclass(frozen=True)
class Fits:
    panel: Panel
    settings: Estimation
    in_full: bool  # with the multiway errors and the other minima, which only Table 1 shows

    def paper_rows(self, no_instrument: str) -> EstimateTable:
        table = {"pooled_ols": self.row(pooled_ols), "additive_fe": self.row(additive_fe)}
        if self.panel.instruments:
            table["pooled_iv"] = self.row(pooled_iv)
        elif no_instrument:
            table["pooled_iv"] = {"refused": no_instrument}
        table["weighted_within"] = self.kernel_row(weighted_within, self.settings["rank"])
        for axis in range(self.panel.ndim):
            table[f"factor_{axis}"] = self.factor_row(axis)
        return table

    def row(self, estimator: Estimator) -> Row:
        options = {"lags": self.settings["lags"], "partial_sample": self.settings["partial_sample"]}
        try:
            robust: Result = quietly(estimator, self.panel, cov_type="robust")
            hac: Result = quietly(estimator, self.panel, cov_type="hac", **options)
        except ValueError as error:
            return {"refused": str(error)}
        found = hac.diagnostics
        row: Row = {
            "estimate": robust.slopes.tolist(),
            "se_robust": robust.errors.tolist(),
            "se_hac": hac.errors.tolist(),
            "lags": found.lags,
            "partial_sample": list(found.partial_sample),
            "bandwidth": found.bandwidths[0] if found.bandwidths else None,
            "share_kept": min(found.share_kept.values(), default=None),
            "converged": found.converged,
            "warnings": doubts(hac),
        }
        if self.in_full and "estimate" in row:
            row["multiway"] = self._multiway(estimator, found.warnings)
        return row

    def kernel_row(self, estimator: Estimator, rank: int) -> Row:
        start, kernel = self.settings["start"], self.settings["kernel"]
        estimator = partial(estimator, rank=rank, start=start, kernel=kernel)
        if kernel == "linear":
            return self.row(estimator)
        options = {"estimator": estimator, "grid": self.settings["bandwidths"], "rank": rank}
        try:
            choice = quietly(choose_bandwidth, self.panel, cov_type="robust", **options)
        except ValueError as error:
            return {"refused": str(error)}
        row = self.row(partial(estimator, bandwidth=choice.bandwidth))
        slopes = [fit.slopes[0] for fit in choice.fits.values() if not fit.diagnostics.is_unstable]
        if "estimate" in row and len(slopes) > 1:
            row["grid"] = {"lowest": min(slopes), "highest": max(slopes), "at_edge": choice.at_edge}
        return row

    def factor_row(self, axis: int) -> Row:
        is_plain = self.panel.weights is None
        if not is_plain and self.panel.y.size > MOST_CELLS_FOR_ITERATED_FACTORS:
            return {
                "refused": "With missing cells or weights this fit is slow, so the workflow stops "
                f"at {MOST_CELLS_FOR_ITERATED_FACTORS:,} cells. tensorfe.factor has no such limit."
            }
        estimator = partial(factor, rows=axis, rank=self.settings["rank"])
        row = self.row(partial(estimator, start=self.settings["start"]))
        if "refused" in row or not is_plain:
            return row
        try:
            best: Result = quietly(estimator, self.panel, start="global", cov_type="robust")
        except ValueError:
            return row
        if not np.allclose(best.slopes, row["estimate"], rtol=1e-5):
            row["global_minimum"] = best.slopes[0]
        elif others := best.diagnostics.other_minima:
            row["higher_minimum"] = others[0][0][0]
        return row

    def _multiway(self, estimator: Estimator, said: tuple[str, ...]) -> Multiway | Refusal:
        try:
            fit: Result = quietly(estimator, self.panel, cov_type="multiway")
        except ValueError as error:
            return {"refused": str(error)}
        found = fit.diagnostics
        about_errors = found.warnings[: len(found.warnings) - len(found.assumptions_in_doubt)]
        return {
            "se": fit.errors.tolist(),
            "half_width": fit.half_widths().tolist(),
            "first_stage_f": found.first_stage_f,
            "warnings": [text for text in about_errors if text not in said],
        }
