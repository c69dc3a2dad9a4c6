"""Fit an estimator with each kind of error, and write it as rows: its numbers, or its refusal."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import nan
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.ranks import rank_diagnostics
from tensorfe.estimators.within import weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.estimates.records import Estimation, Scree
from tensorfe.replication.estimates.rows import HEADLINE, UNRANKED, Fit
from tensorfe.results import Result
from tensorfe.results.diagnostics import ASSUMPTIONS, Diagnostics
from tensorfe.results.messages import ReliabilityWarning
from tensorfe.selection.bandwidth import choose_bandwidth

Estimator = Callable[..., Result]
# With holes or weights, the hundreds of fits behind Figure 1 take minutes at this size.
MOST_CELLS_WITH_HOLES = 500_000
# The paper's footnote says that estimates are unstable from 0.2 down. These are never chosen.
NARROW_BANDWIDTHS = (0.2, 0.15, 0.1)
ABOUT_THE_DATA = "consecutive periods"  # the kind of warning that every fit to a panel shares


def is_too_large(panel: Panel) -> bool:
    """Say whether a panel with holes or weights is too large for the workflow's slower fits."""
    return panel.weights is not None and panel.y.size > MOST_CELLS_WITH_HOLES


def quietly(estimator: Callable[..., Any], panel: Panel, /, **options: Any) -> Any:
    """Call an estimator without printing its warnings, which are stored with the fit anyway."""
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        return estimator(panel, **options)


def status_of(diagnostics: Diagnostics) -> str:
    """Say whether a fit converged, and if it did not, whether it had a minimum to find."""
    if diagnostics.converged:
        return "ok"
    return "no minimum" if "no minimum" in diagnostics.warning_kinds else "not converged"


