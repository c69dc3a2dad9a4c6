"""`read_table`, the one reader of users' files and of the beer data.

A file is unpacked (`archives`), and read by pandas if it is `binary`. Text is decoded (`decoding`)
and split into fields (`layout`), and then each column is given its type (`values`).
"""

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
from tensorfe.inputs.files.archives import unpacked
from tensorfe.inputs.files.binary import FORMATS, read_binary
from tensorfe.inputs.files.decoding import decoded
from tensorfe.inputs.files.layout import count_rows, dialect, find_layout
from tensorfe.inputs.files.values import Coded, typed_frame

# Formats that people keep tables in, and that are not read here.
OTHER_FORMATS = {".rda", ".rds", ".rdata", ".sav", ".sas7bdat", ".xpt", ".mat", ".json", ".jsonl"}
OTHER_FORMATS |= {".h5", ".npy", ".pkl", ".db", ".pdf", ".tar", ".tgz", ".7z", ".rar", ".zst"}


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

    The suffix gives the format. The encoding, separator, decimal mark, date spelling and header row
    are detected. Where the file leaves one open, the error names the argument that settles it.

    Parameters
    ----------
    path : str or path
        The file. It may be in a .zip, .gz, .bz2 or .xz archive.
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
    with unpacked(path) as (stream, suffix):
        if suffix in OTHER_FORMATS:
            raise ValueError(f"{path.name} is a {suffix} file. Save the table in it as CSV.")
        if suffix in FORMATS:
            content, separator = read_binary(stream, suffix, path.name, sheet), ","
        else:
            content = decoded(stream.read(), path.name, encoding)
    if isinstance(content, str):
        lines = io.TextIOWrapper(io.BytesIO(content.encode()), "utf-8")  # smaller than a StringIO
        coded, separator = _split(lines, path.name, separator, columns)
    else:
        names = content.columns if columns is None else columns
        return pd.DataFrame({n: content[find_column(content, n, path.name)] for n in names})
    text = [find_column(coded, name, path.name) for name in text]
    return typed_frame(coded, path.name, separator, decimal, dayfirst, text)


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
