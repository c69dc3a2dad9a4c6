"""How an estimate came about. The estimators fill this in, and a fit's summary prints it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

# The kinds of warning that are about the model. Any other is about the arithmetic.
ASSUMPTIONS = (
    *("instrument strength", "strict exogeneity", "treatment dummy"),
    *("rank", "consecutive periods", "separate levels"),
)


@dataclass(frozen=True)
class Diagnostics:
    """How an estimate came about: a fit's `diagnostics`. What does not apply is left empty.

    Attributes
    ----------
    converged : bool
        Whether every solver converged.
    iterations : int
        How many steps the factor fits took.
    ranks : tuple of int
        How many factors or proxies were removed, for each dimension.
    regressor_ranks : tuple of int
        How many of the regressors' own factors `orthogonal` removed besides.
    bandwidths : tuple of float
        The kernel's bandwidth in each dimension.
    kernel : str
        The kernel's name.
    share_kept : dict
        For each regressor, the share of its variation that survives the transformation.
    effective_nobs : float
        The degrees of freedom that the transformation leaves.
    objective : float
        The factor estimator's sum of squared residuals.
    other_minima : tuple
        The slopes and the objective at each other minimum that the factor estimator met.
    lags, partial_sample : int, tuple of int
        The Newey–West lags of the standard errors, and the partial sample of HAC errors.
    warnings : tuple of str
        Every reason to doubt the estimate. Those about the model's assumptions come last.
    warning_kinds : tuple of str
        A short name for each warning, such as "no minimum", which outlasts its wording.
    rows_dropped : int
        How many rows were dropped for NaN or infinity when the panel was made.
    singletons : int
        How many cells the effects fit exactly. They say nothing of the slopes.
    sweeps : int
        How many passes the solver for missing cells and weights took.
    weighted : bool
        Whether the cells have unequal weights.
    clusters : int
        The number of clusters, in the clustering that has the fewest.
    first_stage_f : dict
        With instruments, each endogenous regressor's first-stage F statistic.
    instruments_not_used : tuple of str
        The panel's instruments, if this fit did not use them.
    precision_cost : dict
        For `orthogonal`: how many times larger each standard error is for removing the regressors'
        own factors.
    limits_bound : tuple of str
        Which limits held that removal back: "cap", "budget", "missing cells" or "feedback".
    slopes_without_limits : tuple of float
        The slopes if none had.
    notes : tuple of str
        Remarks that are not warnings.
    correction : float
        What the correction for degrees of freedom multiplied the covariance by, if by one number.
    runaway : tuple
        If a factor fit has no minimum, a row for each of its steps: the objective, the size of the
        largest factor relative to the outcome, and the slopes.
    groups : tuple of int
        How many groups `group_fe` has in each dimension.
    chosen : tuple of str
        Which of "rank" and "bandwidth" were chosen from the data.

    Examples
    --------
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.einsum("i,j,t->ijt", *rng.standard_normal((3, 20)))
    >>> x, noise = rng.standard_normal((2, 20, 20, 20))
    >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
    >>> diagnostics = tf.weighted_within(panel, rank=1).diagnostics
    >>> diagnostics.ranks, diagnostics.converged, diagnostics.warnings
    ((1, 1, 1), True, ())
    """

    converged: bool = True
    iterations: int = 0
    ranks: tuple[int, ...] = ()
    regressor_ranks: tuple[int, ...] = ()
    bandwidths: tuple[float, ...] = ()
    kernel: str | None = None
    share_kept: dict[str, float] = field(default_factory=dict)
    effective_nobs: float | None = None
    objective: float | None = None
    other_minima: tuple[tuple[tuple[float, ...], float], ...] = ()
    lags: int | None = None
    partial_sample: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    warning_kinds: tuple[str, ...] = ()
    rows_dropped: int = 0
    singletons: int = 0
    sweeps: int = 0
    weighted: bool = False
    clusters: int | None = None
    first_stage_f: dict[str, float] = field(default_factory=dict)
    instruments_not_used: tuple[str, ...] = ()
    precision_cost: dict[str, float] = field(default_factory=dict)
    limits_bound: tuple[str, ...] = ()
    slopes_without_limits: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    correction: float | None = None
    runaway: tuple[tuple[float, ...], ...] = ()
    groups: tuple[int, ...] = ()
    chosen: tuple[str, ...] = ()

    @property
    def assumptions_in_doubt(self) -> tuple[str, ...]:
        """The kinds of those warnings that are about the model's assumptions."""
        return tuple(kind for kind in self.warning_kinds if kind in ASSUMPTIONS)

    @property
    def is_unstable(self) -> bool:
        """Whether some warning is about the arithmetic, and not about the model."""
        return len(self.warnings) > len(self.assumptions_in_doubt)

    def without(self, assumption: str) -> Diagnostics:
        """Drop the warning about one assumption, for a fit that has applied its remedy.

        Parameters
        ----------
        assumption : str
            Its name in `assumptions_in_doubt`. If it is not there, nothing changes.

        Returns
        -------
        Diagnostics
            A copy, in which the other warnings keep their order.
        """
        kept = [at for at, kind in enumerate(self.warning_kinds) if kind != assumption]
        if len(kept) == len(self.warning_kinds):
            return self
        return replace(
            self,
            warnings=tuple(self.warnings[at] for at in kept),
            warning_kinds=tuple(self.warning_kinds[at] for at in kept),
        )
