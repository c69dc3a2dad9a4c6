"""Put the names of periods in time order, and say when that order is in doubt."""

import calendar
import re
from typing import Any

import numpy as np

from tensorfe.inputs.dates import to_dates
from tensorfe.inputs.numbers import counts_periods

_MONTHS = {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}


def time_keys(texts: list[str], what: str) -> list[Any] | None:
    """Keys that sort the texts in time, or None if they follow no one pattern."""
    if (dates := to_dates(texts, what)) is not None:
        return list(dates)
    texts = [text.lower().replace("−", "-") for text in texts]
    if all(text in _MONTHS for text in texts):
        return [_MONTHS[text] for text in texts]
    if not counts_periods(texts) and all(re.fullmatch(r"[-+]?\d+(\.\d+)?", t) for t in texts):
        return [float(text) for text in texts]
    if all(re.fullmatch(r"t ?([-+]? ?\d+)?", text) for text in texts):  # time around an event
        return [int(text[1:].replace(" ", "") or 0) for text in texts]
    if len({re.sub(r"\d+", "#", text) for text in texts}) > 1:
        return None
    # One pattern, such as "week 9", "2020Q1" or "Q1 2020": the year counts first.
    parts = [re.findall(r"\d+", text) for text in texts]
    years = [at for at in range(len(parts[0])) if all(len(p[at]) == 4 for p in parts)]
    if len(parts[0]) == 1 or (len(parts[0]) == 2 and years):
        return [tuple(map(int, p[::-1] if years == [1] else p)) for p in parts]
    return None


def doubt_about_order(periods: list[Any]) -> str | None:
    """Why periods that are named by one number each may not run in that number's order."""
    texts = [str(period).strip().lower() for period in periods]
    if isinstance(periods[0], float):
        if counts_periods(texts):
            return "may be wrong: as numbers, 2020.11 comes before 2020.9"
        texts = [f"{period:.4f}".removesuffix(".0000") for period in periods]
    matches = [re.fullmatch(r"(\D*)(\d+(?:\.\d{4})?)(\D*)", text) for text in texts]
    found = [match for match in matches if match]
    if len(found) < max(len(texts), 2):
        return None
    digits = sorted((match[2] for match in found), key=float)
    width, is_padded = len(digits[-1]), digits[0][0] == "0" and len(digits[0]) > 1
    if re.search(r"lag|ago|before|prior|pre\b|minus|\bbce?\b", f"{found[0][1]} {found[0][3]}"):
        return "may be wrong: the numbers seem to count backwards"
    if width < 4 and not is_padded and all(re.fullmatch(r".+[-−]", match[1]) for match in found):
        return "may be wrong: a dash can be a hyphen or a minus sign"
    if all(re.fullmatch(r"\d{1,4}\.?(19|20)\d\d", number) for number in digits):
        years = [number[-4:] for number in digits]
        return "may be wrong: the year seems to come last" if years != sorted(years) else None
    if not 2 <= width <= 6 or any("." in number for number in digits):
        return None
    numbers, cycle = np.array(digits, dtype=int), 10**width
    gap = np.diff(numbers).max()
    if gap > max(cycle + numbers[0] - numbers[-1], cycle / 5) and not any(
        t[0] in "-−" for t in texts
    ):
        return "may be wrong: two-digit years seem to pass from 99 to 00"
    if is_padded and width in (4, 6) and gap > 50:
        return "may be wrong: it seems to hold dates with two-digit years"
    return None
