"""What `simulate` returns: a study's long tables, its paired differences and its plots."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tensorfe.inference.checks import check_choice, check_count
from tensorfe.results.messages import warn
from tensorfe.simulation.analysis.long_table import labels, long_table, measures_in
from tensorfe.simulation.analysis.measures import contributions
from tensorfe.simulation.analysis.own_measures import Measure, bootstrapped
from tensorfe.simulation.analysis.summaries import Fits, SummaryRow, remarks
from tensorfe.simulation.analysis.wide_table import decimals, wide_table
from tensorfe.simulation.engine.outcomes import STATUS_NAMES
from tensorfe.simulation.engine.rounds import Round, draw
from tensorfe.simulation.engine.sending import pack, unpack
from tensorfe.simulation.engine.tasks import Functions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Simulation:
    """The results of a study that `simulate` has run.

    Parameters
    ----------
    rows : list of (SummaryRow, Fits)
        Each row of its summary, with the fits behind it. `simulate` supplies these.
    functions : dict, optional
        The user's design and estimators, by name, for `replay`.
    measures : dict, optional
        The user's own measures, by name.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each setting, estimator and regressor. It has `estimator`, `shape` and `size`; a
        column for each parameter and each varied option; `regressor`, from 1; the counts `rounds`,
        `failed`, `unconverged` and `warned`; each measure, with its Monte Carlo error in
        `<measure>_mcse`; and the commonest `failure` and `warning`. Failed rounds are left out of
        the measures. These are `bias`, `sd`, `rmse`, the `coverage` and `length` of the 95%
        interval, `error_ratio` (the root mean variance over `sd`), `rejection` (of a zero slope),
        and `coverage_uncorrected` (without the correction for degrees of freedom), and then your
        own. A fit that has no interval counts as having an unbounded one.
    remarks : list of str
        Which estimators failed or warned, and which options were varied to no effect.

    Examples
    --------
    >>> from tensorfe.simulation import simulate
    >>> estimators = {"OLS": "pooled_ols", "Additive": "additive_fe"}
    >>> study = simulate("growing", estimators, sizes=[6, 8], rounds=10, progress=False)
    >>> study.table[["estimator", "size", "failed"]].values.tolist()
    [['OLS', 6, 0], ['Additive', 6, 0], ['OLS', 8, 0], ['Additive', 8, 0]]
    >>> len(study.estimates)
    40
    >>> ols, additive = study.table["rmse"][:2]
    >>> bool(study.difference("rmse", baseline="OLS")["difference"].iloc[0] == additive - ols)
    True
    """

    def __init__(
        self,
        rows: list[tuple[SummaryRow, Fits]],
        functions: Functions | None = None,
        measures: Mapping[str, Measure] | None = None,
    ) -> None:
        self._functions: Functions | bytes | None = functions or {}
        self._rows = [row for row, _ in rows]
        self._fits = [fits for _, fits in rows]
        self.table = long_table(self._rows)
        self.remarks = remarks(self._rows)
        self._own = {name: self._measured(name, f) for name, f in (measures or {}).items()}
        for name, split in self._own.items():
            self.table[name] = [value for value, _ in split]
            self.table[f"{name}_mcse"] = [np.linalg.norm(parts) for _, parts in split]

    def __getstate__(self) -> dict[str, Any]:
        # The functions stay packed until a replay, so the results open even where they would not.
        packed = self._functions
        if isinstance(packed, dict):
            functions, packed = packed, None
            with suppress(ValueError):
                packed = pack(functions)
        return vars(self) | {"_functions": packed}

    def __repr__(self) -> str:
        names = labels(self._rows)
        varying = [name for name in names if name == "estimator" or names[name].nunique() > 1]
        measures = ["bias", "sd", "coverage", *self._own]
        shown = self.table[[*varying, *measures, "failed", "warned"]].copy()
        rows = self.table.to_dict("records")
        for name in measures:
            shown[name] = [decimals(row, name, shares=4).format(row[name]) for row in rows]
        return "\n".join([repr(shown), *self.remarks])

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """Every fit: a row for each row of `table` and each round.

        After the columns that name the row come `round`, from 0; the `estimate` and its standard
        `error`, which are NaN where the fit failed; the `truth`; the fit's `status`; and each of
        its `extras`, which is NaN where a fit gave none.
        """
        parts = []
        for number, (row, fits) in enumerate(zip(self._rows, self._fits, strict=True)):
            rounds, position, regressor = fits.rounds, fits.position, row["regressor"] - 1
            columns = {
                "round": rounds.numbers,
                "estimate": rounds.slopes[:, position, regressor],
                "error": rounds.errors[:, position, regressor],
                "truth": rounds.truth[:, regressor],
                "status": np.take(STATUS_NAMES, rounds.status[:, position]),
            }
            parts.append(
                pd.DataFrame(columns | fits.extras(), index=[number] * len(rounds.numbers))
            )
        return labels(self._rows).join(pd.concat(parts)).reset_index(drop=True)

    def difference(self, measure: str, baseline: str | Mapping[str, Any]) -> pd.DataFrame:
        """Compare every other estimator with one of them, or every parameter's value with one.

        The estimators share their draws, so the Monte Carlo error of a difference is usually much
        smaller than their own errors suggest. This is the paired error, which allows for that.

        Parameters
        ----------
        measure : str
            One of the measures in `table`.
        baseline : str or mapping
            The label of the estimator to subtract. If it has a grid of options, name one value of
            each, as in `{"estimator": "W", "bandwidth": 1}`. With `common_draws`, it may name the
            value of a parameter, as in `{"rho": 1}`, with or without an estimator.

        Returns
        -------
        pandas.DataFrame
            The columns that name each row, its `difference` from the baseline, and
            `difference_mcse`.
        """
        check_choice(measure, "measure", measures_in(self.table))
        names = labels(self._rows)
        wanted = dict(baseline) if isinstance(baseline, Mapping) else {"estimator": baseline}
        for column in wanted:
            check_choice(column, "A key of baseline", tuple(names))
        is_baseline = (names[list(wanted)] == pd.Series(wanted)).all(axis=1)
        draws = self._pairings(names, set(wanted))
        picked = [draws[number] for number in names.index[is_baseline]]
        if not picked or len(set(picked)) < len(picked):
            raise ValueError(
                f"baseline={baseline!r} must pick one of {names['estimator'].unique().tolist()}, "
                "with one value of each option that it varies, as in "
                "{'estimator': 'W', 'bandwidth': 1}, or else a value that a parameter has."
            )
        split = self._own.get(measure) or [
            contributions(*fits.of_regressor(row["regressor"] - 1))[measure]
            for row, fits in zip(self._rows, self._fits, strict=True)
        ]
        subtracted = {draws[number]: split[number] for number in names.index[is_baseline]}
        gaps = {
            number: (value - other[0], np.linalg.norm(parts - other[1]))
            for number, (value, parts) in enumerate(split)
            if (other := subtracted.get(draws[number])) and not is_baseline[number]
        }
        columns = ["difference", "difference_mcse"]
        return names.join(pd.DataFrame(gaps.values(), list(gaps), columns), how="inner")

    def replay(self, row: int | pd.Series, round: int) -> Round:
        """Draw one round again from its seed, to see what lies behind an estimate.

        Parameters
        ----------
        row : int or pandas.Series
            A row of `table` or of `estimates`, or its number in `table`.
        round : int
            The round's number, from 0.

        Returns
        -------
        Round
            Its `panel` and `truth` are the draw. Its `fit()` gives the whole `Result` of that row's
            estimator, or raises the error that it failed with. It warns if the slopes differ from
            the study's.
        """
        at = self._place_of(row) if isinstance(row, pd.Series) else check_count(row, "row")
        if at >= len(self._fits):
            raise ValueError(f"row must be below {len(self._fits)}, the length of table, not {at}.")
        fits = self._fits[at]
        if check_count(round, "round") >= (rounds := len(fits.rounds.numbers)):
            raise ValueError(f"round must be below {rounds}, the study's rounds, not {round}.")
        if self._functions is None:
            raise ValueError("This study was pickled without its functions, which could not be.")
        if isinstance(self._functions, bytes):
            self._functions = unpack(self._functions)
        task = replace(fits.rounds.task, estimators=[fits.variant.call], functions=self._functions)
        return replace(draw(task, round), stored=fits.rounds.slopes[round, [fits.position]])

    def to_latex(
        self,
        measures: str | Sequence[str] = "coverage",
        *,
        caption: str = "Monte Carlo results",
        digits: int | None = None,
        errors: bool = False,
    ) -> str:
        """Write a table for a paper, with settings down and estimators across, as in Table 2.

        Parameters
        ----------
        measures : str or list of str
            Measures in `table`. Each gets a group of columns.
        caption : str
            The table's title, as plain text.
        digits : int, optional
            How many decimals to show. By default a share or a ratio has two, and the rest four.
        errors : bool
            Whether to put each entry's Monte Carlo error below it.

        Returns
        -------
        str
            A `table` environment that needs no package. Labels are printed as they were written.
            If it is too wide for a default article, its first line is a comment that says so.
        """
        chosen = [measures] if isinstance(measures, str) else list(measures)
        for measure in chosen or [""]:
            check_choice(measure, "Each measure", measures_in(self.table))
        digits = None if digits is None else check_count(digits, "digits")
        values = self.table[[name + ending for name in chosen for ending in ("", "_mcse")]]
        rows = [row | own for row, own in zip(self._rows, values.to_dict("records"), strict=True)]
        return wide_table(rows, chosen, caption, digits, errors).latex()

    def plot(self, measure: str = "coverage", x: str | None = None) -> "Figure":
        """Draw one measure, with a line for each estimator.

        Each line has a band of 1.96 Monte Carlo errors either way, and a dotted line marks the
        nominal level. Whatever else varies gets panels, which share their axes.

        Parameters
        ----------
        measure : str
            One of the measures in `table`.
        x : str, optional
            "size", a parameter, or a varied option. By default, the numeric parameter or option
            with the most values, if that is three or more, and otherwise the size.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. In a script, call its `savefig`.
        """
        from matplotlib import pyplot  # here, as a study that draws nothing need not wait for it

        from tensorfe.simulation.analysis.plots import draw

        return draw(pyplot.figure(), self.table, [measure], x)

    def qq(self) -> "Figure":
        """Draw each estimator's t statistics against the quantiles of the normal distribution.

        A t statistic is the estimate less the truth, over its standard error. If those are standard
        normal, each point is in the grey band 95% of the time. A line that is shifted shows bias,
        and one that is too steep shows errors that are too small. Each setting gets a panel.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. In a script, call its `savefig`.
        """
        from matplotlib import pyplot

        from tensorfe.simulation.analysis.plots import line_style, shown_once, split_into_panels
        from tensorfe.simulation.analysis.qq import draw_qq

        def statistics(at: int) -> Any:
            misses, errors, *_ = self._fits[at].of_regressor(self._rows[at]["regressor"] - 1)
            return misses / np.where(errors > 0, errors, np.nan)

        panels = {
            title: {name: statistics(at) for at, name in rows["estimator"].items()}
            for title, rows in split_into_panels(self.table, "estimator", {})
        }
        styles = {name: line_style(n) for n, name in enumerate(self.table["estimator"].unique())}
        sizes = self.table["shape"].astype(str).nunique()
        return shown_once(draw_qq(pyplot.figure(), panels, styles, across=sizes))

    def _measured(self, name: str, measure: Measure) -> list[tuple[float, Any]]:
        """One of the user's measures in each row. An error in it must not cost them the rounds."""
        count = self._rows[0]["rounds"]
        split, failures = [], []
        for start in range(0, len(self.estimates), count):
            try:
                split.append(bootstrapped(measure, self.estimates.iloc[start : start + count]))
            except Exception as error:
                split.append((np.nan, np.array([np.nan])))
                failures.append(f"{type(error).__name__}: {error}")
        if failures:
            warn(f"The measure {name!r} failed in {len(failures)} rows, left NaN. {failures[0]}")
        return split

    def _pairings(self, names: pd.DataFrame, varied: set[str]) -> list[str]:
        """For each row, what it must share with its baseline, which fixes the columns `varied`."""
        given = list(self._rows[0]["parameters"])
        parameters = dict(zip(names.columns[3:], given, strict=False))  # by their headings
        task = self._fits[0].rounds.task
        seeded = {"size", "shape", *(c for c, p in parameters.items() if p in task.parameters)}
        seeded -= set(parameters) if task.common_draws else set()
        if unpaired := [column for column in varied & seeded if names[column].nunique() > 1]:
            raise ValueError(
                f"Each value of {unpaired[0]} has its own draws, so they cannot be paired. For a "
                "parameter, run the study with common_draws=True."
            )
        by_estimator = varied - {"size", "shape", "regressor", *parameters}
        shared = [name for column, name in parameters.items() if column not in varied]
        return [
            str(
                [
                    r["shape"],
                    r["regressor"],
                    [r["parameters"][p] for p in shared],
                    by_estimator or r["place"],
                ]
            )
            for r in self._rows
        ]

    def _place_of(self, row: pd.Series) -> int:
        """Find a row by what it says, since sorting a table may have renumbered it."""
        names = labels(self._rows)
        given = row.reindex([column for column in names if column in row.index])
        is_same = (names[given.index] == given) | (names[given.index].isna() & given.isna())
        if len(matches := names.index[is_same.all(axis=1)]) != 1:
            raise ValueError(f"row must name one row of table, by the columns {list(names)}.")
        return int(matches[0])
