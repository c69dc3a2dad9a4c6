"""One row of a table: a fit with each kind of error, or why it was refused."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.within import weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import EstimateTable, Multiway, Refusal, Row
from tensorfe.results import ReliabilityWarning, Result
from tensorfe.selection.bandwidth import choose_bandwidth
from tensorfe.selection.sensitivity import Sensitivity, sensitivity

Estimator = Callable[..., Result]
# With holes or weights, the hundreds of fits behind Figure 1 take minutes at this size.
MOST_CELLS_WITH_HOLES = 500_000


class Choice(NamedTuple):
    """What is kept of a search for the bandwidth: its fits would take too much memory."""

    bandwidth: float
    at_edge: bool
    stable_slopes: list[float]


def is_too_large(panel: Panel) -> bool:
    return panel.weights is not None and panel.y.size > MOST_CELLS_WITH_HOLES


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
        return self._row(partial(quietly, estimator, self.panel))

    def path(self, estimator: Estimator, ranks: range) -> list[Row]:
        """A row for each rank, as Figure 1 draws them."""
        sweeps: dict[str, Sensitivity] = {}

        def fit(rank: int, cov_type: str, **options: Any) -> Result:
            if cov_type not in sweeps:
                options |= {"rank": ranks, "cov_type": cov_type}
                sweeps[cov_type] = sensitivity(self.panel, estimator, **options)
            if reason := sweeps[cov_type].refused.get((rank,)):
                raise ValueError(reason)
            return sweeps[cov_type].fits[rank,]

        return [self._row(partial(fit, rank)) for rank in ranks]

    def at_best_bandwidth(self, estimator: Estimator) -> Estimator:
        """`estimator`, with the settings' kernel and the bandwidth that the paper's rule picks."""

        def fit(panel: Panel, rank: int, **options: Any) -> Result:
            if self.settings["kernel"] != "linear":
                options["bandwidth"] = self._choice(estimator, rank).bandwidth
            return self._with_kernel(estimator)(panel, rank, **options)

        return fit

    def _with_kernel(self, estimator: Estimator) -> Estimator:
        return partial(estimator, start=self.settings["start"], kernel=self.settings["kernel"])

    def _choice(self, estimator: Estimator, rank: int) -> Choice:
        def choose() -> Choice:
            grid, fit = self.settings["bandwidths"], self._with_kernel(estimator)
            options = {"estimator": fit, "grid": grid, "rank": rank, "cov_type": "robust"}
            found = quietly(choose_bandwidth, self.panel, checks=False, **options)
            stable = [f.slopes[0] for f in found.fits.values() if not f.diagnostics.is_unstable]
            return Choice(found.bandwidth, found.at_edge, stable)

        return self.panel.remember((estimator, rank, repr(self.settings)), choose)

    def _row(self, fit: Estimator) -> Row:
        """`fit` takes the options for the errors."""
        options = {"lags": self.settings["lags"], "partial_sample": self.settings["partial_sample"]}
        try:
            robust, hac = fit(cov_type="robust", checks=False), fit(cov_type="hac", **options)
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
        if found.runaway and "estimate" in row:
            row["runaway"] = [list(step) for step in found.runaway]
        if self.in_full and "estimate" in row:
            row["multiway"] = self._multiway(fit, found.warnings)
        return row

    def kernel_row(self, estimator: Estimator, rank: int) -> Row:
        row = self.row(partial(self.at_best_bandwidth(estimator), rank=rank))
        if "estimate" in row and row["bandwidth"]:
            _, at_edge, slopes = self._choice(estimator, rank)
            if len(slopes) > 1:
                row["grid"] = {"lowest": min(slopes), "highest": max(slopes), "at_edge": at_edge}
        return row

    def factor_row(self, axis: int) -> Row:
        if is_too_large(self.panel):
            return {
                "refused": "With missing cells or weights this fit is slow, so the workflow stops "
                f"at {MOST_CELLS_WITH_HOLES:,} cells. tensorfe.factor has no such limit."
            }
        estimator = partial(factor, rows=axis, rank=self.settings["rank"])
        row = self.row(partial(estimator, start=self.settings["start"]))
        if "refused" in row or not (
            self.panel.weights is None or (self.in_full and row["converged"])
        ):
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

    def _multiway(self, fit: Estimator, said: tuple[str, ...]) -> Multiway | Refusal:
        try:
            result = fit(cov_type="multiway")
        except ValueError as error:
            return {"refused": str(error)}
        found = result.diagnostics
        about_errors = found.warnings[: len(found.warnings) - len(found.assumptions_in_doubt)]
        return {
            "se": result.errors.tolist(),
            "half_width": result.half_widths().tolist(),
            "first_stage_f": found.first_stage_f,
            "warnings": [text for text in about_errors if text not in said],
        }
