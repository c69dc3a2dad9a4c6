"""`read_table`, the one reader of users' files and of the beer data.

A file is unpacked (`streams`), known by its first bytes (`formats`), split into fields (`layout`),
and then each column is given its type (`values`).
"""

import codecs
import io
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import IO
from unicodedata import normalize

import numpy as np
import pandas as pd

from tensorfe.inputs.columns import find_column
from tensorfe.inputs.files.formats import binary_format, read_binary
from tensorfe.inputs.files.layout import count_rows, dialect, find_layout
from tensorfe.inputs.files.streams import marked_encoding, open_bytes, peek
from tensorfe.inputs.files.values import Coded, typed_frame
from tensorfe.results.messages import warn


def read_table(
    path: str | PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    text: Sequence[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    r"""Read delimited text however it was saved, or a Stata, Parquet, Feather or Excel file.

    The compression, encoding, separator, decimal mark, date spelling and header row are detected.
    Where the file leaves one of them open, the error names the argument that settles it.

    Parameters
    ----------
    path : str or path
        The file. It may be in a zip, gzip, bzip2 or xz archive.
    columns : sequence of str, optional
        Keep only these. They are matched without regard to case, and named as you give them.
    encoding : str, optional
        Such as "cp1251". By default it is Unicode, or else Windows-1252 with a warning.
    separator : str, optional
        The one character between fields.
    decimal : {".", ","}, optional
        The decimal mark, which settles whether 1.200 is over a thousand.
    dayfirst : bool, optional
        Whether 01/02/1991 is in February.
    text : sequence of str
        Columns to leave as they are written, such as codes.
    sheet : str, optional
        The sheet of a workbook in which several hold tables.

    Returns
    -------
    pandas.DataFrame
        Each column holds numbers, dates, truth values or text.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import tensorfe as tf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("shop;price\n007;3,49\n012;2,5\n")
    ...     tf.read_table(path)
      shop  price
    0  007   3.49
    1  012   2.50
    """
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if separator is not None and len(separator) != 1:
        raise ValueError(f"separator must be one character, not {separator!r}.")
    columns, text = [columns] if isinstance(columns, str) else columns, np.ravel(text).tolist()
    with open_bytes(path) as stream:
        head = peek(stream)
        kind = binary_format(head)
        content = read_binary(stream, kind, path.name, sheet) if kind else None
    if content is None:
        coded, separator = _decode(path, head, encoding, separator, columns)
    elif isinstance(content, str):
        coded, separator = _split(io.StringIO(content, None), path.name, ",", columns)
    else:
        names = content.columns if columns is None else columns
        return pd.DataFrame({n: content[find_column(content, n, path.name)] for n in names})
    text = [find_column(coded, name, path.name) for name in text]
    return typed_frame(coded, path.name, separator, decimal, dayfirst, text)


def check_header(path: Path, required: Sequence[str]) -> None:
    """Refuse a file that lacks these columns, ignoring case. A text file's rows are not read."""
    with open_bytes(path) as stream:
        if binary_format(head := peek(stream)):
            header = list(read_table(path))
        else:
            encoding = _without_mark(marked_encoding(head, path.name))
            lines = io.TextIOWrapper(stream, encoding, errors="replace")
            header = find_layout(lines, path.name, None).header
    for name in required:
        find_column(header, name, path.name)


def _without_mark(codec: str) -> str:
    """The codec that also drops a byte-order mark, if the file has one."""
    return "utf-8-sig" if codec == "utf-8" else codec


def _decode(
    path: Path,
    head: bytes,
    encoding: str | None,
    separator: str | None,
    columns: Sequence[str] | None,
) -> tuple[dict[str, Coded], str]:
    """`_split` in the file's encoding. If that is not Unicode, Windows-1252 is assumed."""
    try:
        first = codecs.lookup(encoding or marked_encoding(head, path.name)).name
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    tries = [first] if encoding or first != "utf-8" else [first, "cp1252"]
    for codec in tries:
        try:
            with open_bytes(path) as stream:
                lines = io.TextIOWrapper(stream, _without_mark(codec))
                coded, separator = _split(lines, path.name, separator, columns)
        except UnicodeError:
            continue
        odd = (t for name, (_, texts) in coded.items() for t in (name, *texts) if not t.isascii())
        if codec != first and (example := next(odd, None)):
            warn(
                f"{path.name} is not UTF-8, so it was read as Windows-1252. "
                f"If {example!r} looks wrong, pass encoding=."
            )
        return coded, separator
    raise ValueError(
        f"{path.name} is not valid {' or '.join(tries)}. Save it as UTF-8, or pass encoding=."
    )


def _split(
    text: IO[str], file: str, separator: str | None, columns: Sequence[str] | None
) -> tuple[dict[str, Coded], str]:
    """The wanted columns as text, and the separator."""
    layout = find_layout(text, file, separator)
    names = [normalize("NFC", n) or f"unnamed_{at + 1}" for at, n in enumerate(layout.header)]
    wanted = {
        name: names.index(find_column(names, name, file))
        for name in (names if columns is None else columns)
    }
    text.seek(0)
    count, skipped = count_rows(text, layout, file)
    if count == len(skipped):
        raise ValueError(f"{file} has a header but no rows.")
    text.seek(0)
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
        raise ValueError(f"{file} cannot be read as a table: {error}") from None
    coded = {}
    for name, position in wanted.items():
        codes, distinct = pd.factorize(np.delete(raw[position].to_numpy(), skipped))
        texts = [field.strip() for field in distinct]
        if layout.header[position] or any(texts):
            coded[name] = codes.astype(np.int32), texts
    return coded, layout.separator
