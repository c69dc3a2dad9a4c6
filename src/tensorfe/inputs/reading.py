"""The one reader of tables."""

import codecs
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.columns import find_column
from tensorfe.inputs.dates import to_dates
from tensorfe.inputs.layout import count_rows, dialect, find_layout
from tensorfe.inputs.numbers import MISSING, ambiguous_example, possible_decimals, to_numbers
from tensorfe.inputs.streams import marked_encoding, open_text
from tensorfe.results import warn

# A column as each row's position in a list of distinct texts, so that each is parsed only once.
Coded = tuple[NDArray[Any], list[str]]


def read_table(
    path: str | PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a delimited text file, plain or compressed, however it was saved.

    The encoding, separator, decimal mark, date spelling and header row are detected. Where the
    file leaves one of them open, the error names the argument that settles it. `columns` keeps
    only those columns, matched without regard to case, and names them as given.
    """
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if separator is not None and len(separator) != 1:
        raise ValueError(f"separator must be one character, not {separator!r}.")
    try:
        codec = codecs.lookup(encoding or marked_encoding(path)).name.replace("utf-8-sig", "utf-8")
        coded, separator = _split(path, codec.replace("utf-8", "utf-8-sig"), separator, columns)
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if encoding or codec != "utf-8":
            raise ValueError(
                f"{path.name} is not valid {codec}: {error}. Pass encoding=."
            ) from None
        coded, separator = _split_legacy(path, separator, columns)

    marks = {name: possible_decimals(texts) for name, (_, texts) in coded.items()}
    evidence = {mark for found in marks.values() if len(found) == 1 for mark in found}
    table = {}
    for name, (codes, texts) in coded.items():
        what, possible = f"{path.name}, column {name!r},", marks[name]
        if decimal:
            possible = possible & {decimal}
        elif len(possible) == 2 and (example := ambiguous_example(texts)):
            if len(evidence) == 1:
                possible = evidence
            elif separator == ";" or "," in example:
                raise ValueError(
                    f"{what} has values such as {example!r}, where the mark could be a decimal "
                    "point or separate thousands. Give read_table decimal='.' or decimal=','."
                )
        if possible:
            values: Any = to_numbers(texts, max(possible))
        else:
            values = to_dates(["" if t in MISSING else t for t in texts], what, dayfirst)
        if values is None:
            values = pd.array([normalize("NFC", text) or None for text in texts], dtype="str")
        table[name] = values.take(codes)
    return pd.DataFrame(table, copy=False)


def check_header(path: Path, required: Sequence[str]) -> None:
    """Check quickly, without reading the rows, that a file is a table with these columns."""
    with open_text(path, marked_encoding(path)) as text:
        text.reconfigure(errors="replace")
        header = find_layout(text, path.name, None).header
    for name in required:
        find_column(header, name, path.name)


def _split(
    path: Path, encoding: str, separator: str | None, columns: Sequence[str] | None
) -> tuple[dict[str, Coded], str]:
    """The wanted columns as text, and the separator."""
    with open_text(path, encoding) as text:
        layout = find_layout(text, path.name, separator)
    with open_text(path, encoding) as text:
        count, skipped = count_rows(text, layout, path.name)
    if count == len(skipped):
        raise ValueError(f"{path.name} has a header but no rows.")
    names = [normalize("NFC", n) or f"unnamed_{at + 1}" for at, n in enumerate(layout.header)]
    wanted = {
        name: names.index(find_column(names, name, path.name))
        for name in (names if columns is None else columns)
    }
    with open_text(path, encoding) as text:
        list(islice(text, layout.header_line))
        try:
            raw = pd.read_csv(
                text,
                names=range(len(names)),
                usecols=set(wanted.values()),
                index_col=False,
                nrows=count,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                **dialect(layout.separator),
            )
        except pd.errors.ParserError as error:
            raise ValueError(f"{path.name} cannot be read as a table: {error}") from None
    coded = {}
    for name, position in wanted.items():
        codes, distinct = pd.factorize(np.delete(raw[position].to_numpy(), skipped))
        texts = [text.strip() for text in distinct]
        if layout.header[position] or any(texts):
            coded[name] = codes.astype(np.int32), texts
    return coded, layout.separator


def _split_legacy(
    path: Path, separator: str | None, columns: Sequence[str] | None
) -> tuple[dict[str, Coded], str]:
    """Numbers and dates read the same in every single-byte code page. Only names can differ."""
    try:
        coded, separator = _split(path, "cp1252", separator, columns)
    except UnicodeError:
        raise ValueError(
            f"{path.name} is neither UTF-8 nor Windows-1252. Save it as UTF-8, or pass encoding=."
        ) from None
    odd = (t for name, (_, texts) in coded.items() for t in (name, *texts) if not t.isascii())
    if example := next(odd, None):
        warn(
            f"{path.name} is not UTF-8, so it was read as Windows-1252. "
            f"If {example!r} looks wrong, pass encoding=."
        )
    return coded, separator
