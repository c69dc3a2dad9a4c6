"""Read a column of text as numbers, in either decimal convention."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

MISSING = ("", ".", "-", "NA", "N/A", "n/a", "na", "#N/A", "NaN", "nan", "NULL", "null", "None")


def _pattern(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), f"[{'.' if decimal == ',' else ','} '’\u00a0\u202f]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    number = rf"(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−]?(?:{number}|[iI]nf(?:inity)?)", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.(19|20)\d\d")
_PLAIN = {
    ".": str.maketrans("−", "-", ", '’\u00a0\u202f"),
    ",": str.maketrans("−,", "-.", ". '’\u00a0\u202f"),
}


def possible_decimals(texts: list[str]) -> set[str]:
    """The decimal marks under which all of `texts` are numbers. Codes like 007 are not."""
    present = [text for text in texts if text not in MISSING]
    if all(map(str.isdigit, present)) and any(t[0] == "0" and len(t) > 1 for t in present):
        return set()
    if len(present) > 2 and all(map(_MONTH_AND_YEAR.fullmatch, present)):
        return set()
    return {mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, present))}


def ambiguous_example(texts: list[str]) -> str | None:
    """A value like 1.234 or 1,234, given that both conventions fit all of `texts`."""
    return next((t for t in texts if t not in MISSING and ("." in t or "," in t)), None)


def to_numbers(texts: list[str], decimal: str) -> NDArray[Any]:
    """Integers if all are, and floats otherwise. Integers too long for that stay as text."""
    plain = ["nan" if text in MISSING else text.translate(_PLAIN[decimal]) for text in texts]
    try:
        return np.array([int(text) for text in plain], dtype=np.int64)
    except OverflowError:
        return np.array(texts, dtype=object)
    except ValueError:
        return np.array(plain, dtype=float)
