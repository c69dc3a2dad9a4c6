"""How an estimate came about. The estimators fill this in, and a fit's summary prints it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Diagnostics:
    """How an estimate came about. What does not apply to an estimator is left empty."""

    converged: bool = True
    iterations: int = 0
    ranks: tuple[int, ...] = ()
    regressor_ranks: tuple[int, ...] = ()  # further directions removed by `orthogonal`
    bandwidths: tuple[float, ...] = ()
    kernel: str | None = None
    share_kept: dict[str, float] = field(default_factory=dict)  # of each regressor's variation
    effective_nobs: float | None = None  # the degrees of freedom left by the transformation
    objective: float | None = None  # the factor estimator's sum of squared residuals
    other_minima: tuple[tuple[tuple[float, ...], float], ...] = ()  # (slopes, objective)
    lags: int | None = None
    partial_sample: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions_in_doubt: tuple[str, ...] = ()  # a word for each warning that is about the model
    rows_dropped: int = 0  # for NaN or infinity, when the panel was made
    singletons: int = 0  # cells that the effects fit exactly, which say nothing of the slopes
    sweeps: int = 0  # of the solver for missing cells and weights
    weighted: bool = False
    clusters: int | None = None  # how many, in the clustering with the fewest
    first_stage_f: dict[str, float] = field(default_factory=dict)
    instruments_not_used: tuple[str, ...] = ()
    # For `orthogonal`: how many times larger the errors are for removing the regressors' factors,
    # which limits held it back ("cap", "budget" or "feedback"), and the slopes without them.
    precision_cost: dict[str, float] = field(default_factory=dict)
    limits_bound: tuple[str, ...] = ()
    slopes_without_limits: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()  # remarks that are not warnings
    # What the correction for degrees of freedom multiplied the covariance by, if by one number.
    correction: float | None = None
    # If a factor fit has no minimum, each of its steps: the objective, the largest factor beside
    # the outcome's size, and the slopes.
    runaway: tuple[tuple[float, ...], ...] = ()
    groups: tuple[int, ...] = ()  # how many `group_fe` has in each dimension

    @property
    def is_unstable(self) -> bool:
        """Whether some warning is about the arithmetic, and not about the model."""
        return len(self.warnings) > len(self.assumptions_in_doubt)

    def without(self, assumption: str) -> Diagnostics:
        """Less the warning about one assumption. Those warnings come last, in the same order."""
        if assumption not in (kinds := self.assumptions_in_doubt):
            return self
        text = self.warnings[kinds.index(assumption) - len(kinds)]
        return replace(
            self,
            warnings=tuple(other for other in self.warnings if other != text),
            assumptions_in_doubt=tuple(kind for kind in kinds if kind != assumption),
        )
