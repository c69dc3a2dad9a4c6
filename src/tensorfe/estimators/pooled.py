"""The benchmarks, which do not allow for interactive effects."""

from typing import Unpack

import numpy as np

from tensorfe.algebra.incomplete import Swept
from tensorfe.estimators.transform import freedom_left, transform
from tensorfe.estimators.weights import projection
from tensorfe.inference.covariance import CovType, Freedom
from tensorfe.inference.jackknife import allows_jackknife
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, Result


@allows_jackknife
def pooled_ols(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """OLS of Y − Ȳ on X − X̄, over all cells. The constant is `Result.intercept`."""
    if options.get("iv"):
        return pooled_iv(panel, cov_type=cov_type, **options)
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=False, centred=True)
    fit = inference.regress(panel.weighted(panel.centred()), _pooled_freedom(panel))
    return inference.result("Pooled OLS", fit, Diagnostics())


@allows_jackknife
def additive_fe(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Equation (2): OLS of Y ×ₙ (I − 11'/Nₙ) on X likewise, which removes aᵢⱼ + bᵢₜ + cⱼₜ."""
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=True)
    data = inference.variables(panel, within=True)
    means = [projection(np.empty((size, 0)), within=True) for size in panel.shape]
    if panel.weights is None:
        swept = Swept(data, kept=tuple(1 - 1 / size for size in panel.shape))
    else:  # the means are gone already: this confirms it, and finds the singletons
        swept = transform(panel, data, means)
    fit = inference.regress(swept.residual, freedom_left(panel, swept, means))
    return inference.result("Additive fixed effects", fit, Diagnostics(converged=swept.converged))


@allows_jackknife
def pooled_iv(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """β = (X'P_Z X)⁻¹ X'P_Z Y, with an intercept, where Z is the panel's `instruments`.

    List an exogenous regressor among the instruments too. An instrument is often shared by all
    units in a period, so here the HAC partial sample defaults to all units.
    """
    if cov_type == "hac" and options.get("partial_sample") is None:
        options["partial_sample"] = "all"
    options["iv"] = True
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=False, centred=True)
    assert panel.instruments
    data, z = panel.weighted(panel.centred()), panel.weighted(panel.instruments.centred()[1:])
    fit = inference.regress(np.concatenate([data, z]), _pooled_freedom(panel))
    return inference.result("Pooled IV", fit, Diagnostics())


def _pooled_freedom(panel: Panel) -> Freedom:
    return Freedom(panel.nobs, panel.nobs - 1, (1.0,) * panel.ndim)