@dataclass(frozen=True)
class Fitter:
    """Makes the rows of one reading's panel.

    `in_full` adds the multiway errors and, if the panel has holes or weights, the search for other
    minima. The other readings need neither.
    """

    panel: Panel
    settings: Estimation
    in_full: bool
    reading: str = HEADLINE

    def blank(self, name: str, part: str = "table", rank: int | None = None) -> Fit:
        """The columns that say which fit a row is, by default at Table 1's rank."""
        return Fit(
            *(self.reading, part, name, self.panel.x_names[0]),
            rank=nan if name in UNRANKED else rank or self.settings["rank"],
            shape=" × ".join(map(str, self.panel.shape)),
            cells=self.panel.nobs,
            within=self.settings["within"],
        )

    def interactive(self, estimator: Estimator, blank: Fit, **options: Any) -> Estimator:
        """Tell an estimator its rank, and whether to remove the additive effects first.

        Instruments have rows of their own, so by default it leaves them unused.
        """
        return partial(estimator, rank=blank.rank, within=blank.within, **{"iv": False} | options)

    def paper_rows(self, no_instrument: str) -> list[Fit]:
        """Fit the estimators of the paper's Table 1.

        Without an instrument, the IV row gives the reason `no_instrument`, or is left out if that
        is empty.
        """
        fits = self.rows(self.blank("pooled_ols"), pooled_ols)
        fits += self.rows(self.blank("additive_fe"), partial(additive_fe, iv=False))
        if self.panel.instruments:
            fits += self.rows(self.blank("pooled_iv"), pooled_iv)
        elif no_instrument:
            fits += self.refused(self.blank("pooled_iv"), no_instrument)
        fits += self.kernel_rows(self.blank("weighted_within"), weighted_within, NARROW_BANDWIDTHS)
        return fits + [fit for axis in range(self.panel.ndim) for fit in self.factor_rows(axis)]

    def refused(self, blank: Fit, cause: object) -> list[Fit]:
        row = replace(blank, status="refused", note=str(cause), brief_note=str(cause))
        return [replace(row, regressor=name) for name in self.panel.x_names]

    def rows(self, blank: Fit, estimator: Estimator) -> list[Fit]:
        """Fit one estimator, and give a row for each regressor."""
        fit = partial(quietly, estimator, self.panel)
        for_hac = {"lags": self.settings["lags"], "partial_sample": self.settings["partial_sample"]}
        try:
            robust, hac = fit(cov_type="robust", checks=False), fit(cov_type="hac", **for_hac)
        except ValueError as error:
            return self.refused(blank, error)
        found = hac.diagnostics
        own = found.without(ABOUT_THE_DATA).warnings
        errors = half_widths = np.full(len(robust.slopes), nan)
        remarks = []
        if self.in_full:
            try:
                default = fit(cov_type="multiway")
            except ValueError as error:
                remarks.append(f"There is no multiway SE. {error}")
            else:
                errors, half_widths = default.errors, default.half_widths()
                remarks += _on_default_errors(default.diagnostics, found.warnings)
        row = replace(
            blank,
            bandwidth=found.bandwidths[0] if found.bandwidths else nan,
            status=status_of(found),
            warned=bool(own),
            share_kept=min(found.share_kept.values()),
            note=" ".join([*own, *remarks, *_on_runaway(found)]),
            brief_note=" ".join(re.split(r"(?<=\.) (?=[A-Z])", text)[0] for text in own),
            shared_note=" ".join(text for text in found.warnings if text not in own),
            lags=found.lags,
            partial_sample=" × ".join(map(str, found.partial_sample)),
        )
        return [
            replace(
                row,
                regressor=name,
                estimate=robust.slopes[k],
                se_robust=robust.errors[k],
                se_hac=hac.errors[k],
                se_multiway=errors[k],
                half_width=half_widths[k],
            )
            for k, name in enumerate(self.panel.x_names)
        ]

    def kernel_rows(
        self, blank: Fit, estimator: Estimator, narrow: tuple[float, ...] = ()
    ) -> list[Fit]:
        """Fit a kernel estimator at the bandwidth with the smallest error, as the paper does.

        The `narrow` bandwidths cannot be chosen. If there are any, a row follows for each of them,
        and for each bandwidth of the grid.
        """
        kernel, grid = self.settings["kernel"], self.settings["bandwidths"]
        estimator = self.interactive(estimator, blank, start=self.settings["start"], kernel=kernel)
        if kernel == "linear":
            return self.rows(blank, estimator)
        options = {
            "rank": blank.rank,
            "estimator": estimator,
            "rule": "paper",
            "cov_type": "robust",
            "checks": False,
        }
        try:
            choice = quietly(choose_bandwidth, self.panel, grid=grid, **options)
        except ValueError as error:
            return self.refused(blank, error)
        rows, tried = self.rows(blank, partial(estimator, bandwidth=choice.bandwidth)), choice.fits
        if rows[0].status == "refused":
            return rows
        stable = [fit.slopes[0] for fit in tried.values() if not fit.diagnostics.is_unstable]
        if len(stable) > 1:
            edge = "The bandwidth is at the edge of the grid. " if choice.at_edge else ""
            rows = _remarked(
                rows,
                f"{edge}Over the grid, leaving out any fit that is numerically unstable, the slope "
                f"runs from {min(stable):.3f} to {max(stable):.3f}.",
            )
        if narrow:
            with suppress(ValueError):  # every one of them was refused
                tried = tried | quietly(choose_bandwidth, self.panel, grid=narrow, **options).fits
            rows += [_at_bandwidth(blank, h, tried.get(h)) for h in sorted({*grid, *narrow})]
        return rows

    def factor_rows(self, axis: int) -> list[Fit]:
        """Fit the factor estimator with dimension `axis` as rows, and look for a lower minimum."""
        blank = self.blank(f"factor_{axis}")
        if is_too_large(self.panel):
            return self.refused(
                blank,
                "With missing cells or weights this fit is slow, so the workflow stops at "
                f"{MOST_CELLS_WITH_HOLES:,} cells. tensorfe.factor has no such limit.",
            )
        estimator = self.interactive(factor, blank, rows=axis)
        rows = self.rows(blank, partial(estimator, start=self.settings["start"]))
        if rows[0].status == "refused":
            return rows
        with suppress(ValueError):
            scree = self.scree[self.panel.index[axis]]
            ranks = scree["bai_ng"], scree["ahn_horenstein"], scree["hallin_liska"]
            rows = [
                replace(r, criteria_lowest=min(ranks), criteria_highest=max(ranks)) for r in rows
            ]
            if self.panel.weights is None or (self.in_full and rows[0].is_ok):
                best: Result = quietly(estimator, self.panel, start="global", cov_type="robust")
                if not np.allclose(best.slopes, [row.estimate for row in rows], rtol=1e-5):
                    remark = f"A local minimum: the global one is at {best.slopes[0]:.3f}."
                    return _remarked(rows, remark)
                if others := best.diagnostics.other_minima:
                    remark = f"There is a higher local minimum at {others[0][0][0]:.3f}."
                    return _remarked(rows, remark)
        return rows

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


def _remarked(rows: list[Fit], remark: str) -> list[Fit]:
    """The same rows, with one more sentence in both their notes."""
    return [
        replace(r, note=f"{r.note} {remark}".strip(), brief_note=f"{r.brief_note} {remark}".strip())
        for r in rows
    ]


def _at_bandwidth(blank: Fit, bandwidth: float, fit: Result | None) -> Fit:
    """What is kept of one fit in the search for a bandwidth."""
    row = replace(blank, part="by bandwidth", bandwidth=bandwidth, status="refused")
    if fit is None:
        return row
    status = "unstable" if fit.diagnostics.is_unstable else "ok"
    return replace(row, estimate=fit.slopes[0], se_robust=fit.errors[0], status=status)


def _on_default_errors(found: Diagnostics, known: tuple[str, ...]) -> Iterator[str]:
    """Any warning about the library's default errors that is not `known`, and the first stage."""
    for kind, text in zip(found.warning_kinds, found.warnings, strict=True):
        if kind not in ASSUMPTIONS and text not in known:
            yield f"Multiway SE: {text}"
    yield from (f"First-stage F for {x}: {f:,.1f}." for x, f in found.first_stage_f.items())


def _on_runaway(found: Diagnostics) -> Iterator[str]:
    if steps := found.runaway:
        first, last = next(step for step in steps if step[1] > 100), steps[-1]
        yield (
            f"As that factor grows from {first[1]:,.0f} to {last[1]:,.0f} times the size of the "
            f"outcome, the sum of squares falls from {first[0]:,.2f} to {last[0]:,.2f}, and the "
            f"slope goes from {first[2]:.4f} to {last[2]:.4f}."
        )
