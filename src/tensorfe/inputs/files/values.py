"""Give each column of a file its type: numbers, truth values, dates, or text still."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class DecimalEvidence:
    """What a file's other columns say of the mark in one such as 1.200, which fits either."""

    separator: str
    seen: set[str]  # the marks of the columns that fit only one, though 10.1 may be a code
    likely: set[str]  # those with five to eight decimals, which are more often a measure's
    proved: set[str]  # those that no code could have, as in 0.5 or 3,49

    @classmethod
    def of(cls, columns: Iterable[list[str]], separator: str) -> "DecimalEvidence":
        settled = [
            (texts, marks) for texts in columns if len(marks := possible_decimals(texts)) == 1
        ]

        def beyond(decimals: int) -> set[str]:
            return {min(marks) for texts, marks in settled if not could_be_codes(texts, decimals)}

        return cls(separator, {min(marks) for _, marks in settled}, beyond(4), beyond(8))

    def mark(self, present: list[str], what: str) -> str:
        """Settle a column that fits either mark, or refuse it under the name `what`."""
        if len(self.proved) == 1 and self.proved == self.seen:
            return min(self.proved)
        example = next((text for text in present if "." in text or "," in text), None)
        if example is None:
            return "."
        has_points = self.seen == {"."}
        is_mixed = "." in example and any("." not in text for text in present)  # as 1.196 and 980
        message = (
            f"{what} has values such as {example!r}, where the mark could be a decimal point or "
            "separate thousands. Give read_table decimal='.' or decimal=','."
        )
        is_open = self.separator == ";" or ("," in example and not has_points)
        if is_mixed or (is_open and not (has_points and self.likely == {"."})):
            raise ValueError(message)
        if self.separator != ",":
            warn(f"{message} It was read as with decimal='.'.")
        return "."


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
    what = {name: f"{file}, column {name!r}," for name in coded}
    present = {n: [t for t in texts if t not in MISSING] for n, (_, texts) in coded.items()}
    free = [name for name in coded if name not in as_text]
    ids = [name for name in free if _holds_ids(present[name], what[name])]
    evidence = DecimalEvidence.of((present[n] for n in free if n not in ids), separator)

    def typed(name: str, texts: list[str]) -> Any:
        if name in as_text:
            return _words(texts)
        cleared = ["" if text in MISSING else text for text in texts]
        marks = set() if name in ids else possible_decimals(present[name])
        if decimal:
            marks &= {decimal}
        if marks:
            mark = min(marks) if len(marks) == 1 else evidence.mark(present[name], what[name])
            numbers = to_numbers(texts, mark)
            return _words(cleared) if numbers is None else numbers
        if all(text.lower() in _TRUTH for text in present[name]):
            answers = [_TRUTH.get(text.lower()) for text in texts]
            return pd.array(answers, dtype="boolean" if None in answers else bool)
        if (dates := to_dates(cleared, what[name], dayfirst)) is not None:
            return dates
        return _words(cleared if name in ids else texts)  # among words, NA may be Namibia

    table = {name: typed(name, texts).take(codes) for name, (codes, texts) in coded.items()}
    return pd.DataFrame(table, copy=False)


def _holds_ids(present: list[str], what: str) -> bool:
    """Whether a column only looks like numbers, which would lose something."""
    if are_codes(present):
        return True
    if pair := two_spellings(present):
        warn(
            f"{what} has both {pair[0]!r} and {pair[1]!r}, so it stays text. "
            "It still serves as a variable, and astype(float) makes it numbers."
        )
    return bool(pair)


def _words(texts: list[str]) -> Any:
    return pd.array([normalize("NFC", text) or None for text in texts], dtype="str")
