"""How surely an inequality between simulated measures is true, in Monte Carlo errors.

growing_claims.py and fixed_claims.py test each of the paper's claims with `margin`.
"""

from collections.abc import Callable
from itertools import product
from math import copysign, inf, isnan, sqrt
from typing import Any

from tensorfe.replication.exhibits.lookup import StudyRow

# The error of a 2.5% quantile over that of the mean, for a normal distribution.
QUANTILE_ERROR = 2.67


def margin(slack: Callable[..., float], *rows: StudyRow) -> float:
    """Measure an inequality's slack in its own Monte Carlo errors.

    The error is the delta method's. It is paired: two estimators in one setting share their draws,
    so their errors in the same measure are correlated. Different measures are taken as independent.

    Parameters
    ----------
    slack : callable
        A function of the rows that is positive where the inequality is true.
    *rows : StudyRow
        The results that it compares.

    Returns
    -------
    float
        Negative where the inequality is false, and minus infinity where a measure is missing.
    """
    value = slack(*rows)
    if isnan(value):
        return -inf
    changes = []  # how far the slack moves when one measure of one row moves by its error
    for at, row in enumerate(rows):
        for measure, error in _errors(row).items():
            moved: dict[str, Any] = dict(row)
            moved[measure] += error / 100
            change = 100 * (slack(*rows[:at], moved, *rows[at + 1 :]) - value)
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
        "coverage": max(row["coverage_mcse"], 1 / row["rounds"]),  # a share of 0 is not certain
        "lower": QUANTILE_ERROR * row["bias_mcse"],
        "upper": QUANTILE_ERROR * row["bias_mcse"],
    }


def _correlation(row: StudyRow, other: StudyRow, measure: str) -> float:
    """Of two rows' Monte Carlo errors in one measure. Different settings have different draws."""
    if row is other:
        return 1
    shares_draws = all(row.get(key) == other.get(key) for key in ("study", "shape", "parameters"))
    with_others = row.get("correlations", {}).get(measure)  # earlier releases stored none
    return with_others[other["place"]] if shares_draws and with_others else 0
