"""The paper's infeasible estimator, which is told the true effects."""

from collections.abc import Callable
from typing import Unpack

from tensorfe.algebra.tensor import Array
from tensorfe.inference.covariance import CovType, Freedom
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, Result


class KnownPanel(Panel):
    """A drawn panel that can give Y − Γ_Y and each X − Γ_X, stacked as its data are."""

    net_of_effects: Callable[[], Array]


def infeasible(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Section 4.3: OLS of Y − Γ_Y on η = X − Γ_X, with the true Γ_Y and Γ_X."""
    if not isinstance(panel, KnownPanel):
        raise ValueError(
            "infeasible needs the true effects: use the growing design, with no holes."
        )
    inference = Inference(panel, cov_type, **options)
    inference.check_regressors(within=False)
    freedom = Freedom(panel.nobs, panel.nobs, (1.0,) * panel.ndim)
    fit = inference.regress(panel.net_of_effects(), freedom)
    return inference.result("Infeasible", fit, Diagnostics())
