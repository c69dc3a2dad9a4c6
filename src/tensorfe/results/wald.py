"""Wald tests of linear restrictions on the slopes, for `Result.wald_test`.

The χ² distribution takes the covariance as known. When it is estimated from a few dozen clusters,
a test of several restrictions then rejects a true null far too often. So the statistic is compared
with Hotelling's T² distribution, which allows for that noise. docs/coverage.md has its size.
"""

from dataclasses import dataclass

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.joint import covariance_degrees, variance_shortfall
from tensorfe.results.messages import ReliabilityWarning, warn
from tensorfe.results.pieces import Pieces

LARGEST_SIZE = 0.065  # a 5% test that is expected to reject more often than this warns
FEWER = "Test fewer, or test their sum or mean."


@dataclass(frozen=True, repr=False)
class WaldTest:
    """The outcome of a Wald test. It prints as one line.

    Attributes
    ----------
    null : str
        The hypothesis.
    stat : float
        W = (Rβ − r)' (R V R')⁻¹ (Rβ − r), where V is the slopes' covariance.
    pval : float
        The p-value: that of `f_stat` in the F distribution with `df` and `df_denom` degrees of
        freedom.
    df : int
        The number of restrictions.
    df_denom : float
        If this is infinite, the test is the usual one of W against χ².
    f_stat : float
        W over `df`, scaled down for the noise in V.
    """

    null: str
    stat: float
    pval: float
    df: int
    df_denom: float
    f_stat: float

    def __repr__(self) -> str:
        if np.isfinite(self.df_denom):
            statistic = f"F({self.df}, {self.df_denom:.1f}) = {self.f_stat:.4g}"
        else:
            statistic = f"chi2({self.df}) = {self.stat:.4g}"
        return f"Wald test of {self.null}: {statistic}, p = {self.pval:.4g}"


def wald_test(
    null: str,
    matrix: Array,
    target: Array,
    slopes: Array,
    covariance: Array,
    degrees: Array,
    pieces: Pieces | None,
) -> WaldTest:
    """Test whether `matrix` @ `slopes` is `target`. `null` is that hypothesis in words.

    The last four arguments are the fields of a `Result`.
    """
    from scipy.special import chdtrc, fdtrc  # slow to import

    count = len(matrix)
    gap, variance = matrix @ slopes - target, matrix @ covariance @ matrix.T
    if _is_singular((matrix * covariance.diagonal()) @ matrix.T):
        raise ValueError(
            f"In {null}, one restriction is empty or follows from the others. Drop that one."
        )
    allows_for_few = pieces is not None and pieces.allows_for_few
    stated = float(degrees[matrix.any(axis=0)].min())
    if pieces and allows_for_few:  # the slopes' own degrees have been lowered already
        stated = pieces.cluster_degrees
    effective = min(stated, covariance_degrees(pieces, matrix)) if pieces else stated
    shortfall = variance_shortfall(pieces, matrix) if pieces else 1.0
    if _is_singular(variance):
        raise ValueError(
            f"{count} restrictions are too many for these errors: their covariance is singular, as "
            f"it is unless there are more clusters than restrictions. {FEWER}"
        )
    if count > 1 and effective < count - 1e-6:
        effective = count  # the fewest for which Hotelling's distribution exists
        warn(
            f"{count} restrictions are too many for these errors, which rest on few clusters or "
            f"cells. The p-value cannot be trusted, whether it is large or small. {FEWER}",
            ReliabilityWarning,
        )
    stat = float(gap @ np.linalg.solve(variance, gap))

    # One restriction gets the fit's own t test, and debiased=False asks for no correction.
    if count == 1 and allows_for_few:
        f_stat, denominator = stat / shortfall, max(effective, 1)
    elif count == 1 or (pieces and not pieces.debiased):
        f_stat, denominator = stat / count, stated
        _warn_if_oversized(count, stated, effective, shortfall)
    elif pieces and pieces.cov_type == "unadjusted":  # one variance is estimated: the classical F
        f_stat, denominator = stat / count, effective
    else:
        f_stat, denominator = stat / shortfall * _to_f(count, effective), effective - count + 1
    is_exact = np.isinf(denominator)
    pval = chdtrc(count, f_stat * count) if is_exact else fdtrc(count, denominator, f_stat)
    return WaldTest(null, stat, float(pval), count, denominator, f_stat)


def from_pvalue(null: str, pvalue: float) -> WaldTest:
    """Present another test of one restriction as the χ² test that has its p-value."""
    from scipy.special import chdtri

    stat = float(chdtri(1, pvalue))
    return WaldTest(null, stat, pvalue, 1, np.inf, stat)


def _to_f(count: int, degrees: float) -> float:
    """What turns Hotelling's T², for q restrictions and ν degrees, into F(q, ν − q + 1)."""
    return (1 - (count - 1) / degrees) / count


def _warn_if_oversized(count: int, stated: float, effective: float, shortfall: float) -> None:
    """Warn if a 5% test on the `stated` degrees of freedom would reject much more often."""
    from scipy.special import fdtrc, fdtri

    stated, effective = np.clip([stated, effective], 1, 1e6)  # SciPy's F takes no infinity
    critical = count * fdtri(count, stated, 0.95) / shortfall
    size = fdtrc(count, effective - count + 1, critical * _to_f(count, effective))
    if size > LARGEST_SIZE:
        warn(
            f"At the 5% level, this test may reject a true null about {size:.0%} of the time, as "
            "its errors rest on few clusters or cells, or were not debiased. Read its p-value as "
            "too small.",
            ReliabilityWarning,
        )


def _is_singular(matrix: Array) -> bool:
    """Whether a covariance has a direction without variance, whatever its variables' units."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    return not scale.all() or np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] < 1e-12
