"""Several fits side by side, as text or LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tensorfe.results import Result
from tensorfe.results.summary import aligned

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    fits: dict[str, Result]  # by the column's heading
    digits: int

    @property
    def params(self) -> pd.DataFrame:
        import pandas as pd

        return pd.concat({name: fit.params for name, fit in self.fits.items()}, axis=1)

    @property
    def std_errors(self) -> pd.DataFrame:
        import pandas as pd

        return pd.concat({name: fit.std_errors for name, fit in self.fits.items()}, axis=1)

    def __repr__(self) -> str:
        rows = [row for part in self._parts() for row in part]
        return "\n".join([*aligned(rows), *self._notes()])

    def to_latex(self) -> str:
        """A `tabular` and its notes. It needs no package."""
        lines = [rf"\begin{{tabular}}{{l{'r' * len(self.fits)}}}", r"\hline"]
        for part in self._parts():
            for label, *cells in part:
                shown = (escape_latex(cell).replace("-", "$-$", cell[:1] == "-") for cell in cells)
                lines.append(" & ".join([escape_latex(label), *shown]) + r" \\")
            lines.append(r"\hline")
        notes = " ".join(map(escape_latex, self._notes()))
        return "\n".join([*lines, r"\end{tabular}", "", rf"{{\footnotesize {notes}\par}}", ""])

    def _parts(self) -> list[list[list[str]]]:
        """The heading, the slopes and the facts, each as rows of text."""
        fits, slopes = list(self.fits.values()), []
        for name in dict.fromkeys(name for fit in fits for name in fit.names):
            found = [
                (f.params[name], f.std_errors[name]) if name in f.names else None for f in fits
            ]
            slopes.append([str(name), *(self._number(pair[0]) if pair else "" for pair in found)])
            slopes.append(["", *(f"({self._number(pair[1])})" if pair else "" for pair in found)])
        strength = [min(fit.diagnostics.first_stage_f.values(), default=None) for fit in fits]
        facts = [
            ["Estimator", *(fit.estimator for fit in fits)],
            ["Groups", *(_by_dimension(fit.diagnostics.groups) for fit in fits)],
            ["Rank", *(_by_dimension(fit.diagnostics.ranks) for fit in fits)],
            ["Errors", *(fit.cov_type for fit in fits)],
            ["Cells", *(f"{fit.nobs:,}" if fit.nobs else "" for fit in fits)],
            ["First-stage F", *("" if value is None else f"{value:.1f}" for value in strength)],
        ]
        return [[["", *self.fits]], slopes, [row for row in facts if any(row[1:])]]

    def _number(self, value: float) -> str:
        is_readable = 10**-self.digits <= abs(value) < 1e7
        return f"{value:.{self.digits}f}" if is_readable else f"{value:.2e}"

    def _notes(self) -> list[str]:
        warnings = [
            f"{name}: {w}" for name, fit in self.fits.items() for w in fit.diagnostics.warnings
        ]
        return ["Standard errors are in brackets.", *warnings]


def _by_dimension(counts: tuple[int, ...]) -> str:
    """One count if every dimension has the same, and otherwise each, as in "2/1/2"."""
    return "/".join(map(str, counts[:1] if len(set(counts)) == 1 else counts))


def compare(fits: Mapping[str, Result] | Iterable[Result], digits: int = 3) -> Comparison:
    """One table of `fits`, a list or a dict by heading. Print it, or call its `to_latex`."""
    if not isinstance(fits, Mapping):
        fits = {
            f"({n})": fit for n, fit in enumerate([fits] if isinstance(fits, Result) else fits, 1)
        }
    if not fits or not all(isinstance(fit, Result) for fit in fits.values()):
        raise ValueError("compare needs a list or a dict of one or more fits.")
    if not isinstance(digits, int) or digits < 0:
        raise ValueError(f"digits must be a whole number, not {digits!r}. Give the fits as a list.")
    return Comparison({str(name): fit for name, fit in fits.items()}, digits)


_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {character: f"${character}$" for character in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"×": r"$\times$", "ρ": r"$\rho$", "β": r"$\beta$", "η": r"$\eta$", "ε": r"$\varepsilon$"}
    | {"−": "$-$", "√": r"$\surd$", "≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$"}
)


def escape_latex(value: str) -> str:
    return " ".join(value.split()).translate(_LATEX)
