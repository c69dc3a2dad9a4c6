"""The paper's infeasible estimator, a benchmark that is told the true effects."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np

from tensorfe.algebra.covariance import CovType, Freedom
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.arguments import with_shared_arguments
from tensorfe.inference.options import Options, checked_settings
from tensorfe.inference.regression import conclude, regress
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


class KnownPanel(Panel):
    """A drawn panel whose true effects are known."""

    net_of_effects: Callable[[], Array]  # Y − Γ_Y and each X − Γ_X, stacked as the data are

    def __getstate__(self) -> dict[str, Any]:
        # The design's function is a local one, which cannot be pickled. Its value can.
        return super().__getstate__() | {"net_of_effects": partial(np.array, self.net_of_effects())}


@with_shared_arguments
def infeasible(
    panel: Panel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Estimate slopes by OLS of Y − Γ_Y on η = X − Γ_X, with the true effects Γ (Section 4.3).

    Parameters
    ----------
    panel : KnownPanel
        A draw of the growing design, with no missing cells.
    cov_type : {"multiway", "clustered", "hac", "robust", "unadjusted"}
        The kind of standard errors. There is no jackknife, since no effects are estimated.

    Returns
    -------
    Result
        The slopes and their standard errors.

    Examples
    --------
    >>> import numpy as np
    >>> from tensorfe.simulation.designs import growing
    >>> panel, slopes = growing(np.random.default_rng(0), (30, 30, 30))
    >>> infeasible(panel).slopes.round(1), slopes
    (array([1.]), array([1.]))
    """
    if not isinstance(panel, KnownPanel):
        raise ValueError(
            "infeasible needs the true effects: use the growing design, with no holes."
        )
    if cov_type == "jackknife":
        raise ValueError(
            "infeasible has no jackknife: it is told the effects, so there are none to estimate "
            f"again without a level. Use the default errors, or clusters=[{panel.index[0]!r}]."
        )
    settings = checked_settings(panel, cov_type, options, within=False)
    freedom = Freedom(panel.nobs, panel.nobs, (1.0,) * panel.ndim)
    fit = regress(panel, settings, panel.net_of_effects(), freedom)
    return conclude(panel, settings, "Infeasible", fit, Diagnostics())
