"""What every estimator returns."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.cells import Cells, Decomposition
from tensorfe.results.summary import SummaryText, summarise
from tensorfe.results.wald import WaldTest, wald_test

if TYPE_CHECKING:
    import pandas as pd

Summary = SummaryText  # its released name


class ReliabilityWarning(UserWarning):
    """An estimate was computed, but there is a reason not to trust it."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("tensorfe."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def describe_cell(
    index: Sequence[str], labels: Sequence[Sequence[Any]], cell: Sequence[int]
) -> str:
    """A cell's position in the user's own labels."""
    return ", ".join(f"{n}={levels[at]}" for n, levels, at in zip(index, labels, cell, strict=True))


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


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Slopes and their covariance. An estimator of your own needs only the first two fields."""

    slopes: Array  # (K,)
    covariance: Array  # (K, K)
    names: tuple[str, ...] = ()
    estimator: str = "estimator"
    cov_type: str = "own"
    nobs: int = 0
    intercept: float | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    # (K,): of each slope's t distribution. Infinity stands for the normal.
    degrees: Array = field(default_factory=lambda: np.array(np.inf))
    cells: Cells | None = None
    pieces: Any = None  # what the covariance averages over: see `inference.joint.Pieces`

    def __post_init__(self) -> None:
        slopes = np.atleast_1d(np.asarray(self.slopes, dtype=float))
        covariance = np.atleast_2d(np.asarray(self.covariance, dtype=float))
        if slopes.ndim != 1 or covariance.shape != (len(slopes), len(slopes)):
            raise ValueError(
                "A Result needs K slopes and a K × K covariance, "
                f"not shapes {slopes.shape} and {covariance.shape}."
            )
        object.__setattr__(self, "slopes", slopes)
        object.__setattr__(self, "covariance", covariance)
        object.__setattr__(self, "degrees", np.full(slopes.shape, self.degrees, dtype=float))
        if not self.names:
            object.__setattr__(self, "names", tuple(f"x{k + 1}" for k in range(len(slopes))))

    @property
    def errors(self) -> Array:
        """`std_errors` as a plain array."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def params(self) -> pd.Series:
        """The slopes, by regressor."""
        return self._series(self.slopes, "parameter")

    @property
    def std_errors(self) -> pd.Series:
        """Their standard errors."""
        return self._series(self.errors, "std_error")

    @property
    def tstats(self) -> pd.Series:
        """Each slope over its standard error."""
        return (self.params / self.std_errors).rename("tstat")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, for a slope of zero."""
        from scipy.special import stdtr  # slow to import

        return self._series(2 * stdtr(self.degrees, -np.abs(self.slopes / self.errors)), "pvalue")

    @property
    def cov(self) -> pd.DataFrame:
        """The slopes' covariance."""
        return self._frame(dict(zip(self.names, self.covariance, strict=True)))

    @property
    def resids(self) -> pd.Series:
        """By cell. `frame.assign(r=fit.resids)` puts them beside the rows of the panel's table."""
        return self._cells().series(self._cells().residuals(), "residual")

    @property
    def effects(self) -> pd.Series:
        """y − xβ − residual in each cell that was used: all its fixed effects together."""
        return self._cells().series(self._cells().effects(self.slopes), "effect")

    @property
    def fitted_values(self) -> pd.Series:
        """xβ plus the effects, which is y less the residual, in each cell that was used."""
        return self._cells().series(self._cells().data[0] - self._cells().residuals(), "fitted")

    @property
    def rsquared(self) -> float:
        """The share that the regressors explain of what the effects leave of the outcome."""
        cells = self._cells()
        return float(1 - np.sum(cells.residual**2) / cells.total())

    def by_row(self) -> pd.DataFrame:
        """`fitted`, `effect` and `residual` for each row of the panel's table, in its order.

        A row that was not used has NaN.
        """
        import pandas as pd

        if (rows := self._cells().rows) is None:
            raise ValueError("This panel was not made from a table. Use resids, which is by cell.")
        parts = (self.fitted_values, self.effects, self.resids)
        return pd.DataFrame({p.name: p.reindex(rows.labels).to_numpy() for p in parts}, rows.labels)

    def wald_test(
        self, restriction: Any = None, value: Any = None, *, formula: Any = None
    ) -> WaldTest:
        """Test linear restrictions, written as "a = b, c = 0", or as a matrix and its values."""
        restriction = restriction if formula is None else formula
        return wald_test(restriction, value, self.names, self.slopes, self.covariance, self.degrees)

    def loadings(self, rank: int = 1, method: Decomposition = "cp") -> dict[str, pd.DataFrame]:
        """For each dimension, the loadings of the interactive part of `effects`, by TensorLy."""
        return self._cells().loadings(self.slopes, rank, method)

    def half_widths(self, level: float = 0.95) -> Array:
        """Half the length of each slope's interval."""
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        return stdtrit(self.degrees, (1 + level) / 2) * self.errors

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals in the columns `lower` and `upper`."""
        half = self.half_widths(level)
        return self._frame({"lower": self.slopes - half, "upper": self.slopes + half})

    @property
    def summary(self) -> SummaryText:
        """The slopes and the diagnostics that apply, as text. It may also be called."""
        half, size = self.half_widths(), f"{self.nobs:,} cells, " if self.nobs else ""
        columns = {
            "estimate": self.slopes,
            "std. error": self.errors,
            "t": self.tstats,
            "p": self.pvalues,
            "lower 95%": self.slopes - half,
            "upper 95%": self.slopes + half,
        }
        cells, degrees = self.cells, tuple(self.degrees.round(1).tolist())
        facts = {
            "panel": cells and cells.describe(),
            "intercept": self.intercept,
            "within R²" if self.intercept is None else "R²": cells and self.rsquared,
            "t degrees of freedom": degrees if np.isfinite(degrees).all() else (),
        }
        title = f"{self.estimator}: {size}{self.cov_type} standard errors"
        return summarise(title, self.names, columns, facts, vars(self.diagnostics))

    def __repr__(self) -> str:
        return str(self.summary)

    def _cells(self) -> Cells:
        if self.cells is None:
            raise AttributeError(
                f"{self.estimator} kept no residuals, so it has no effects either."
            )
        return self.cells

    def _series(self, values: Array, name: str) -> pd.Series:
        return self._frame({name: values})[name]

    def _frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        import pandas as pd  # only on demand: simulation jobs never pay for it

        return pd.DataFrame(columns, index=list(self.names))
