"""What every estimator returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.cells import Cells, Decomposition
from tensorfe.results.diagnostics import Diagnostics
from tensorfe.results.labels import in_order
from tensorfe.results.messages import ReliabilityWarning, describe_cell, warn
from tensorfe.results.restrictions import read_restrictions
from tensorfe.results.summary import SummaryText, summarise
from tensorfe.results.wald import Pieces, WaldTest, wald_test

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Diagnostics", "ReliabilityWarning", "Result", "describe_cell", "warn"]

Summary = SummaryText  # its released name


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
    pieces: Pieces | None = None

    def __post_init__(self) -> None:
        slopes, covariance, degrees = self.slopes, self.covariance, self.degrees
        if labels := list(self.names) or list(getattr(slopes, "axes", [()])[0]):
            slopes = in_order(slopes, [labels], "slopes")
            covariance = in_order(covariance, [labels, labels], "covariance")
            degrees = in_order(degrees, [labels], "degrees")
        slopes = np.atleast_1d(np.asarray(slopes, dtype=float))
        covariance = np.atleast_2d(np.asarray(covariance, dtype=float))
        if slopes.ndim != 1 or covariance.shape != (len(slopes), len(slopes)):
            raise ValueError(
                "A Result needs K slopes and a K × K covariance, "
                f"not shapes {slopes.shape} and {covariance.shape}."
            )
        object.__setattr__(self, "slopes", slopes)
        object.__setattr__(self, "covariance", covariance)
        object.__setattr__(self, "degrees", np.full(slopes.shape, degrees, dtype=float))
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
        hypothesis = read_restrictions(restriction, value, self.names)
        return wald_test(*hypothesis, self.slopes, self.covariance, self.degrees, self.pieces)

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
