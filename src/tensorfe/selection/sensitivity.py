"""Refit an estimator over ranks or bandwidths, as the paper's Figure 1 does."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe
from tensorfe.inference.checks import MisplacedError
from tensorfe.inference.options import Options
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.labels import is_pandas
from tensorfe.results.messages import ReliabilityWarning
from tensorfe.results.summary import aligned, setting_text, settings_lines
from tensorfe.selection.grids import Setting, fit_grid, has_no_effect, slopes_in_brief

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

VARIED = ("rank", "bandwidth", "groups")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """What `sensitivity` returns. Print it, or use `table` or `plot`.

    Attributes
    ----------
    varied : tuple of str
        The arguments that vary. A setting is a tuple with a value for each.
    fits : dict
        The fit at each setting that gave an estimate.
    refused : dict
        For each other setting, the reason.
    additive : Result
        The fit with additive effects alone.
    """

    varied: tuple[str, ...]
    fits: dict[Setting, Result]
    refused: dict[Setting, str]
    additive: Result

    @property
    def table(self) -> pd.DataFrame:
        """A row for each fit and regressor, with 95% intervals. Additive effects come first."""
        import pandas as pd

        rows = []
        for setting, fit in [((None,) * len(self.varied), self.additive), *self.fits.items()]:
            values = zip(fit.names, fit.slopes, fit.errors, fit.half_widths(), strict=True)
            rows += [
                (fit.estimator, *setting, name, slope, error, slope - half, slope + half)
                for name, slope, error, half in values
            ]
        columns = [
            "estimator",
            *self.varied,
            "regressor",
            "estimate",
            "std_error",
            "lower",
            "upper",
        ]
        return pd.DataFrame(rows, columns=columns)

    def plot(self, regressor: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw one regressor's slopes and 95% intervals, over a band for additive effects.

        Parameters
        ----------
        regressor : str, optional
            By default, the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The first argument that varies runs along it, and the others get a line each.
        """
        import matplotlib.pyplot as plt

        names = self.additive.names
        if regressor is not None and regressor not in names:
            raise ValueError(f"There is no regressor {regressor!r}. Use one of {list(names)}.")
        k = names.index(regressor or names[0])
        ax = ax or plt.subplots(layout="constrained")[1]
        slope, half = self.additive.slopes[k], self.additive.half_widths()[k]
        ax.axhspan(slope - half, slope + half, color="0.9")
        ax.axhline(slope, color="0.4", linestyle="--", label=self.additive.estimator)
        ticks = list(dict.fromkeys(str(setting[0]) for setting in self.fits))
        others = list(dict.fromkeys(setting[1:] for setting in self.fits))
        for number, other in enumerate(others):
            fits = {str(s[0]): fit for s, fit in self.fits.items() if s[1:] == other}
            at = np.array([*map(ticks.index, fits)]) + 0.08 * (number - (len(others) - 1) / 2)
            slopes, halves = np.transpose(
                [(f.slopes[k], f.half_widths()[k]) for f in fits.values()]
            )
            label = _label(self.varied[1:], other) or next(iter(fits.values())).estimator
            ax.errorbar(at, slopes, halves, marker="o", capsize=3, label=label.replace("$", r"\$"))
        ax.set_xticks(range(len(ticks)), ticks)
        ax.set_xlabel(self.varied[0].capitalize())
        ax.set_ylabel(f"Slope on {names[k]}, with its 95% interval", parse_math=False)
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        first, additive = next(iter(self.fits.values())), "additive effects"
        fixed = {
            name: value
            for name, value in first.settings.items()
            if all(
                setting_text(f.settings.get(name)) == setting_text(value)
                for f in self.fits.values()
            )
            and name not in self.varied
        }
        # A list that was read by dimension may have been meant as values to try, so it is shown.
        lists = {
            name: v
            for name, v in fixed.items()
            if isinstance(v, tuple) and name != "partial_sample"
        }
        fits = {
            _label((*self.varied, *lists), (*setting, *lists.values())): fit
            for setting, fit in self.fits.items()
        }
        errors = " or ".join(dict.fromkeys(fit.cov_type for fit in fits.values()))
        title = f"{first.estimator}: slopes ({errors} errors)"
        if self.additive.cov_type != errors:  # the user's own function chose its errors
            additive += f" ({self.additive.cov_type} errors)"
        fits = {additive: self.additive, **fits}
        rows = [[label, *slopes_in_brief(fit)] for label, fit in fits.items()]
        remarks = [
            f"{_label(self.varied, s)} was refused: {why}" for s, why in self.refused.items()
        ]
        remarks += [
            f"{n}: {doubt}" for n, fit in fits.items() for doubt in fit.diagnostics.warnings
        ]
        table = aligned([["", *map(str, self.additive.names)], *rows])
        return "\n".join([title, *table, *settings_lines(fixed), *remarks])


