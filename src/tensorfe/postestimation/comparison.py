"""Set several fits side by side in one table, which prints as text or LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING

from tensorfe.formats import escape_latex
from tensorfe.results import Result
from tensorfe.results.summary import aligned, setting_text

if TYPE_CHECKING:
    import pandas as pd

ALWAYS_SHOWN = ("groups", "rank", "bandwidth", "clusters")  # other settings, where fits differ


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A table of fits, from `compare`. Print it, or call `to_latex`.

    Attributes
    ----------
    fits : dict
        The fits, by their column's heading.
    digits : int
        How many decimals are shown.
    """

    fits: dict[str, Result]
    digits: int

    @property
    def params(self) -> pd.DataFrame:
        """The slopes, with a row for each regressor and a column for each fit."""
        import pandas as pd

        return pd.concat({name: fit.params for name, fit in self.fits.items()}, axis=1)

    @property
    def std_errors(self) -> pd.DataFrame:
        """The standard errors, laid out as `params` is."""
        import pandas as pd

        return pd.concat({name: fit.std_errors for name, fit in self.fits.items()}, axis=1)

    def __repr__(self) -> str:
        rows = [row for part in self._parts() for row in part]
        return "\n".join([*aligned(rows), *self._notes()])

    def to_latex(self) -> str:
        """Write a LaTeX `tabular` and its notes. It needs no package, and names are escaped."""
        lines = [rf"\begin{{tabular}}{{l{'r' * len(self.fits)}}}", r"\hline"]
        for part in self._parts():
            for label, *entries in part:
                shown = (re.sub("^-", "$-$", escape_latex(entry)) for entry in entries)
                lines.append(" & ".join([escape_latex(label), *shown]) + r" \\")
            lines.append(r"\hline")
        notes = " ".join(map(escape_latex, self._notes()))
        return "\n".join([*lines, r"\end{tabular}", "", rf"{{\footnotesize {notes}\par}}", ""])

    def _parts(self) -> list[list[list[str]]]:
        """The heading, the slopes and the facts, each as rows of text."""
        fits, slopes = list(self.fits.values()), []
        for name in dict.fromkeys(name for fit in fits for name in fit.names):
            estimates = [self._number(f.params[name]) if name in f.names else "" for f in fits]
            errors = [
                f"({self._number(f.std_errors[name])})" if name in f.names else "" for f in fits
            ]
            slopes += [[str(name), *estimates], ["", *errors]]
        strength = [min(fit.diagnostics.first_stage_f.values(), default=None) for fit in fits]
        facts = [
            ["Estimator", *(fit.estimator for fit in fits)],
            *_settings_rows(fits),
            ["Errors", *(fit.cov_type for fit in fits)],
            ["Cells", *(f"{fit.nobs:,}" if fit.nobs else "" for fit in fits)],
            ["First-stage F", *("" if value is None else f"{value:.1f}" for value in strength)],
        ]
        return [[["", *self.fits]], slopes, [row for row in facts if any(row[1:])]]

    def _number(self, value: float) -> str:
        """With `digits` decimals, unless that would show only zeros, or too many figures."""
        is_readable = 10**-self.digits <= abs(value) < 1e7
        return f"{value:.{self.digits}f}" if is_readable else f"{value:.2e}"

    def _notes(self) -> list[str]:
        """The lines below the table: what the brackets hold, and then each fit's warnings."""
        warnings = [
            f"{name}: {w}" for name, fit in self.fits.items() for w in fit.diagnostics.warnings
        ]
        return ["Standard errors are in brackets.", *warnings]


def _settings_rows(fits: list[Result]) -> list[list[str]]:
    """A row for each of the main settings, and for any other that differs where it applies."""
    rows = []
    for name in dict.fromkeys([*ALWAYS_SHOWN, *(name for fit in fits for name in fit.settings)]):
        texts = [setting_text(fit.settings.get(name, "")) for fit in fits]
        if name in ALWAYS_SHOWN or (len(set(texts) - {""}) > 1 and name != "cov_type"):
            rows.append([str(name).replace("_", " ").capitalize(), *texts])
    return rows


def _named_alike(fits: dict[str, Result]) -> dict[str, Result]:
    """Give a fit that has only the default names those of the others with as many regressors.

    If those others disagree, there is no telling which it means, and it keeps its own.
    """
    unnamed = {
        head: fit
        for head, fit in fits.items()
        if fit.cells is None and list(fit.names) == [f"x{k + 1}" for k in range(len(fit.names))]
    }
    known = {tuple(fit.names) for head, fit in fits.items() if head not in unnamed}
    named = dict(fits)
    for head, fit in unnamed.items():
        if len(candidates := [names for names in known if len(names) == len(fit.names)]) == 1:
            named[head] = replace(fit, names=candidates[0])
    return named


def compare(fits: Mapping[str, Result] | Iterable[Result], digits: int = 3) -> Comparison:
    """Put several fits in one table, with standard errors in brackets and any warnings below.

    A row shows each of the `settings` in which the fits differ. A `Result` of your own that has no
    names takes those of the fits with as many regressors, in their order.

    Parameters
    ----------
    fits : list or dict of Result
        The keys of a dict head the columns. Those of a list are numbered.
    digits : int
        How many decimals to show.

    Returns
    -------
    Comparison
        Print it, call its `to_latex`, or take the frames `params` and `std_errors`.

    Examples
    --------
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.einsum("i,j,t->ijt", *rng.standard_normal((3, 20)))
    >>> x, noise = rng.standard_normal((2, 20, 20, 20))
    >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
    >>> table = tf.compare({"Additive": tf.additive_fe(panel), "Factor": tf.factor(panel)})
    >>> table.params.round(1)
       Additive  Factor
    x       2.3     2.0
    """
    if not isinstance(fits, Mapping):
        fits = {
            f"({n})": fit for n, fit in enumerate([fits] if isinstance(fits, Result) else fits, 1)
        }
    if not fits or not all(isinstance(fit, Result) for fit in fits.values()):
        raise ValueError("compare needs a list or a dict of one or more fits.")
    if not isinstance(digits, Integral) or digits < 0:
        raise ValueError(f"digits must be a whole number, not {digits!r}. Give the fits as a list.")
    return Comparison(_named_alike({str(name): fit for name, fit in fits.items()}), digits)
