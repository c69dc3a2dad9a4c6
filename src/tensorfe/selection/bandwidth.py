"""The paper's rule for the bandwidth: the smallest standard error over h > 0.2."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfe.estimators.within import weighted_within
from tensorfe.inference.checks import check_bandwidth
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import ReliabilityWarning, Result, warn
from tensorfe.selection.grids import fit_grid, has_no_effect

GRID = (0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1.0, 1.25, 1.5, 2.0)


@dataclass(frozen=True)
class BandwidthChoice:
    bandwidth: float
    fits: dict[float, Result]  # every bandwidth that gave an estimate
    refused: dict[float, str]  # the others, with the reason

    @property
    def fit(self) -> Result:
        return self.fits[self.bandwidth]

    @property
    def at_edge(self) -> bool:
        """Whether the choice is the widest or narrowest tried, so that the grid decided it."""
        return self.bandwidth in (min(self.fits), max(self.fits))


def choose_bandwidth(
    panel: Panel,
    rank: PerDimension[int] = 1,
    *,
    estimator: Callable[..., Result] = weighted_within,
    grid: Sequence[float] = GRID,
    **options: Any,
) -> BandwidthChoice:
    """The bandwidth in `grid` with the smallest standard error (their geometric mean, if several).

    Unstable fits are chosen only if all are. The rule ignores bias, which grows with
    the bandwidth: look at how the slopes in `fits` move. `options` go to `estimator`.
    """
    if "bandwidth" in options:
        raise ValueError("choose_bandwidth picks the bandwidth. Give those to try as grid=.")
    if not len(grid):
        raise ValueError("grid is empty. Give at least one bandwidth.")
    # Widest first: if all are refused, its reason is the one to give.
    grids = {"bandwidth": sorted(map(check_bandwidth, grid), reverse=True)}
    by_setting, refused = fit_grid(estimator, panel, grids, options | {"rank": rank}, "Bandwidths")
    if has_no_effect(0, by_setting):
        warn("Each bandwidth gives the same fit, as with the linear kernel, so the choice is void.")
    fits = {bandwidth: fit for (bandwidth,), fit in reversed(by_setting.items())}
    best = min(fits, key=lambda h: (fits[h].diagnostics.is_unstable, np.prod(fits[h].errors)))
    for doubt in fits[best].diagnostics.warnings:
        warn(f"At the chosen bandwidth: {doubt}", ReliabilityWarning)
    return BandwidthChoice(best, fits, {bandwidth: why for (bandwidth,), why in refused.items()})
