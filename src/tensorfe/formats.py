"""One table, written as CSV, LaTeX and Markdown. Whatever text it holds stays text."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import isnan
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

Key = tuple[str, str, str, str]  # exhibit, panel, row and column in data/published.csv
MISSING = "n/a"
LATEX_ROWS = 40  # as many as fit on a page
BESIDE = "With each number of ours is the paper's, in square brackets."
FORMULA = r"\s*[=+\-@]"  # a spreadsheet would run text that starts like this
TEXT_WIDTH = 345  # in points, of LaTeX's default article
TOO_WIDE = "% This table needs about {:.1f} inches, not an article's 4.8: try a landscape page."

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P S Sigma T Upsilon Phi X Psi Omega"
_SIGNS = "times surd le ge pm ne approx infty to in ell cdot epsilon phi partial sim"
# What pdflatex knows only as mathematics.
_MATHS = {
    sign: name if len(name) == 1 else f"\\{name}"
    for signs, names in [
        (map(chr, range(ord("α"), ord("ω") + 1)), _GREEK),
        (map(chr, range(ord("Α"), ord("Ω") + 1)), _CAPITALS),
        ("×√≤≥±≠≈∞→∈ℓ⋅ϵϕ∂∼", _SIGNS),
    ]
    for sign, name in zip(signs, names.split(), strict=True)
}
_MATHS |= {sign: f"_{{{normalize('NFKC', sign)}}}" for sign in "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₗₘₙₜ"}
_MATHS |= {sign: f"^{{{normalize('NFKC', sign)}}}" for sign in "⁰⁴⁵⁶⁷⁸⁹ⁿ"}
_MATHS |= {"−": "-", "⁻": "^{-}", "<": "<", ">": ">", "|": "|"}
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {sign: f"${maths}$" for sign, maths in _MATHS.items()}
)


class TypeSize(NamedTuple):
    command: str
    digit: float  # its width, in points
    gap: float  # between two columns


SMALL = TypeSize(r"\small", 4.65, 12)
SCRIPT = TypeSize(r"\scriptsize\setlength{\tabcolsep}{2pt}", 4.0, 4)


@dataclass(frozen=True)
class Entry:
    """One number or piece of text in a table."""

    value: Any  # what the CSV file holds
    text: str  # what the other formats show
    key: Key | None = None  # the paper's number that it stands for, so as to mark its verdict
    printed: str = ""  # that number, which `Table.beside` fills in

    @property
    def shown(self) -> str:
        """Our number, followed in square brackets by the paper's if there is one."""
        return f"{self.text} [{self.printed}]" if self.printed else self.text


