"""One table, written as CSV, LaTeX and Markdown. Whatever text it holds stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import isnan
from pathlib import Path
from typing import Any

from tensorfe.results.comparison import escape_latex

Key = tuple[str, str, str, str]  # exhibit, panel, row and column in data/published.csv
MISSING = "n/a"


@dataclass(frozen=True)
class Entry:
    value: Any
    text: str
    key: Key | None = None


@dataclass(frozen=True)
class Table:
    title: str
    basis: str  # what it was built from
    columns: list[tuple[str, str]]  # (group, heading)
    rows: list[list[Entry]]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # how many, from the left, are not numbers
    is_split: bool = False  # in the report, each group of columns is a table of its own
    last_in_csv: str = ""  # a heading whose columns go last there, so that others keep their places

    def groups(self) -> list[tuple[str, int]]:
        """The headings that span columns, with their widths; empty if there are none."""
        spans: list[tuple[str, int]] = []
        for group, _ in self.columns:
            width = spans.pop()[1] if spans and spans[-1][0] == group else 0
            spans.append((group, width + 1))
        return spans if any(group for group, _ in spans) else []

    def parts(self) -> list["Table"]:
        """The tables that the report sets side by side, or one under another on a narrow screen."""
        if not self.is_split:
            return [self]
        parts = []
        for name in dict.fromkeys(group for group, _ in self.columns if group):
            kept = [n for n, (group, _) in enumerate(self.columns) if group in ("", name)]
            rows = [[row[n] for n in kept] for row in self.rows]
            parts.append(replace(self, columns=[self.columns[n] for n in kept], rows=rows))
        return parts

    def headings(self) -> list[str]:
        return [f"{group} {heading}".strip() for group, heading in self.columns]

    def save(self, csv_path: Path, tex_path: Path, markdown_path: Path) -> None:
        is_last = [bool(self.last_in_csv) and h == self.last_in_csv for _, h in self.columns]
        order = sorted(range(len(self.columns) + 1), key=[*is_last, False].__getitem__)
        lines = [[*self.headings(), "built from"]]
        lines += [[*(cell.value for cell in row), self.basis] for row in self.rows]
        header, *rows = ([line[n] for n in order] for line in lines)
        write_csv(csv_path, header, rows)
        tex_path.write_text(self.latex(), encoding="utf-8")
        markdown_path.write_text(self.markdown(), encoding="utf-8")

    def markdown(self) -> str:
        parts = [f"**{escape_markdown(self.title)}**", escape_markdown(self.basis)]
        return "\n\n".join([*parts, self.markdown_grid(), *map(escape_markdown, self.notes)]) + "\n"

    def markdown_grid(self) -> str:
        def line(cells: Iterable[str]) -> str:
            return "| " + " | ".join(cells) + " |"

        rule = ("---" if n < self.text_columns else "---:" for n in range(len(self.columns)))
        grid = [line(map(escape_markdown, self.headings())), line(rule)]
        grid += [line(escape_markdown(cell.text) for cell in row) for row in self.rows]
        return "\n".join(grid)

    def latex(self) -> str:
        """Needs no package. A table too long for a page is cut into several."""

        def line(cells: Iterable[str]) -> str:
            return " & ".join(cells) + r" \\"

        def shown(cell: Entry) -> str:
            text = escape_latex(cell.text)
            return (
                text if isinstance(cell.value, str) else text.replace("-", "$-$", text[:1] == "-")
            )

        align = "l" * self.text_columns + "r" * (len(self.columns) - self.text_columns)
        spans = [rf"\multicolumn{{{n}}}{{c}}{{{escape_latex(text)}}}" for text, n in self.groups()]
        head = [line(spans)] * bool(spans) + [line(escape_latex(h) for _, h in self.columns)]
        size = r"\scriptsize\setlength{\tabcolsep}{3pt}" if len(self.columns) > 7 else r"\small"
        lines = []
        for start in range(0, len(self.rows), 40):
            is_last = start + 40 >= len(self.rows)
            notes = " ".join(map(escape_latex, [self.basis, *self.notes * is_last]))
            lines += [
                r"\begin{table}[htbp]",
                rf"\caption{{{escape_latex(self.title)}{' (continued)' * bool(start)}}}",
                rf"\begin{{center}}{size}",
                rf"\begin{{tabular}}{{{align}}}",
                r"\hline",
                *head,
                r"\hline",
                *(line(map(shown, row)) for row in self.rows[start : start + 40]),
                r"\hline",
                r"\end{tabular}",
                r"\end{center}",
                rf"{{\footnotesize {notes}\par}}",
                r"\end{table}",
            ]
        return "\n".join(lines) + "\n"


def text(value: Any) -> Entry:
    return Entry(str(value), str(value))


def number(value: float | None, pattern: str, key: Key | None = None) -> Entry:
    if value is None or isnan(value):
        return Entry(None, MISSING, key)
    return Entry(value, pattern.format(value), key)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    def inert(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        is_formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
        return f"'{value}" if is_formula else value

    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(map(inert, row) for row in (header, *rows))


def escape_markdown(value: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", " ".join(value.split()))
