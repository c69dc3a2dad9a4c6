"""Give each column of a file its type: numbers, truth values, dates, or text still."""

from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.dates import to_dates
from tensorfe.inputs.numbers import (
    MISSING,
    are_codes,
    could_be_codes,
    possible_decimals,
    to_numbers,
    two_spellings,
)
from tensorfe.results.messages import warn

# A column as each row's position in a list of distinct texts, so that each is parsed only once.
Coded = tuple[NDArray[Any], list[str]]
_TRUTH = {"true": True, "false": False}


def typed_frame(
    coded: dict[str, Coded],
    file: str,
    separator: str,
    decimal: str | None,
    dayfirst: bool | None,
    as_text: Sequence[str],
) -> pd.DataFrame:
    """Convert a file's columns of text to a frame, and leave those in `as_text` as they are.

    The `separator` hints at the decimal mark. `decimal` and `dayfirst` are as for `read_table`.
    """
    present_texts = {
        name: [text for text in texts if text not in MISSING]
        for name, (_, texts) in coded.items()
        if name not in as_text
    }
    code_columns = {name for name, present in present_texts.items() if are_codes(present)}
    for name in [name for name in present_texts if name not in code_columns]:
        if pair := two_spellings(present_texts[name]):
            code_columns.add(name)
            warn(
                f"{file}, column {name!r}, has both {pair[0]!r} and {pair[1]!r}, so it stays text. "
                "It still serves as a variable, and astype(float) makes it numbers."
            )
    marks = {
        name: possible_decimals(present_texts[name])
        for name in present_texts
        if name not in code_columns
    }
    # A column that fits one mark only settles the others, unless it may hold codes such as 10.1.
    settled = [name for name in marks if len(marks[name]) == 1]
    hinted = {mark for name in settled for mark in marks[name]}

    def marks_beyond(decimals: int) -> set[str]:
        measures = [name for name in settled if not could_be_codes(present_texts[name], decimals)]
        return {mark for name in measures for mark in marks[name]}

    # Five to eight decimals are more often a measure's than a code's, such as 8471.300100.
    likely, proved = marks_beyond(4), marks_beyond(8)
    table = {}
    for name, (codes, texts) in coded.items():
        what, possible = f"{file}, column {name!r},", marks.get(name, set())
        cleared = ["" if text in MISSING else text for text in texts]
        if decimal or (len(possible) == 2 and len(proved) == 1 and proved == hinted):
            possible = possible & ({decimal} if decimal else proved)
        elif len(possible) == 2:
            has_points = hinted == {"."}
            _question_decimal(present_texts[name], what, separator, has_points, likely == {"."})
        values: Any = None
        if possible:
            values = to_numbers(texts, max(possible))
        elif name in present_texts and all(text.lower() in _TRUTH for text in present_texts[name]):
            answers = [_TRUTH.get(text.lower()) for text in texts]
            values = pd.array(answers, dtype="boolean" if None in answers else bool)
        elif name in present_texts:
            values = to_dates(cleared, what, dayfirst)
        if values is None:  # among words, NA may be Namibia
            kept = cleared if possible or name in code_columns else texts
            values = pd.array([normalize("NFC", text) or None for text in kept], dtype="str")
        table[name] = values.take(codes)
    return pd.DataFrame(table, copy=False)


def _question_decimal(
    present: list[str], what: str, separator: str, has_points: bool, is_likely: bool
) -> None:
    """Refuse or warn of a column, such as 1.200 or 1,200, that fits either decimal mark.

    `has_points` says that other columns have points, which may be decimal or part of codes. If
    `is_likely`, they are probably decimal, and a warning is enough.
    """
    if example := next((text for text in present if "." in text or "," in text), None):
        # Two things speak for thousands: a separator as in Europe, and values that have no point.
        doubts = sum([separator != ",", "." in example and any("." not in t for t in present)])
        message = (
            f"{what} has values such as {example!r}, where the mark could be a decimal point or "
            "separate thousands. Give read_table decimal='.' or decimal=','."
        )
        is_open = doubts == 2 or separator == ";" or ("," in example and not has_points)
        if is_open and not (has_points and is_likely):
            raise ValueError(message)
        if doubts:
            warn(f"{message} It was read as with decimal='.'.")