@dataclass(frozen=True)
class Table:
    """A table, with its title and its notes.

    Each column has a group, which may be empty, and a heading. Neighbours with the same group show
    it above their headings.
    """

    title: str
    basis: str  # what it was built from
    columns: list[tuple[str, str]]
    rows: list[list[Entry]]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # how many columns, from the left, are not numbers
    is_split: bool = False  # whether the report makes a table of each group of columns

    def beside(self, published: Mapping[Key, Decimal]) -> "Table":
        """Set the paper's numbers beside ours, in Markdown and LaTeX."""
        numbers: dict[Key | None, str] = {key: str(value) for key, value in published.items()}
        rows = [[replace(e, printed=numbers.get(e.key, "")) for e in row] for row in self.rows]
        return replace(self, rows=rows)

    def groups(self) -> list[tuple[str, int]]:
        """List each heading that spans columns, with its width, or nothing if no column has one."""
        spans: list[tuple[str, int]] = []
        for group, _ in self.columns:
            width = spans.pop()[1] if spans and spans[-1][0] == group else 0
            spans.append((group, width + 1))
        return spans if any(group for group, _ in spans) else []

    def parts(self) -> list["Table"]:
        """Split by groups of columns, if `is_split`. Each part repeats the ungrouped columns."""
        if not self.is_split:
            return [self]
        parts = []
        for name in dict.fromkeys(group for group, _ in self.columns if group):
            kept = [n for n, (group, _) in enumerate(self.columns) if group in ("", name)]
            rows = [[row[n] for n in kept] for row in self.rows]
            parts.append(replace(self, columns=[self.columns[n] for n in kept], rows=rows))
        return parts

    def headings(self) -> list[str]:
        """Name each column in one line, by its group and then its own heading."""
        return [f"{group} {heading}".strip() for group, heading in self.columns]

    def save(self, csv_path: Path, tex_path: Path, markdown_path: Path) -> None:
        """Write all three formats. The CSV has unrounded values, and the basis as a column."""
        rows = ([*(entry.value for entry in row), self.basis] for row in self.rows)
        write_csv(csv_path, [*self.headings(), "built from"], rows)
        tex_path.write_text(self.latex(), encoding="utf-8")
        markdown_path.write_text(self.markdown(), encoding="utf-8")

    def markdown(self) -> str:
        """Write the title, the basis, the grid and the notes as Markdown."""

        def line(entries: Iterable[str]) -> str:
            return "| " + " | ".join(entries) + " |"

        rule = ("---" if n < self.text_columns else "---:" for n in range(len(self.columns)))
        grid = [line(map(escape_markdown, self.headings())), line(rule)]
        grid += [line(escape_markdown(entry.shown) for entry in row) for row in self.rows]
        parts = [f"**{escape_markdown(self.title)}**", escape_markdown(self._caption())]
        return "\n\n".join([*parts, "\n".join(grid), *map(escape_markdown, self.notes)]) + "\n"

    def latex(self) -> str:
        """Write LaTeX that needs no package, as several tables if the rows would overrun a page."""

        def line(entries: Iterable[str]) -> str:
            return " & ".join(entries) + r" \\"

        def shown(entry: Entry) -> str:
            text = escape_latex(entry.text)
            text = text if isinstance(entry.value, str) else re.sub(r"(?<!\w)-", "$-$", text)
            if not entry.printed:
                return text
            printed = entry.printed.replace("-", "$-$")
            # Aligned at the top, so that ours is on the line of the row's label.
            return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\{{[{printed}]}}\end{{tabular}}"

        align = "l" * self.text_columns + "r" * (len(self.columns) - self.text_columns)
        spans = [rf"\multicolumn{{{n}}}{{c}}{{{escape_latex(text)}}}" for text, n in self.groups()]
        head = [line(spans)] if spans else []
        head.append(line(escape_latex(heading) for _, heading in self.columns))
        size, points = SMALL, self._width(SMALL)
        if points > TEXT_WIDTH:
            size, points = SCRIPT, self._width(SCRIPT)
        lines = [TOO_WIDE.format(points / 72)] if points > TEXT_WIDTH else []
        for start in range(0, len(self.rows), LATEX_ROWS):
            stop = start + LATEX_ROWS
            notes = [self._caption(), *self.notes] if stop >= len(self.rows) else [self._caption()]
            lines += [
                r"\begin{table}[htbp]",
                rf"\caption{{{escape_latex(self.title)}{' (continued)' if start else ''}}}",
                rf"\begin{{center}}{size.command}",
                rf"\begin{{tabular}}{{{align}}}",
                r"\hline",
                *head,
                r"\hline",
                *(line(map(shown, row)) for row in self.rows[start:stop]),
                r"\hline",
                r"\end{tabular}",
                r"\end{center}",
                rf"{{\footnotesize {' '.join(map(escape_latex, notes))}\par}}",
                r"\end{table}",
            ]
        return "\n".join(lines) + "\n"

    def _width(self, size: TypeSize) -> float:
        """Guess the width in points, from the longest text in each column and above each group."""

        def width(text: str) -> float:
            narrow, wide = (
                len(re.findall(kind, text)) for kind in (r"[ .,:;()\[\]fijlrt]", "[-A-Zmw%×=]")
            )
            return size.digit * (len(text) - 0.38 * narrow + 0.5 * wide) + size.gap

        widths = []
        for n, (_, heading) in enumerate(self.columns):
            texts = [t for row in self.rows for t in (row[n].text, f"[{row[n].printed}]")]
            widths.append(max(map(width, [heading, *texts])))
        total, start = 0.0, 0
        for group, span in self.groups() or [("", len(widths))]:
            total += max(sum(widths[start : start + span]), width(group))
            start += span
        return total

    def _has_printed(self) -> bool:
        """Whether any entry has the paper's number beside ours."""
        return any(entry.printed for row in self.rows for entry in row)

    def _caption(self) -> str:
        """What the table was built from, and what its square brackets mean."""
        return f"{self.basis} {BESIDE}" if self._has_printed() else self.basis


def text(value: Any) -> Entry:
    """Make an entry that is both shown and stored as a string."""
    return Entry(str(value), str(value))


def number(value: float | None, pattern: str, key: Key | None = None) -> Entry:
    """Make an entry that shows a number by a pattern such as "{:.3f}", or "n/a" for None or NaN."""
    if value is None or isnan(value):
        return Entry(None, MISSING, key)
    return Entry(value, pattern.format(value), key)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a CSV file in which no text can run as a spreadsheet's formula.

    Such text gets a leading apostrophe, which `read_csv` takes off. So that the two can be told
    apart, text that already has apostrophes before a formula gets one more.
    """

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and re.match(f"'*{FORMULA}", value) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(map(inert, row) for row in (header, *rows))


def read_csv(path: Path) -> list[dict[str, str]]:
    """Read a file that `write_csv` wrote, with its text as it was before."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = [
            [re.sub(f"^'(?='*{FORMULA})", "", field) for field in line] for line in csv.reader(file)
        ]
    return [dict(zip(lines[0], line, strict=True)) for line in lines[1:] if line]


def escape_markdown(value: str) -> str:
    """Put text on one line, and keep it from being read as Markdown."""
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", " ".join(value.split()))


def escape_latex(value: str) -> str:
    """Make LaTeX that prints any text, such as a name that a user chose, on one line."""
    escaped = " ".join(normalize("NFC", value).split()).translate(_LATEX)
    return re.sub(r"(\$[^$]+\$|\w)\u0302", lambda hat: rf"$\hat{{{hat[1].strip('$')}}}$", escaped)


def listed(words: list[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
