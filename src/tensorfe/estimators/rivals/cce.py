"""Pesaran's (2006) common correlated effects."""

from typing import Unpack

import numpy as np

from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.estimators.weights import projection
from tensorfe.inference.covariance import CovType
from tensorfe.inference.jackknife import allows_jackknife
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, Result


@allows_jackknife
def cce(panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]) -> Result:
    """Pesaran's pooled estimator: OLS, once each unit's series are net of the averages over units.

    A unit is a combination of all indices but time. Each has its own intercept, and its own
    coefficient on each period's average of the outcome and of every regressor. The averages stand
    in for the factors only if the loadings do not average to zero.
    """
    inference = Inference(panel, cov_type, **options)
    variables = inference.variables(panel, within=False)
    weights = np.ones(panel.shape) if panel.weights is None else panel.weights
    units = tuple(range(panel.ndim - 1))
    totals = np.maximum(weights.sum(axis=units), 1e-300)
    averages = np.column_stack([np.sum(v * weights, axis=units) / totals for v in variables])
    sizes = np.abs(variables).reshape(len(variables), -1).max(axis=1)
    averages = averages[:, np.ptp(averages, axis=0) > 1e-12 * sizes]  # the rest are constants
    if panel.shape[-1] <= 1 + len(variables):
        raise ValueError(
            f"cce fits {1 + len(variables)} coefficients for each unit, so it needs more periods "
            f"than the {panel.shape[-1]} of {panel.index[-1]!r}. Use additive_fe."
        )

    def step(block: Panel, axis: int) -> Step:
        if axis < panel.ndim - 1:
            return Step(projection(np.empty((panel.shape[axis], 0)), within=False), 0)
        return Step(projection(averages - averages.mean(axis=0), within=True), averages.shape[1])

    return fit_transformed(inference, step, False, Diagnostics()).result("Pooled CCE")
