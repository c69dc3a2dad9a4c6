"""Pesaran's (2006) common correlated effects, a rival that the paper does not run."""

from typing import Unpack

import numpy as np

from tensorfe.algebra.covariance import CovType
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.estimators.weights import projection
from tensorfe.inference.options import Options, checked_settings
from tensorfe.inference.regression import conclude, variables
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


@with_shared_steps
@with_shared_arguments
def cce(panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]) -> Result:
    """Estimate slopes with Pesaran's (2006) pooled common correlated effects.

    A unit is a combination of all indices but time. Each has its own intercept, and its own
    coefficient on each period's average of the outcome and of every regressor. The averages stand
    in for the factors only if the loadings do not average to zero. They absorb a treatment that
    starts in the same period for all treated units, so such a regressor is refused.

    Returns
    -------
    Result
        The pooled slopes and their standard errors, without the units' own coefficients.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.outer(rng.uniform(0, 4, 100), rng.standard_normal(40))
    >>> x, noise = effects + rng.standard_normal((2, 100, 40))
    >>> panel = tf.Panel.from_arrays(2 * x + noise, x)
    >>> tf.additive_fe(panel).slopes.round(1), tf.cce(panel).slopes.round(1)
    (array([2.6]), array([2.]))
    """
    settings = checked_settings(panel, cov_type, options, within=False, remedies=["additive_fe"])
    data = variables(panel, settings)
    if panel.shape[-1] <= 1 + len(data):
        raise ValueError(
            f"cce fits {1 + len(data)} coefficients for each unit, so it needs more periods "
            f"than the {panel.shape[-1]} of {panel.index[-1]!r}. Use additive_fe."
        )
    weights = np.ones(panel.shape) if panel.weights is None else panel.weights
    units = tuple(range(panel.ndim - 1))
    totals = np.maximum(weights.sum(axis=units), 1e-300)
    averages = np.column_stack([np.sum(v * weights, axis=units) / totals for v in data])
    sizes = np.abs(data).reshape(len(data), -1).max(axis=1)
    averages = averages[:, np.ptp(averages, axis=0) > 1e-12 * sizes]  # the rest are constants

    untouched = [Step(projection(np.empty((size, 0)), within=False)) for size in panel.shape[:-1]]
    in_time = Step(projection(averages - averages.mean(axis=0), within=True))
    projected = fit_transformed(panel, settings, [[*untouched, in_time]], Diagnostics())
    return conclude(panel, settings, "Pooled CCE", projected.fit, projected.diagnostics)
