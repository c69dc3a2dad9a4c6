"""`choose_bandwidth`: by our rule, or by the paper's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.ours.bandwidth_rule import NARROWING, WIDENING, agreeing_bandwidth
from tensorfe.estimators.within import weighted_within
from tensorfe.inference.checks import check_bandwidth, check_choice
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Result
from tensorfe.results.messages import ReliabilityWarning, warn
from tensorfe.results.summary import aligned
from tensorfe.selection.grids import fit_grid, has_no_effect, slopes_in_brief

Rule = Literal["orthogonal", "paper"]
PAPER_GRID = (0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1.0, 1.25, 1.5, 2.0)


@dataclass(frozen=True, repr=False)
class BandwidthChoice:
    """What `choose_bandwidth` returns.

    Attributes
    ----------
    bandwidth : float
        The one chosen.
    fits : dict
        The fit at each bandwidth that gave an estimate.
    refused : dict
        For each other bandwidth, the reason.
    """

    bandwidth: float
    fits: dict[float, Result]
    refused: dict[float, str]

    @property
    def fit(self) -> Result:
        """The fit at the chosen bandwidth."""
        return self.fits[self.bandwidth]

    @property
    def at_edge(self) -> bool:
        """Whether the choice is the widest or narrowest tried, so that the grid decided it."""
        return self.bandwidth in (min(self.fits), max(self.fits))

    def __repr__(self) -> str:
        rows = [["bandwidth", *map(str, self.fit.names), ""]]
        for bandwidth, fit in self.fits.items():
            marks = ["chosen"] * (fit is self.fit) + ["warned"] * bool(fit.diagnostics.warnings)
            rows.append([f"{bandwidth:g}", *slopes_in_brief(fit), ", ".join(marks)])
        edge = ", at an end of the grid" if self.at_edge else ""
        title = f"{self.fit.estimator}: bandwidth {self.bandwidth:g} is chosen{edge}."
        remarks = [f"bandwidth {h:g} was refused: {why}" for h, why in self.refused.items()]
        remarks += [f"Warning: {doubt}" for doubt in self.fit.diagnostics.warnings]
        return "\n".join([title, *aligned(rows), *remarks])


def choose_bandwidth(
    panel: Panel,
    rank: PerDimension[int] | None = None,
    *,
    estimator: Callable[..., Result] = weighted_within,
    grid: Sequence[float] | None = None,
    rule: Rule = "orthogonal",
    **options: Any,
) -> BandwidthChoice:
    """Fit a kernel estimator at several bandwidths, and pick one.

    Our rule, which `weighted_within` follows by default, takes the widest whose slopes are within
    1.5 standard errors of those of `orthogonal`. If there is none, it takes the narrowest that
    leaves enough variation. The paper's rule takes the smallest standard error, or with several
    regressors the smallest product of them. That ignores bias, so its interval often misses.

    Parameters
    ----------
    panel : Panel
        The data.
    rank : int, or one for each dimension, optional
        How many loadings to estimate. By default it is chosen from the data.
    estimator : callable
        `weighted_within`, `iterative_within`, or a function with their `rank` and `bandwidth`.
    grid : sequence of float, optional
        The bandwidths to try. Our rule goes down from 0.5 to 0.15, and up to 2 only if 0.5 leaves
        too little. The paper's has ten, from 0.25 to 2.
    rule : {"orthogonal", "paper"}
        Ours, or the paper's. Under both, a fit that warns of its arithmetic is a last resort.
    **options
        Further arguments of `estimator`.

    Returns
    -------
    BandwidthChoice
        It has the `bandwidth`, its `fit`, and all the `fits`. `at_edge` is true if the choice is at
        an end of the grid.

    Examples
    --------
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.einsum("i,j,t->ijt", *rng.standard_normal((3, 20)))
    >>> x, noise = rng.standard_normal((2, 20, 20, 20))
    >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
    >>> choice = tf.choose_bandwidth(panel, grid=[0.25, 0.5], cov_type="robust")
    >>> choice.bandwidth, choice.at_edge, choice.fit.slopes.round(1)
    (0.5, True, array([2.]))
    """
    if "bandwidth" in options:
        raise ValueError("choose_bandwidth picks the bandwidth. Give those to try as grid=.")
    check_choice(rule, "rule", Rule)
    widening = WIDENING if grid is None and rule == "orthogonal" else ()
    if grid is None:
        grid = PAPER_GRID if rule == "paper" else NARROWING
    if not len(grid):
        raise ValueError("grid is empty. Give at least one bandwidth.")
    # Widest first: if all are refused, its reason is the one to give.
    narrowing = sorted(map(check_bandwidth, grid), reverse=True)
    grids = {"bandwidth": [*reversed(widening), *narrowing]}
    by_setting, refused = fit_grid(estimator, panel, grids, options | {"rank": rank}, "Bandwidths")
    if has_no_effect(0, by_setting):
        warn("Each bandwidth gives the same fit, as with the linear kernel, so the choice is void.")
    fits = {bandwidth: fit for (bandwidth,), fit in reversed(by_setting.items())}
    if rule == "paper":
        best = min(fits, key=lambda h: (fits[h].diagnostics.is_unstable, np.prod(fits[h].errors)))
    else:
        shared = {name: options[name] for name in ("proxies", "within", "iv") if name in options}
        ours = orthogonal(panel, rank, checks=False, cov_type="unadjusted", **shared).slopes
        gaps = {
            bandwidth: np.max(np.abs(fit.slopes - ours) / fit.errors)
            for bandwidth, fit in fits.items()
            if not {"little variation", "little freedom"} & set(fit.diagnostics.warning_kinds)
        }
        best = agreeing_bandwidth(
            gaps.get, [h for h in narrowing if h in fits], [h for h in widening if h in fits]
        )
    found = fits[best].diagnostics
    for kind, doubt in zip(found.warning_kinds, found.warnings, strict=False):
        warn(f"At the chosen bandwidth: {doubt}", ReliabilityWarning, kind)
    return BandwidthChoice(best, fits, {bandwidth: why for (bandwidth,), why in refused.items()})
