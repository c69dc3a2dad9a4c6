"""One row of a table of estimates: a fit with each kind of error, or why it was refused."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.within import weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import (
    AtBandwidth,
    EstimateTable,
    Multiway,
    Refusal,
    Row,
    Scree,
)
from tensorfe.results import Result
from tensorfe.results.messages import ReliabilityWarning
from tensorfe.selection.bandwidth import choose_bandwidth
from tensorfe.selection.ranks import rank_diagnostics

Estimator = Callable[..., Result]
# With holes or weights, the hundreds of fits behind Figure 1 take minutes at this size.
MOST_CELLS_WITH_HOLES = 500_000
# The paper's footnote says that estimates are unstable from 0.2 down. These are never chosen.
NARROW_BANDWIDTHS = (0.2, 0.15, 0.1)


def is_too_large(panel: Panel) -> bool:
    """Say whether a panel with holes or weights is too large for the workflow's slower fits."""
    return panel.weights is not None and panel.y.size > MOST_CELLS_WITH_HOLES


def quietly(estimator: Callable[..., Any], panel: Panel, /, **options: Any) -> Any:
    """Call an estimator without printing its warnings, which are stored with the fit anyway."""
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        return estimator(panel, **options)


@dataclass(frozen=True)
class Fits:
    """Makes the rows of one panel's tables.

    `in_full` adds the multiway errors and, if the panel has holes or weights, the search for other
    minima. The readings need neither.
    """

    panel: Panel
    settings: Estimation
    in_full: bool

    def interactive(self, estimator: Estimator, **options: Any) -> Estimator:
        """Tell an estimator with factors or proxies whether to remove additive effects first."""
        return partial(estimator, within=self.settings["within"], **options)

    def paper_rows(self, no_instrument: str) -> EstimateTable:
        """Fit the estimators of the paper's Table 1.

        Without an instrument, the IV row gives the reason `no_instrument`, or is left out if that
        is empty.
        """
        table = {"pooled_ols": self.row(pooled_ols), "additive_fe": self.row(additive_fe)}
        if self.panel.instruments:
            table["pooled_iv"] = self.row(pooled_iv)
        elif no_instrument:
            table["pooled_iv"] = {"refused": no_instrument}
        rank = self.settings["rank"]
        table["weighted_within"] = self.kernel_row(weighted_within, rank, NARROW_BANDWIDTHS)
        for axis in range(self.panel.ndim):
            table[f"factor_{axis}"] = self.factor_row(axis)
        return table

    def row(self, estimator: Estimator, **options: Any) -> Row:
        """Fit one estimator, and record its slopes, errors and warnings, or else its refusal."""
        fit = partial(quietly, estimator, self.panel, **options)
        for_hac = {"lags": self.settings["lags"], "partial_sample": self.settings["partial_sample"]}
        try:
            robust, hac = fit(cov_type="robust", checks=False), fit(cov_type="hac", **for_hac)
        except ValueError as error:
            return {"refused": str(error)}
        diagnostics = hac.diagnostics
        row: Row = {
            "estimate": robust.slopes.tolist(),
            "se_robust": robust.errors.tolist(),
            "se_hac": hac.errors.tolist(),
            "lags": diagnostics.lags,
            "partial_sample": list(diagnostics.partial_sample),
            "bandwidth": diagnostics.bandwidths[0] if diagnostics.bandwidths else None,
            "share_kept": min(diagnostics.share_kept.values(), default=None),
            "converged": diagnostics.converged,
            # The instruments are used in a row of their own.
            "warnings": list(diagnostics.without("unused instruments").warnings),
        }
        if diagnostics.runaway and "estimate" in row:
            row["runaway"] = [list(step) for step in diagnostics.runaway]
        if self.in_full and "estimate" in row:
            row["multiway"] = _multiway(fit, diagnostics.warnings)
        return row

    def kernel_row(self, estimator: Estimator, rank: int, narrow: tuple[float, ...] = ()) -> Row:
        """Fit a kernel estimator at the bandwidth with the smallest error, as the paper does.

        The `narrow` bandwidths cannot be chosen. If there are any, the row also records the slope
        at each of them and at each bandwidth of the grid.
        """
        kernel, grid = self.settings["kernel"], self.settings["bandwidths"]
        estimator = self.interactive(estimator, start=self.settings["start"], kernel=kernel)
        if kernel == "linear":
            return self.row(estimator, rank=rank)
        options = {"rank": rank, "estimator": estimator, "cov_type": "robust", "checks": False}
        try:
            choice = quietly(choose_bandwidth, self.panel, grid=grid, **options)
        except ValueError as error:
            return {"refused": str(error)}
        row = self.row(estimator, rank=rank, bandwidth=choice.bandwidth)
        if "refused" in row:
            return row
        fits = dict(choice.fits)
        stable = [fit.slopes[0] for fit in fits.values() if not fit.diagnostics.is_unstable]
        if len(stable) > 1:
            row["grid"] = {"lowest": min(stable), "highest": max(stable), "at_edge": choice.at_edge}
        if narrow:
            with suppress(ValueError):  # every one of them was refused
                fits |= quietly(choose_bandwidth, self.panel, grid=narrow, **options).fits
            row["by_bandwidth"] = [_at_bandwidth(h, fits.get(h)) for h in sorted({*grid, *narrow})]
        return row

    def factor_row(self, axis: int) -> Row:
        """Fit the factor estimator with dimension `axis` as rows, and look for a lower minimum."""
        if is_too_large(self.panel):
            return {
                "refused": "With missing cells or weights this fit is slow, so the workflow stops "
                f"at {MOST_CELLS_WITH_HOLES:,} cells. tensorfe.factor has no such limit."
            }
        estimator = self.interactive(factor, rows=axis, rank=self.settings["rank"])
        row = self.row(estimator, start=self.settings["start"])
        if "refused" in row:
            return row
        with suppress(ValueError):
            scree = self.scree[self.panel.index[axis]]
            row["rank_criteria"] = [scree["bai_ng"], scree["ahn_horenstein"], scree["hallin_liska"]]
            if self.panel.weights is None or (self.in_full and row["converged"]):
                best: Result = quietly(estimator, self.panel, start="global", cov_type="robust")
                if not np.allclose(best.slopes, row["estimate"], rtol=1e-5):
                    row["global_minimum"] = best.slopes[0]
                elif others := best.diagnostics.other_minima:
                    row["higher_minimum"] = others[0][0][0]
        return row

    @cached_property
    def scree(self) -> dict[str, Scree]:
        """Each flattening's eigenvalues, and the ranks that three criteria choose for it."""
        found = rank_diagnostics(
            self.panel, self.settings["max_rank"], within=self.settings["within"]
        )
        return {
            name: Scree(
                eigenvalues=ranks.eigenvalues.tolist(),
                max_rank=ranks.max_rank,
                bai_ng=ranks.bai_ng,
                ahn_horenstein=ranks.ahn_horenstein,
                hallin_liska=ranks.hallin_liska,
            )
            for name, ranks in found.items()
        }


def _at_bandwidth(bandwidth: float, fit: Result | None) -> AtBandwidth:
    """What is kept of one fit in the search for a bandwidth."""
    return AtBandwidth(
        bandwidth=bandwidth,
        estimate=fit.slopes[0] if fit else None,
        se_robust=fit.errors[0] if fit else None,
        is_stable=fit is not None and not fit.diagnostics.is_unstable,
    )


def _multiway(fit: Estimator, known: tuple[str, ...]) -> Multiway | Refusal:
    """The library's default errors, with any warning about them that is not among those `known`."""
    try:
        result = fit(cov_type="multiway")
    except ValueError as error:
        return {"refused": str(error)}
    diagnostics = result.diagnostics
    about_errors = len(diagnostics.warnings) - len(diagnostics.assumptions_in_doubt)
    return {
        "se": result.errors.tolist(),
        "half_width": result.half_widths().tolist(),
        "first_stage_f": diagnostics.first_stage_f,
        "warnings": [text for text in diagnostics.warnings[:about_errors] if text not in known],
    }
