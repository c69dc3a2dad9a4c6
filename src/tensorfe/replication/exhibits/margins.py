"""How surely an inequality between simulated measures is true, in Monte Carlo errors."""

from collections.abc import Callable
from math import copysign, hypot, inf, isnan
from typing import Any

from tensorfe.replication.exhibits.lookup import StudyRow

# The error of a 2.5% quantile over that of the mean, for a normal distribution.
QUANTILE_ERROR = 2.67


def margin(slack: Callable[..., float], *rows: StudyRow) -> float:
    """`slack(*rows)`, which is positive where the inequality is true, over its Monte Carlo error.

    That error is the delta method's, with the measures taken as independent. Estimators that share
    their draws move together, so it tends to be too large, which favours the paper.
    """
    value, changes = slack(*rows), []
    for at, row in enumerate(rows):
        for measure, error in _errors(row).items():
            moved: dict[str, Any] = dict(row)
            moved[measure] += error / 100
            changes.append(100 * (slack(*rows[:at], moved, *rows[at + 1 :]) - value))
    if isnan(value):
        return -inf
    return value / error if (error := hypot(*changes)) > 0 else copysign(inf, value or -1)


def _errors(row: StudyRow) -> dict[str, float]:
    return {
        "bias": row["bias_mcse"],
        "sd": row["sd_mcse"],
        "coverage": max(row["coverage_mcse"], 1 / row["rounds"]),  # a share of 0 is not certain
        "lower": QUANTILE_ERROR * row["bias_mcse"],
        "upper": QUANTILE_ERROR * row["bias_mcse"],
    }
