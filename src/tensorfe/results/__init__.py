"""`Result`, which every estimator returns: slopes, their covariance, and what follows from them.

pandas and SciPy are imported only where they are used, since a simulation job needs neither.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.anderson_rubin import AndersonRubin
from tensorfe.results.cells import Cells, Decomposition
from tensorfe.results.diagnostics import Diagnostics
from tensorfe.results.labels import in_order, is_pandas
from tensorfe.results.pieces import Pieces
from tensorfe.results.restrictions import read_restrictions
from tensorfe.results.summary import SummaryText, collapsed, summarise
from tensorfe.results.wald import WaldTest, from_pvalue, wald_test

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Estimated slopes and their covariance, with tests, intervals and residuals.

    Print it for a summary. An estimator of your own needs to give only the first two arguments.
    If they are pandas objects, they are matched by their labels.

    Parameters
    ----------
    slopes : array of shape (K,)
        The estimates.
    covariance : array of shape (K, K)
        Their estimated covariance.
    names : tuple of str
        The regressors. By default they are x1, x2 and so on.
    estimator, cov_type : str
        What tables call the estimator, and its kind of standard errors.
    nobs : int
        How many cells were used.
    intercept : float, optional
        The constant, which only the pooled estimators report.
    diagnostics : Diagnostics
        How the estimate came about, and its warnings.
    degrees : float, or one for each slope
        The degrees of freedom of its t distribution. The default, infinity, gives the normal.
    cells : Cells, optional
        The data and residuals, which `resids`, `effects`, `fitted_values` and `loadings` need.
    pieces : Pieces, optional
        What the covariance averages over. Without it, `wald_test` goes by `degrees` alone.
    settings : dict, optional
        What made the fit, with defaults filled in: the arguments that can change its numbers, and
        the panel's `outcome`, `instruments` and `weights`. Your own arrays appear as checksums,
        such as "#3fa2c1". The summary, `compare` and `sensitivity` show these.
    extras : dict, optional
        Numbers of your own, by name, such as a time. A study stores them with its rounds. The
        library's estimators give `chosen_rank` and `chosen_bandwidth`, where they chose them.
    inflation : float, or one for each slope
        What its standard error is multiplied by in its interval and its test. It is NaN for a
        slope that has neither.
    anderson_rubin : AndersonRubin, optional
        With weak instruments, this gives the endogenous regressor its interval and its test.

    Examples
    --------
    >>> import tensorfe as tf
    >>> fit = tf.Result([-2.0, 0.1], [[0.04, 0], [0, 0.01]], names=("price", "ad"))
    >>> fit.conf_int().round(2)
           lower  upper
    price  -2.39  -1.61
    ad     -0.10   0.30
    """

    slopes: Array
    covariance: Array
    names: tuple[str, ...] = ()
    estimator: str = "estimator"
    cov_type: str = "own"
    nobs: int = 0
    intercept: float | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    degrees: Array = field(default_factory=lambda: np.array(np.inf))
    cells: Cells | None = None
    pieces: Pieces | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    extras: dict[str, float] = field(default_factory=dict)
    inflation: Array = field(default_factory=lambda: np.array(1.0))
    anderson_rubin: AndersonRubin | None = None

    def __post_init__(self) -> None:
        slopes: Any = self.slopes
        covariance, degrees = self.covariance, self.degrees
        if labels := list(self.names) or list(slopes.index if is_pandas(slopes) else ()):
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
        object.__setattr__(self, "inflation", np.full(slopes.shape, self.inflation, dtype=float))
        object.__setattr__(self, "extras", _chosen_in(self.diagnostics) | _numbers(self.extras))
        if not self.names:
            object.__setattr__(self, "names", tuple(f"x{k + 1}" for k in range(len(slopes))))
        object.__setattr__(self, "settings", _settings_in(self.diagnostics) | self.settings)

    @property
    def errors(self) -> Array:
        """The standard errors as a plain array, in the order of `slopes`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def params(self) -> pd.Series:
        """The slopes, by regressor."""
        return self._series(self.slopes, "parameter")

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors, by regressor."""
        return self._series(self.errors, "std_error")

    @property
    def tstats(self) -> pd.Series:
        """Each slope over its standard error."""
        return (self.params / self.std_errors).rename("tstat")

    @property
    def pvalues(self) -> pd.Series:
        """Each slope's two-sided p-value for the null that it is zero."""
        from scipy.special import stdtr  # slow to import

        pvalues = 2 * stdtr(self.degrees, -np.abs(self.slopes / (self.errors * self.inflation)))
        if test := self.anderson_rubin:
            pvalues[test.position] = test.pvalue(0)
        return self._series(pvalues, "pvalue")

    @property
    def cov(self) -> pd.DataFrame:
        """The slopes' covariance, as a frame labelled by regressor."""
        return self._frame(dict(zip(self.names, self.covariance, strict=True)))

    @property
    def resids(self) -> pd.Series:
        """The residuals by cell. `frame.assign(r=fit.resids)` puts each beside its own row."""
        return self._cells().series(self._cells().residuals(), "residual")

    @property
    def effects(self) -> pd.Series:
        """All the fixed effects together, y − xβ − residual, in each cell that was used."""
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
        """Lay out the fit in the rows of the table that the panel was made from.

        The rows keep the order and the labels that they had then. If you have renumbered the table
        since, assign `fitted_values`, `effects` or `resids` instead, which go by the ids.

        Returns
        -------
        pandas.DataFrame
            The columns `fitted`, `effect` and `residual`, with NaN in a row that was not used.

        Examples
        --------
        >>> import pandas as pd
        >>> import tensorfe as tf
        >>> frame = pd.DataFrame([(i, t) for t in range(20) for i in range(20)], columns=["i", "t"])
        >>> frame = frame.assign(x=frame.i * frame.t % 5, y=lambda f: 2 * f.x + f.t % 2)
        >>> fit = tf.pooled_ols(tf.Panel.from_frame(frame, "y", "x", ["i", "t"]))
        >>> frame.join(fit.by_row()).loc[[1, 22]].round(1)
            i  t  x  y  fitted  effect  residual
        1   1  0  0  0     0.5     0.5      -0.5
        22  2  1  2  5     4.5     0.5       0.5
        """
        import pandas as pd

        if (rows := self._cells().rows) is None:
            raise ValueError("This panel was not made from a table. Use resids, which is by cell.")
        parts = (self.fitted_values, self.effects, self.resids)
        return pd.DataFrame({p.name: p.reindex(rows.labels).to_numpy() for p in parts}, rows.labels)

    def wald_test(
        self, restriction: Any = None, value: Any = None, *, formula: Any = None
    ) -> WaldTest:
        """Test linear restrictions on the slopes.

        One restriction gets the fit's own t test, with a warning if that is likely to reject too
        often. Several get Hotelling's T² test, which allows for the noise in a covariance that
        rests on few clusters. More restrictions than the clusters can bear get a warning, or a
        refusal if their covariance is singular.

        Parameters
        ----------
        restriction : str, list of str, array, Series or DataFrame
            Equations in the regressors' names, such as "a = b, c = 0". Or the matrix R of Rβ = r,
            with a row for each restriction. A Series or a frame's columns are matched to the
            regressors by name, and one that is left out gets a zero.
        value : float, array, Series or dict, optional
            With a matrix, r. It is zero by default. Labels are matched to the rows of R or, if each
            row tests one slope, to the regressors.
        formula : str or list of str, optional
            Another name for `restriction`, as in linearmodels.

        Returns
        -------
        WaldTest
            It has the statistic `stat` and the p-value `pval`.

        Examples
        --------
        >>> import tensorfe as tf
        >>> fit = tf.Result([-2.0, 0.1], [[0.04, 0], [0, 0.01]], names=("price", "ad"))
        >>> fit.wald_test("price = -2, ad = 0")
        Wald test of price = -2, ad = 0: chi2(2) = 1, p = 0.6065
        """
        restriction = restriction if formula is None else formula
        null, matrix, target = read_restrictions(restriction, value, self.names)
        tested, test = np.flatnonzero(matrix.any(axis=0)), self.anderson_rubin
        if test and len(matrix) == 1 and tested.tolist() == [test.position]:
            return from_pvalue(null, test.pvalue(target[0] / matrix[0, test.position]))
        if lacking := [self.names[k] for k in tested if np.isnan(self.inflation[k])]:
            raise ValueError(f"No test of {null} would be valid: see the warnings about {lacking}.")
        return wald_test(
            null, matrix, target, self.slopes, self.covariance, self.degrees, self.pieces
        )

    def loadings(self, rank: int = 1, method: Decomposition = "cp") -> dict[str, pd.DataFrame]:
        """Decompose the interactive part of `effects` into loadings, with TensorLy.

        Signs are arbitrary, so outside time each column's largest loading is made positive.

        Parameters
        ----------
        rank : int
            How many columns of loadings to find.
        method : {"cp", "tucker"}
            "cp" fits the model's own Σₗ λᵢₗ γⱼₗ fₜₗ, largest term first. Its columns have a root
            mean square of one, except in time, where they carry the effects' size. "tucker" gives
            orthonormal columns.

        Returns
        -------
        dict
            For each dimension, a frame with a row for each level and a column for each factor.

        Examples
        --------
        >>> import numpy as np
        >>> import tensorfe as tf
        >>> rng = np.random.default_rng(0)
        >>> truth = rng.standard_normal((3, 20))
        >>> effects = np.einsum("i,j,t->ijt", *truth)
        >>> x, noise = rng.standard_normal((2, 20, 20, 20))
        >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
        >>> found = tf.orthogonal(panel).loadings()["dim1"]["factor 1"]
        >>> print(abs(np.corrcoef(found, truth[0])[0, 1]).round(2))
        1.0
        """
        return self._cells().loadings(self.slopes, rank, method)

    def half_widths(self, level: float = 0.95) -> Array:
        """Give half the length of each slope's confidence interval.

        Parameters
        ----------
        level : float
            The interval's coverage, between 0 and 1.

        Returns
        -------
        ndarray
            In the order of `slopes`. If an interval is not symmetric, this is its longer side.

        Examples
        --------
        >>> import tensorfe as tf
        >>> tf.Result([2.0], [[4.0]]).half_widths().round(2)
        array([3.92])
        """
        return self._reach(level).max(axis=1)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Give each slope's confidence interval, from its t distribution.

        With weak instruments it is Anderson and Rubin's, and may be unbounded. Where none would
        cover, it is NaN, and the fit has a warning that says why.

        Parameters
        ----------
        level : float
            The interval's coverage, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row for each regressor, and the columns `lower` and `upper`.

        Examples
        --------
        >>> import tensorfe as tf
        >>> tf.Result([2.0], [[4.0]]).conf_int(0.9).round(2)
            lower  upper
        x1  -1.29   5.29
        """
        below, above = self._reach(level).T
        return self._frame({"lower": self.slopes - below, "upper": self.slopes + above})

    @property
    def summary(self) -> SummaryText:
        """The slopes and the diagnostics that apply, as text. It may also be called."""
        interval, size = self.conf_int(), f"{self.nobs:,} cells, " if self.nobs else ""
        columns = {
            "estimate": self.slopes,
            "std. error": self.errors,
            "t": self.tstats,
            "p": self.pvalues,
            "lower 95%": interval.lower,
            "upper 95%": interval.upper,
        }
        cells, degrees = self.cells, tuple(self.degrees.round(1).tolist())
        facts = {
            "panel": cells and cells.describe(),
            "intercept": self.intercept,
            "within R²" if self.intercept is None else "R²": cells and self.rsquared,
            "t degrees of freedom": degrees if np.isfinite(degrees).all() else (),
        }
        title = f"{self.estimator}: {size}{self.cov_type} standard errors"
        return summarise(title, self.names, columns, self.settings, facts, vars(self.diagnostics))

    def __repr__(self) -> str:
        return str(self.summary)

    def _reach(self, level: float) -> Array:
        """For each slope, the distances down and up to the ends of its interval."""
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        half = stdtrit(self.degrees, (1 + level) / 2) * self.errors * self.inflation
        reach = np.column_stack([half, half])
        if test := self.anderson_rubin:
            reach[test.position] = test.reach(level)
        return reach

    def _cells(self) -> Cells:
        if self.cells is None:
            raise AttributeError(
                f"{self.estimator} kept no residuals, so it has no effects either."
            )
        return self.cells

    def _series(self, values: Array, name: str) -> pd.Series:
        return self._frame({name: values})[name]

    def _frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        """Label columns that have a row for each regressor."""
        import pandas as pd  # only on demand: simulation jobs never pay for it

        return pd.DataFrame(columns, index=list(self.names))


def _settings_in(diagnostics: Diagnostics) -> dict[str, Any]:
    """The settings that an estimator reports as it used them, under their arguments' names."""
    used = {
        "groups": collapsed(diagnostics.groups),
        "rank": collapsed(diagnostics.ranks),
        "bandwidth": collapsed(diagnostics.bandwidths),
        "kernel": diagnostics.kernel,
        "lags": diagnostics.lags,
        "partial_sample": collapsed(diagnostics.partial_sample),
    }
    return {name: value for name, value in used.items() if value not in (None, ())}


def _chosen_in(diagnostics: Diagnostics) -> dict[str, float]:
    """What the data chose, at its largest over the dimensions."""
    values = {"rank": diagnostics.ranks, "bandwidth": diagnostics.bandwidths}
    return {f"chosen_{name}": float(max(values[name])) for name in diagnostics.chosen}


def _numbers(extras: Any) -> dict[str, float]:
    for name, value in dict(extras).items():
        if not isinstance(name, str) or not isinstance(value, Real | np.bool_):
            raise TypeError(
                f"extras must give one number for each name, not {name!r}: {value!r:.40}."
            )
    return {name: float(value) for name, value in dict(extras).items()}
