"""Pooled OLS, pooled IV and additive fixed effects: benchmarks that ignore interactive effects."""

from typing import Unpack

import numpy as np

from tensorfe.algebra.covariance import CovType, Freedom
from tensorfe.algebra.incomplete import Swept
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.transform import freedom_left, transform
from tensorfe.estimators.weights import projection
from tensorfe.inference.options import Options, checked_settings
from tensorfe.inference.regression import conclude, regress, variables
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


@with_shared_steps
@with_shared_arguments
def pooled_ols(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Estimate slopes by OLS over all cells, with a constant and no fixed effects.

    Returns
    -------
    Result
        The constant is its `intercept`.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 20, 20, 20))
    >>> fit = tf.pooled_ols(tf.Panel.from_arrays(3 + 2 * x + noise, x))
    >>> fit.slopes.round(1), round(fit.intercept, 1)
    (array([2.]), 3.0)
    """
    return _pooled(panel, cov_type, options)


@with_shared_steps
@with_shared_arguments
def pooled_iv(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Estimate slopes by two-stage least squares, with a constant and no fixed effects.

    This is β = (X'P_Z X)⁻¹ X'P_Z Y, where Z is the panel's `instruments`. List any exogenous
    regressor among the instruments too.

    Parameters
    ----------
    partial_sample : int, one for each dimension but time, or "all", optional
        For HAC errors, which it selects: among how many levels errors may be correlated. Here the
        default is "all", since an instrument is often shared by all units in a period.
    iv : bool
        It is always on here.

    Returns
    -------
    Result
        Its `diagnostics.first_stage_f` gives the instruments' strength.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> cost, shock = np.random.default_rng(0).standard_normal((2, 20, 20, 20))
    >>> price = cost + shock
    >>> panel = tf.Panel.from_arrays(-2 * price + shock, price, instruments=cost)
    >>> tf.pooled_iv(panel).slopes.round(1)
    array([-2.])
    """
    return _pooled(panel, cov_type, options | {"iv": True})


@with_shared_steps
@with_shared_arguments
def additive_fe(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Estimate slopes with additive fixed effects: the paper's equation (2).

    This removes every effect that is constant along some dimension, which in three dimensions is
    aᵢⱼ + bᵢₜ + cⱼₜ, and runs OLS on what is left.

    Returns
    -------
    Result
        The slopes and their standard errors. The effects themselves are not estimated.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 20, 20, 20))
    >>> y = 2 * x + 10 * x.mean(axis=0) + noise
    >>> tf.additive_fe(tf.Panel.from_arrays(y, x)).slopes.round(1)
    array([2.])
    """
    settings = checked_settings(panel, cov_type, options, within=True)
    data = variables(panel, settings)
    means = [projection(np.empty((size, 0)), within=True) for size in panel.shape]
    if panel.weights is None:
        swept = Swept(data, kept=tuple(1 - 1 / size for size in panel.shape))
    else:  # the means are gone already: this confirms it, and finds the singletons
        swept = transform(panel, data, means)
    fit = regress(panel, settings, swept.residual, freedom_left(panel, swept, means))
    diagnostics = Diagnostics(converged=swept.converged)
    return conclude(panel, settings, "Additive fixed effects", fit, diagnostics)


def _pooled(panel: Panel, cov_type: CovType, options: Options) -> Result:
    """OLS on the centred variables or, with `iv`, two-stage least squares."""
    panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    if options.get("iv") and cov_type == "hac" and options.get("partial_sample") is None:
        options["partial_sample"] = "all"
    settings = checked_settings(panel, cov_type, options, within=False, is_pooled=True)
    data = panel.centred()
    if settings.iv and panel.instruments:
        data = np.concatenate([data, panel.instruments.centred()[1:]])
    freedom = Freedom(panel.nobs, panel.nobs - 1, (1.0,) * panel.ndim)
    fit = regress(panel, settings, panel.weighted(data), freedom)
    name = "Pooled IV" if settings.iv else "Pooled OLS"
    return conclude(panel, settings, name, fit, Diagnostics())
