"""Know a file by its first bytes. A format that pandas cannot read is refused, with a remedy."""

import re
from typing import IO

import pandas as pd

from tensorfe.results.messages import warn

# Each format's first bytes, and the package that pandas reads it with.
_READABLE = {
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[\x00\x01]", "pandas"),
    "Parquet": (rb"PAR1[\x00-\x1f]", "pyarrow"),
    "Feather": (rb"ARROW1\x00", "pyarrow"),
    "OpenDocument": (rb"PK\x03\x04.{26}mimetype", "odfpy"),
    "Excel": (rb"PK\x03\x04", "openpyxl"),
    "Excel 97": (rb"\xd0\xcf\x11\xe0", "xlrd"),
}
_WEB_PAGE = rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--|script|meta)"
_FOREIGN = {
    "an R data file": rb"RD[XAB]\d\n|[XB]\n\x00\x00\x00",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])',
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "an SPSS file": rb"\$FL[23]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3",
    "a PDF": rb"%PDF",
    "a tar archive": rb".{257}ustar[\x00 ]",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
}


def refuse_foreign(head: bytes, name: str) -> None:
    """Refuse a file that is in a known format which we do not read, or is a web page."""
    if re.match(_WEB_PAGE, head):
        raise ValueError(
            f"{name} is a web page (HTML), not data: the server probably sent an error or a login "
            "page. Download the file in a browser."
        )
    for kind, magic in _FOREIGN.items():
        if re.match(magic, head, re.DOTALL):
            remedy = "Unpack it first." if "archive" in kind else "Save the table as CSV."
            raise ValueError(f"{name} is {kind}. {remedy}")


def binary_format(head: bytes) -> str | None:
    """The key in `_READABLE` of the format that starts with `head`, if there is one."""
    return next((k for k, (magic, _) in _READABLE.items() if re.match(magic, head, re.S)), None)


def read_binary(stream: IO[bytes], kind: str, name: str, sheet: str | None) -> pd.DataFrame | str:
    """Read a file of this `binary_format`. `sheet` is needed only if several sheets hold tables.

    A worksheet comes as CSV text, since its header and its types have still to be found.
    """
    try:
        if kind == "Stata":
            return _read_stata(stream, name)
        if kind in ("Parquet", "Feather"):
            frame = pd.read_parquet(stream) if kind == "Parquet" else pd.read_feather(stream)
            ids = [level for level in frame.index.names if level and level not in frame]
            return frame.reset_index(ids).reset_index(drop=True)
        sheets = pd.read_excel(stream, None, header=None, dtype=object, na_filter=False)
    except ImportError:
        install = f"python -m pip install {_READABLE[kind][1]}"
        raise ValueError(f"{name} is in {kind} format. To read it, run: {install}") from None
    except Exception as error:  # each engine has its own
        raise ValueError(f"{name} cannot be read as {kind}: {error}. Is it damaged?") from None
    filled = [title for title, table in sheets.items() if min(table.shape) > 1]  # not mere notes
    if sheet not in sheets and (sheet is not None or len(filled) > 1):
        raise ValueError(f"{name} has the sheets {filled}. Give read_table one of them as sheet=.")
    table = sheets[sheet or next(iter(filled or sheets))]
    return table.map(_unambiguous).to_csv(header=False, index=False)


def _unambiguous(entry: object) -> str:
    """An entry as text. The number 1.104 gains zeros, lest its point be taken to mark thousands."""
    has_three_decimals = isinstance(entry, float) and str(entry)[-4:-3] == "."
    return f"{entry}00" if has_three_decimals else str(entry)


def _read_stata(stream: IO[bytes], file: str) -> pd.DataFrame:
    """Labels replace numbers only where every value has one, as after Stata's `encode`."""
    frame = pd.read_stata(stream, convert_categoricals=False)
    stream.seek(0)
    try:  # Stata numbers labels alphabetically, which is no order in time
        labelled = pd.read_stata(stream, order_categoricals=False).select_dtypes("category")
    except ValueError:  # two values share a label
        labelled = pd.DataFrame()
    for name, column in labelled.items():
        pairs = dict(zip(frame[name][column.notna()], column.dropna(), strict=True))
        labels = {value: text for value, text in pairs.items() if isinstance(text, str)}
        if frame[name].dtype.kind not in "iuf":
            continue
        numerals = sum(text == f"{value:g}" for value, text in labels.items())
        if len(labels) == len(pairs) > 2 * numerals:
            frame[name] = column
        elif codes := [
            f"{value:g} is {text!r}"
            for value, text in labels.items()
            if re.fullmatch(r"-\d+|9+[789]", f"{value:g}")
        ]:
            warn(
                f"{file}, column {name!r}, stays numbers, though {' and '.join(codes[:3])}. "
                "If that marks a missing value, replace it with NaN."
            )
    return frame.assign(**frame.select_dtypes("str").replace("", None))
