"""Find the table in a text file: its separator, its header and its end."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import multimode
from typing import IO

from tensorfe.inputs.numbers import MISSING

SEPARATORS = ("\t", ";", "|", ",")
SAMPLE_LINES = 500
MAX_LINE = 2**24
_VALUE = re.compile(r"[-+−(]?[$€£]?[.,]?\d[\d.,:/' \u00a0\u202f-]*([eE][-+]?\d+)?[%)]?")


@dataclass(frozen=True)
class Layout:
    """Where a text file's table starts, and how it is split."""

    separator: str
    header: list[str]  # the column names, as written
    header_line: int  # how many lines there are up to and including the header


def find_layout(text: IO[str], name: str, separator: str | None) -> Layout:
    """Find the header, and the separator unless given, in a file that is open at its start."""
    lines: list[str] = []
    while len(lines) < SAMPLE_LINES and (latest := text.readline(MAX_LINE)):
        if len(latest) == MAX_LINE:
            raise ValueError(f"{name} has a line beyond the limit of {MAX_LINE:,} characters.")
        lines.append(latest)
    if re.match(r"(?i)\s*<(!|\?xml|html|head|body|script|meta)", "".join(lines[:9])):
        raise ValueError(
            f"{name} is a web page (HTML), not data: the server probably sent an error or a login "
            "page. Download the file in a browser."
        )
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE)):
        separator, lines[0] = separator or hint[1], "\n"
    if separator is None:
        separator = max(SEPARATORS, key=lambda candidate: _fit(lines, candidate))
        if not any(_fit(lines, separator)) and _fit(lines, " ")[-1] > 0:
            separator = " "
    rows = list(_rows(lines, separator))
    if not rows:
        raise ValueError(f"{name} is empty.")
    if _has_row_names(rows, lines, separator):
        return Layout(separator, ["", *rows[0][1]], rows[0][0])

    body = [fields for _, fields in rows[len(rows) // 2 :]]
    width = min(multimode(max(n for n, field in enumerate(row, 1) if field) for row in body))
    full_rows = [
        at
        for at, (_, fields) in enumerate(rows[:50])
        if len(fields) >= width
        and (all(fields[1:width]) or sum(map(bool, fields)) > max(width / 2, 2))
    ]
    has_values = [bool(_count_values(fields)) for _, fields in rows]
    last = next(
        (at for at in full_rows if has_values[at : at + 2] == [False, True]),
        min(full_rows, default=0),
    )

    def count_names(at: int) -> int:
        """How many fields could name a column: ids come again below, and gaps name nothing."""
        fields = rows[at][1][:width]
        below = [row for _, row in rows[at + 1 :] if row[:width] != fields]
        again = {a for row in below for a, b in zip(fields, row, strict=False) if a == b}
        return sum(bool(re.search(r"\w", field)) for field in set(fields) - again - MISSING)

    # Above the first values lie titles, the header, units, and rows whose values are all missing.
    line, header = rows[
        max((at for at in full_rows[::-1] if at <= last), key=count_names, default=0)
    ]
    if not full_rows or 2 * _count_values(header) >= width:
        raise ValueError(f"{name} has no header row. Add a first line that names the columns.")
    return Layout(separator, header, line)


def _has_row_names(rows: list[tuple[int, list[str]]], lines: list[str], separator: str) -> bool:
    """R's write.table starts each row with a quoted name or a number, and leaves it unheaded."""
    (_, header), *body = rows
    firsts = {fields[0] for _, fields in body}
    return (
        {len(fields) for _, fields in body} == {len(header) + 1}
        and len(firsts) == len(body)
        and any(fields[-1] for _, fields in body)
        and not _count_values(header)
        and (  # among commas, a field too many may as well come from a decimal comma
            all(lines[line - 1][0] == '"' for line, _ in rows)
            or (separator != "," and all(map(str.isdigit, firsts)))
        )
    )


def count_rows(text: Iterable[str], layout: Layout, name: str) -> tuple[int, list[int]]:
    """Count a table's records, and check that each is whole: pandas would silently pad or cut it.

    `text` starts at the file's first line. The count omits the header, and notes after a blank line
    at the end. The list has the positions of blank records and of repeats of the header.
    """
    reader = csv.reader(islice(text, layout.header_line, None), **dialect(layout.separator))
    width, first = len(layout.header), layout.header[0]
    named = max(n for n, field in enumerate(layout.header, 1) if field)
    skipped, count = [], 0
    try:
        for count, row in enumerate(reader, 1):
            if len(row) == width and row[0] != first and row[0].strip() and row[-1]:
                continue
            fields = [field.strip() for field in row]
            filled = sum(map(bool, fields))
            if not filled or fields == layout.header:
                skipped.append(count - 1)
                continue
            line = layout.header_line + reader.line_num
            is_note = filled == 1 < named and fields[0][:1] not in "0123456789"
            after_gap = skipped[-1:] == [count - 2] or fields[0].startswith("#")
            if is_note and after_gap and not any(any(rest[1:]) for rest in reader):
                return count - 1, skipped
            if (
                reader.line_num + layout.header_line != line
                or len(row) < named
                or any(fields[width:])
            ):
                raise ValueError(
                    f"{name}, line {line}: {len(row)} fields where the header has {width}: "
                    f"{layout.separator.join(row)[:80]!r}. The file may be cut short, or hold a "
                    "note or an unquoted separator. Mend or delete the line."
                )
    except csv.Error as error:
        line = layout.header_line + reader.line_num
        raise ValueError(f"{name}, line {line}: {error}. Look for an unclosed quote.") from None
    return count, skipped


def dialect(separator: str) -> dict:
    """The keywords with which both `csv` and pandas split lines."""
    return {"delimiter": separator, "skipinitialspace": True}


def _rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the fields of each row that is not blank, up to any that is broken."""
    reader = csv.reader(lines, **dialect(separator))
    try:
        for row in reader:
            fields = [field.strip() for field in row]
            if any(fields):
                yield reader.line_num, fields
    except csv.Error:
        return


def _count_values(fields: list[str]) -> int:
    """How many fields look like a number or a date, and so not like a column's name."""
    return sum(bool(_VALUE.fullmatch(field)) for field in fields)


def _fit(lines: list[str], separator: str) -> tuple[int, bool, int]:
    """How well a separator splits the lines: into rows of one width, with a header, and values.

    A decimal comma splits every row but the header, and makes no more values than it spoils.
    """
    rows = [fields for _, fields in _rows(lines, separator)]
    body = rows[len(rows) // 4 :]
    width, count = Counter(map(len, body)).most_common(1)[0] if body else (0, 0)
    if width < 2:
        return 0, False, 0
    is_regular = count >= 0.6 * len(body) and sum(len(row) == width for row in rows) > 1
    has_header = any(len(row) >= max(width - 1, 2) and not _count_values(row) for row in rows)
    return 1 + is_regular, has_header, sum(map(_count_values, rows))
