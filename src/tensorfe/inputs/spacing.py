"""How far apart the periods are, so that a lag does not reach across a gap."""

import re
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.dates import to_dates


def period_numbers(labels: list[Any]) -> NDArray[np.int_]:
    """Each period's distance from the first, in usual steps. Unless told otherwise, one each."""
    times = _times(labels)
    if times is None or len(times) < 3 or not (np.diff(times) > 0).all():
        return np.arange(len(labels))
    steps = np.diff(times)
    # The lower quartile, and rounding, allow for months of unequal length.
    steps = np.clip(np.rint(steps / np.quantile(steps, 0.25, method="lower")), 1, 1e6)
    return np.append(0, np.cumsum(steps)).astype(int)


def _times(labels: list[Any]) -> NDArray[Any] | None:
    if all(isinstance(label, pd.Period) for label in labels):
        return np.array([label.ordinal for label in labels])
    if all(isinstance(label, date) for label in labels):
        return pd.DatetimeIndex(labels).asi8
    texts = [str(label).strip().removesuffix(".0") for label in labels]
    if all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text) for text in texts):
        return pd.to_datetime(texts, format="%Y%m%d", errors="coerce").asi8
    # A year and its part: 199112, 1991Q4 or 1991.12, but not 1991.25 of a quarterly series.
    parts = [re.fullmatch(r"((?:19|20)\d\d)\D{0,2}(\d\d?)", text) for text in texts]
    if all(parts):
        years, within = np.array([part.groups() for part in parts if part], dtype=int).T
        if 0 < within.min() <= within.max() <= 53:
            return years * within.max() + within
    if all(isinstance(label, Real) for label in labels):
        return np.array(labels, dtype=float)
    if (dates := to_dates(texts, "Time")) is not None:
        return dates.asi8
    numbers = [re.findall(r"\d+", text) for text in texts]
    return np.array(numbers, dtype=float)[:, 0] if {len(n) for n in numbers} == {1} else None