def sensitivity(
    panel: Panel,
    estimator: Callable[..., Result] = orthogonal,
    *,
    vary: Mapping[str, Any] | None = None,
    **options: Any,
) -> Sensitivity:
    """Refit an estimator at several ranks, bandwidths or numbers of groups, to see if they matter.

    Additive effects are fitted too, with the same kind of standard errors. An argument whose values
    all give the same fit is refused, since its flat line would look like robustness.

    Parameters
    ----------
    panel : Panel
        The data.
    estimator : callable
        Any estimator, or a function of yours that takes a panel and returns a `Result`.
    vary : dict, optional
        The values to try for any other arguments, as in vary={"regressor_rank": [0, 2, 4]}.
    **options
        The arguments of `estimator`. Give `rank`, `bandwidth` or `groups` as a list, array or
        Series of the values to try. Several lists are crossed, and with none the ranks are 1 to 3.
        For a value by dimension, put a list or a dict inside the list. Any other argument's list
        goes to `estimator` as it is.

    Returns
    -------
    Sensitivity
        Print it, take its `table`, or call its `plot`. It keeps the reason for each refused fit.

    Examples
    --------
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.einsum("i,j,t->ijt", *rng.standard_normal((3, 20)))
    >>> x, noise = rng.standard_normal((2, 20, 20, 20))
    >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
    >>> tf.sensitivity(panel, rank=[1, 2]).table[["estimator", "rank", "estimate"]].round(1)
                    estimator  rank  estimate
    0  Additive fixed effects   NaN       2.3
    1              Orthogonal   1.0       2.0
    2              Orthogonal   2.0       2.0
    """
    grids = {name: _grid(options[name], panel) for name in VARIED if name in options}
    grids = {name: values for name, values in grids.items() if values is not None}
    for name, given in (vary or {}).items():
        grids[name] = _grid(given, panel)
        if grids[name] is None or name in options:
            raise ValueError(f"Give {name} once, with a list of values: vary={{{name!r}: [...]}}.")
    if not grids:
        _check_takes_rank(estimator)
        grids = {"rank": [options["rank"]] if "rank" in options else [1, 2, 3]}
    if not all(grids.values()):
        raise ValueError("A list of values is empty. Give one or more, as in rank=[1, 2, 3].")
    fits, refused = fit_grid(estimator, panel, grids, options, "Sensitivity")
    for position, name in enumerate(grids):
        if has_no_effect(position, fits):
            raise ValueError(
                f"{name} has no effect here: each value gives the same fit, which would look like "
                "robustness. A rank is not used with your own groups or proxies, nor a bandwidth "
                "with the linear kernel. Vary another argument, or leave out the one that "
                f"overrides {name}."
            )
    shared = {k: v for k, v in options.items() if k == "cov_type" or k in Options.__annotations__}
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):  # they are printed
        return Sensitivity(tuple(grids), fits, refused, additive_fe(panel, **shared))


def _check_takes_rank(estimator: Callable[..., Result]) -> None:
    """Refuse an estimator that has no rank, which is what varies by default."""
    if not callable(estimator):  # `try_fit` explains that
        return
    parameters = inspect.signature(estimator).parameters
    # A user's **keywords may pass a rank on, but the library's own never do.
    may_pass_on = any(
        p.kind is p.VAR_KEYWORD and p.annotation != Unpack[Options] for p in parameters.values()
    )
    if "rank" not in parameters and not may_pass_on:
        raise MisplacedError(
            f"{getattr(estimator, '__name__', 'This estimator')} has no rank to vary. Use one "
            "that has, such as orthogonal, or list another argument's values in vary=."
        )


def _grid(given: Any, panel: Panel) -> Any:
    """The values to try, or None if `given` is one value, or is labelled by dimension."""
    is_by_dimension = is_pandas(given) and set(given.index) <= set(getattr(panel, "index", ()))
    if isinstance(given, str | Mapping) or not np.iterable(given) or is_by_dimension:
        return None
    values = given.tolist() if hasattr(given, "tolist") else given
    return [tuple(value) if isinstance(value, list | np.ndarray) else value for value in values]


def _label(names: tuple[str, ...], setting: Setting) -> str:
    """A setting in words, such as "rank 2, bandwidth 0.5"."""
    return ", ".join(
        f"{name} {setting_text(value)}" for name, value in zip(names, setting, strict=True)
    )
