"""Our rule for the bandwidth: narrow it until the slopes agree with those of `orthogonal`.

The paper's rule takes the smallest standard error, which ignores the bias of a wide bandwidth.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tensorfe.algebra.covariance import default_lags
from tensorfe.estimators.kernels import Kernels
from tensorfe.estimators.orthogonal import orthogonal_slopes
from tensorfe.estimators.split import Sample
from tensorfe.estimators.transform import Transformed
from tensorfe.inference.errors import sandwich
from tensorfe.inference.options import Settings
from tensorfe.inference.regression import AbsorbedError, leaves_enough
from tensorfe.panel import Panel

NARROWING = (0.5, 0.35, 0.25, 0.15)
WIDENING = (0.75, 1.0, 1.5, 2.0)  # with many proxies, even 0.5 can leave too little
AGREEMENT = 1.5  # in standard errors
# At a bandwidth, the slopes' largest distance from ours, or None if too little is left for a fit.
Gap = Callable[[float], float | None]


def agreeing_bandwidth(gap: Gap, narrowing: Sequence[float], widening: Sequence[float]) -> float:
    """Take the first of `narrowing` that agrees, or else the last that leaves enough.

    If none leaves enough, it is the first of `widening` that does, or else the widest of all.
    """
    last = None
    for bandwidth in narrowing:
        if (distance := gap(bandwidth)) is None:
            break
        if distance <= AGREEMENT:
            return bandwidth
        last = bandwidth
    usable = (bandwidth for bandwidth in widening if gap(bandwidth) is not None)
    return last or next(usable, max([*narrowing, *widening]))


def fit_by_rule(panel: Panel, settings: Settings, sample: Sample, kernels: Kernels) -> Transformed:
    """Give the weighted-within regression at that bandwidth."""
    ours = orthogonal_slopes(panel, settings, kernels.proxies)
    # Always by the default errors, so that the choice of errors does not move the slopes.
    usual = replace(
        settings, cov_type="multiway", debiased=True, lags=default_lags(panel.shape[-1])
    )
    tried: dict[float, tuple[Transformed, float]] = {}

    def smoothed(bandwidth: float) -> Transformed:
        return replace(kernels, bandwidths=(bandwidth,) * panel.ndim).smoothed(panel, usual, sample)

    def gap(bandwidth: float) -> float | None:
        try:
            fit = (transformed := smoothed(bandwidth)).fit
        except AbsorbedError:
            return None
        if not leaves_enough(panel, usual, fit):
            return None
        errors = sandwich(panel, usual, fit.x, fit.residual, fit.bread, fit.freedom)
        distance = np.max(np.abs(fit.slopes - ours) / np.sqrt(errors.covariance.diagonal()))
        tried.clear()  # only the latest can be chosen, and each holds a copy of the data
        tried[bandwidth] = transformed, distance
        return distance

    bandwidth = agreeing_bandwidth(gap, NARROWING, WIDENING)
    chosen, distance = tried.get(bandwidth) or (smoothed(bandwidth), 0.0)
    notes = chosen.diagnostics.notes
    if distance > AGREEMENT:
        slopes = ", ".join(f"{slope:.4g}" for slope in ours)
        notes += (f"No bandwidth agrees with orthogonal, which gives {slopes}. Report both.",)
    names = (*chosen.diagnostics.chosen, "bandwidth")
    return replace(chosen, diagnostics=replace(chosen.diagnostics, chosen=names, notes=notes))
