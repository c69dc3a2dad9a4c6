"""The paper's rule for the bandwidth: the smallest standard error over h > 0.2."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfe.estimators.within import weighted_within
from tensorfe.inference.checks import check_bandwidth
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import ReliabilityWarning, Result, warn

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
    if not len(grid):
        raise ValueError("grid is empty. Give at least one bandwidth.")
    fits, refused = {}, {}
    for bandwidth in sorted(map(check_bandwidth, grid)):
        try:
            with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
                fits[bandwidth] = estimator(panel, rank=rank, bandwidth=bandwidth, **options)
        except ValueError as error:
            refused[bandwidth] = str(error)
    if not fits:
        raise ValueError(refused[max(refused)])
    best = min(fits, key=lambda h: (fits[h].diagnostics.is_unstable, np.prod(fits[h].errors)))
    for doubt in fits[best].diagnostics.warnings:
        warn(f"At the chosen bandwidth: {doubt}", ReliabilityWarning)
    return BandwidthChoice(best, fits, refused)
