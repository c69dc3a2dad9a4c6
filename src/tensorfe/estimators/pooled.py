"""The benchmarks, which do not allow for interactive effects."""

from dataclasses import replace
from math import prod
from typing import Unpack

import numpy as np

from tensorfe.algebra.tensor import combine
from tensorfe.inference.checks import check_identified
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, Result


def pooled_ols(panel: Panel, *, cov_type: CovType = "hac", **options: Unpack[Options]) -> Result:
    """OLS of Y − Ȳ on X − X̄, over all cells. The constant is `Result.intercept`."""
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=False, centred=True)
    result = inference.ols("Pooled OLS", panel.centred(), panel.y.size - 1, Diagnostics())
    return _with_intercept(result, panel)


def additive_fe(panel: Panel, *, cov_type: CovType = "hac", **options: Unpack[Options]) -> Result:
    """Equation (2): OLS of Y ×ₙ (I − 11'/Nₙ) on X likewise, which removes aᵢⱼ + bᵢₜ + cⱼₜ."""
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=True)
    freedom = prod(size - 1 for size in panel.shape)
    return inference.ols("Additive fixed effects", panel.prepared(True), freedom, Diagnostics())


def pooled_iv(panel: Panel, *, cov_type: CovType = "hac", **options: Unpack[Options]) -> Result:
    """β = (X'P_Z X)⁻¹ X'P_Z Y, with an intercept, where Z is the panel's `instruments`.

    List an exogenous regressor among the instruments too. An instrument is often shared by all
    units in a period, so here the HAC partial sample defaults to all units.
    """
    from linearmodels.iv import IV2SLS  # slow to import

    if options.get("partial_sample") is None:
        options["partial_sample"] = "all"
    inference = Inference(panel, cov_type, **options)
    if panel.instruments is None or len(panel.instruments.x) < len(panel.x):
        raise ValueError(
            f"pooled_iv needs at least as many instruments as regressors {list(panel.x_names)}. "
            "Pass instruments= when making the panel."
        )
    inference.check_regressors(within=False, centred=True)
    check_identified(panel.instruments, within=False, centred=True)
    data = panel.centred()
    columns = data.reshape(len(data), -1).T
    z = panel.instruments.centred()[1:].reshape(-1, len(columns)).T
    z = z / z.std(axis=0)
    # Centring stands in for the intercept, and linearmodels' rank check wants like scales.
    scale = columns[:, 1:].std(axis=0)
    fit = IV2SLS(columns[:, 0], None, columns[:, 1:] / scale, z).fit(cov_type="unadjusted")
    slopes = fit.params.to_numpy() / scale
    fitted = (z @ np.linalg.lstsq(z, columns[:, 1:])[0]).T.reshape(panel.x.shape)
    residual = combine(np.append(1.0, -slopes), data)
    freedom = panel.y.size - 1
    result = inference.result("Pooled IV", slopes, fitted, residual, freedom, Diagnostics())
    return _with_intercept(result, panel)


def _with_intercept(result: Result, panel: Panel) -> Result:
    means = panel.data.reshape(len(panel.data), -1).mean(axis=1)
    return replace(result, intercept=float(means[0] - means[1:] @ result.slopes))
