"""How well an estimator did over the rounds of one setting, with Monte Carlo errors.

The measures are those of Morris, White and Crowther (2019). Each is a smooth function of means over
the rounds, so the delta method splits its Monte Carlo error into a *contribution* from each round.
The norm of those is its standard error, whatever the tails of the estimates. Two estimators share
their draws, so the norm of the gap between their contributions is the error of their difference.
"""

from typing import TypedDict, cast

import numpy as np
from scipy.special import stdtrit

from tensorfe.algebra.tensor import Array

# Each measure's name in a figure.
MEASURES = {
    "bias": "Bias",
    "sd": "Standard deviation",
    "rmse": "RMSE",
    "coverage": "Coverage of the 95% interval",
    "length": "Length of the 95% interval",
    "error_ratio": "Standard error / st. dev.",
    "rejection": "Rejection of a zero slope",
    "coverage_uncorrected": "Coverage, uncorrected",
}


class Performance(TypedDict):
    """The measures of one slope. Each `*_mcse` is a Monte Carlo standard error."""

    bias: float
    bias_mcse: float
    sd: float
    sd_mcse: float
    rmse: float
    rmse_mcse: float
    coverage: float  # of the 95% interval
    coverage_mcse: float
    length: float  # that interval's mean length
    lower: float  # the 2.5% and 97.5% quantiles of the estimate less the truth
    upper: float
    coverage_uncorrected: float  # without the correction for degrees of freedom
    coverage_uncorrected_mcse: float
    length_mcse: float
    error_ratio: float  # the root of the mean estimated variance, over `sd`
    error_ratio_mcse: float
    rejection: float  # how often the 95% interval leaves out zero
    rejection_mcse: float


def performance(
    misses: Array,
    errors: Array,
    degrees: Array | float = np.inf,
    corrections: Array | float = np.nan,
    truth: Array | float = np.nan,
    below: Array | float = np.nan,
    above: Array | float = np.nan,
) -> Performance:
    """Work out every measure of one slope. All are NaN unless two or more rounds gave a fit.

    The arrays run over the rounds. A miss is the estimate less the truth, or NaN if the fit failed.
    `degrees` are those of the t quantile, with infinity for the normal. `corrections` are what the
    correction for degrees of freedom multiplied each variance by. Only `rejection` needs `truth`.
    Where they are not NaN, `below` and `above` are the distances to the ends of the interval.
    """
    measures = dict.fromkeys(Performance.__annotations__, float("nan"))
    split = contributions(misses, errors, degrees, corrections, truth, below, above)
    for name, (value, parts) in split.items():
        measures |= {name: value, f"{name}_mcse": float(np.linalg.norm(parts))}
    if not np.isnan(measures["bias"]):
        measures["lower"], measures["upper"] = np.nanquantile(misses, [0.025, 0.975]).tolist()
    return cast(Performance, measures)


def contributions(
    misses: Array,
    errors: Array,
    degrees: Array | float,
    corrections: Array | float,
    truth: Array | float,
    below: Array | float = np.nan,
    above: Array | float = np.nan,
) -> dict[str, tuple[float, Array]]:
    """Give each measure, and each round's contribution to its error. A failed round's is zero."""
    is_kept = ~np.isnan(misses)
    count = int(is_kept.sum())
    if count < 2:
        return {name: (float("nan"), np.full(len(misses), np.nan)) for name in MEASURES}
    misses, errors, degrees, corrections, truth, below, above = (
        values[is_kept]
        for values in np.broadcast_arrays(misses, errors, degrees, corrections, truth, below, above)
    )
    halves, squares = half_lengths(errors, degrees), (misses - misses.mean()) ** 2
    sd, rmse, claimed = misses.std(ddof=1), np.sqrt(np.mean(misses**2)), np.sqrt(np.mean(errors**2))
    below, above = (np.where(np.isnan(given), halves, given) for given in (below, above))

    def reaches(gaps: Array) -> Array:
        """Whether the interval takes in the point that lies this far below the estimate."""
        return _is_within(gaps, np.where(gaps > 0, below, above))

    means = {
        "bias": misses,
        "coverage": reaches(misses),
        "length": below + above,
        "rejection": 1 - reaches(misses + truth),
        "coverage_uncorrected": covers_uncorrected(misses, halves, corrections),
    }
    # Each measure, and how it moves with each round, to first order.
    linear = {name: (values.mean(), values) for name, values in means.items()}
    linear["sd"] = sd, squares / (2 * sd or 1)
    linear["rmse"] = rmse, misses**2 / (2 * rmse or 1)
    ratio = claimed / (sd or np.nan)
    linear["error_ratio"] = (
        ratio,
        ratio * (errors**2 / (2 * claimed**2 or 1) - squares / (2 * sd**2 or 1)),
    )
    split = {}
    for name, (value, influence) in linear.items():
        parts = np.zeros(len(is_kept))
        with np.errstate(invalid="ignore"):  # an unbounded interval has an infinite length
            parts[is_kept] = (influence - influence.mean()) / np.sqrt(count * (count - 1))
        split[name] = float(value), parts
    return split


def half_lengths(errors: Array, degrees: Array | float) -> Array:
    """Give half the length of each 95% interval."""
    return stdtrit(degrees, 0.975) * errors


def covers_uncorrected(misses: Array, halves: Array, corrections: Array | float) -> Array:
    """1 if an interval covers without the correction for degrees of freedom, 0 if not, or NaN."""
    return _is_within(misses, halves / np.sqrt(corrections))


def _is_within(values: Array, limits: Array) -> Array:
    """1 where a value is no further from zero than its limit, else 0; NaN if either is unknown."""
    return np.where(np.isnan(values + limits), np.nan, np.abs(values) <= limits)
