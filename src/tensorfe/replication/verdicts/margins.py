"""How firmly the simulations support an inequality, such as "W's bias is under half its spread"."""

from collections.abc import Callable
from itertools import product
from math import copysign, inf, isnan, sqrt
from typing import Any

from tensorfe.replication.study_rows import StudyRow

# A row's `lower` and `upper` are the 2.5% and 97.5% quantiles of the estimates. For normal draws,
# such a quantile's standard error is this many times that of the mean.
QUANTILE_ERROR = 2.67
STEP = 0.01  # of a measure's error: how far it is moved to find the slack's derivative


def margin(slack: Callable[..., float], *rows: StudyRow) -> float:
    """Give a z-score: an inequality's slack, over the Monte Carlo error of that slack.

    `slack` is a function of the rows that is positive where the inequality is true. The answer is
    NaN where a measure is missing, and minus infinity for an exact tie with no Monte Carlo error.

    The error is the delta method's. It is paired: two estimators in one setting share their draws,
    so their errors in the same measure are correlated. Different measures are taken as independent.
    """
    value = slack(*rows)
    if isnan(value):
        return value
    changes = []  # how far the slack moves when one measure of one row moves by its error
    for at, row in enumerate(rows):
        for measure, error in _errors(row).items():
            moved: dict[str, Any] = dict(row)
            moved[measure] += STEP * error
            change = (slack(*rows[:at], moved, *rows[at + 1 :]) - value) / STEP
            changes.append((change, row, measure))
    variance = sum(
        change * other_change * _correlation(row, other, measure)
        for (change, row, measure), (other_change, other, same) in product(changes, repeat=2)
        if measure == same
    )
    return value / sqrt(variance) if variance > 0 else copysign(inf, value or -1)


def _errors(row: StudyRow) -> dict[str, float]:
    """The Monte Carlo error of each measure that a claim may use."""
    return {
        "bias": row["bias_mcse"],
        "sd": row["sd_mcse"],
        # A coverage of 0 or 1 has an estimated error of zero, so one round's worth is the least.
        "coverage": max(row["coverage_mcse"], 1 / row["rounds"]),
        "lower": QUANTILE_ERROR * row["bias_mcse"],
        "upper": QUANTILE_ERROR * row["bias_mcse"],
    }


def _correlation(row: StudyRow, other: StudyRow, measure: str) -> float:
    """The correlation between two rows' Monte Carlo errors in one measure.

    It is zero unless they are of the same setting, and so share their draws. A row lists its
    correlations with that setting's estimators, and an estimator's `place` is its position there.
    """
    if row is other:
        return 1
    shares_draws = all(row.get(key) == other.get(key) for key in ("study", "shape", "parameters"))
    with_others = row["correlations"].get(measure)  # the bounds have none
    return with_others[other["place"]] if shares_draws and with_others else 0
