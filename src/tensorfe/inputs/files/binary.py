"""Read the formats that are not text, by pandas. A file's suffix says which it has."""

import re
from typing import IO

import pandas as pd

# Each format's name, and the package that pandas reads it with.
FORMATS = {
    ".dta": ("Stata", "pandas"),
    **dict.fromkeys((".parquet", ".pq"), ("Parquet", "pyarrow")),
    **dict.fromkeys((".feather", ".arrow"), ("Feather", "pyarrow")),
    **dict.fromkeys((".xlsx", ".xlsm"), ("Excel", "openpyxl")),
    ".xls": ("Excel", "xlrd"),
    ".ods": ("OpenDocument", "odfpy"),
}
MISSING_CODE = r"-\d+|9+[789]"  # as surveys use them: -1, 99, 998


def read_binary(stream: IO[bytes], suffix: str, name: str, sheet: str | None) -> pd.DataFrame | str:
    """Read a file in one of `FORMATS`. `sheet` is needed only if several sheets hold tables.

    A worksheet comes as CSV text, since its header and its types have still to be found.
    """
    kind, package = FORMATS[suffix]
    try:
        if kind == "Stata":
            return _read_stata(stream)
        if kind in ("Parquet", "Feather"):
            frame = pd.read_parquet(stream) if kind == "Parquet" else pd.read_feather(stream)
            ids = [level for level in frame.index.names if level and level not in frame]
            return frame.reset_index(ids).reset_index(drop=True)
        sheets = pd.read_excel(stream, None, header=None, dtype=object, na_filter=False)
    except ImportError:
        install = f"python -m pip install {package}"
        raise ValueError(f"{name} is in {kind} format. To read it, run: {install}") from None
    except Exception as error:  # each engine has its own
        raise ValueError(
            f"{name} cannot be read as {kind}: {error}. Is it damaged, or is its suffix wrong?"
        ) from None
    filled = [title for title, table in sheets.items() if min(table.shape) > 1]  # not mere notes
    if sheet not in sheets and (sheet is not None or len(filled) > 1):
        raise ValueError(f"{name} has the sheets {filled}. Give read_table one of them as sheet=.")
    table = sheets[sheet or next(iter(filled or sheets))]
    return table.map(_unambiguous).to_csv(header=False, index=False)


def _unambiguous(entry: object) -> str:
    """An entry as text. The number 1.104 gains zeros, lest its point be taken to mark thousands."""
    has_three_decimals = isinstance(entry, float) and str(entry)[-4:-3] == "."
    return f"{entry}00" if has_three_decimals else str(entry)


def _read_stata(stream: IO[bytes]) -> pd.DataFrame:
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
        else:
            frame[name] = _without_codes(frame[name], labels)
    return frame.assign(**frame.select_dtypes("str").replace("", None))


def _without_codes(numbers: pd.Series, labels: dict[float, str]) -> pd.Series:
    """Keep a labelled code, such as 999 for "refused", from being taken for a measurement.

    It is missing if its label says just that. Otherwise it becomes its label, so that the column
    is refused if it is used as a variable.
    """
    missing = [value for value, text in labels.items() if text.strip().lower() == "missing"]
    numbers = numbers.mask(numbers.isin(missing))
    codes = {v: text for v, text in labels.items() if re.fullmatch(MISSING_CODE, f"{v:.0f}")}
    return numbers.astype(object).replace(codes) if numbers.isin(codes).any() else numbers
