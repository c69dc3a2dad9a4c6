"""Anderson and Rubin's (1949) test of one slope, which stays valid if its instruments are weak."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorfe.algebra.tensor import Array

ANGLES = np.linspace(0, np.pi / 2, 401)  # a slope is the estimate ± scale × tan(angle)


@dataclass(frozen=True, eq=False)
class AndersonRubin:
    """Tests β = b by whether the m excluded instruments explain Y − bX.

    The values that pass can form two rays. The interval then fills the gap, and is the whole line.
    So that tests agree with it, b gets the largest p-value of any value that lies beyond it.
    """

    position: int  # of the endogenous regressor
    estimate: float
    coefficients: Array  # (2, m): of the residual at the estimate, and of X, on the instruments
    covariance: Array  # (2, m, 2, m)
    degrees: float

    def pvalue(self, slope: float) -> float:
        angle = np.arctan((slope - self.estimate) / self._scale)
        beyond = np.copysign(ANGLES[abs(angle) < ANGLES], angle)
        return float(self._pvalues(np.append(angle, beyond)).max())

    def reach(self, level: float) -> list[float]:
        """Give the distances from the estimate down and up to the interval's ends."""
        return [self._reach(sign, 1 - level) for sign in (-1, 1)]

    @cached_property
    def _scale(self) -> float:
        residual, regressor = np.einsum("imim->i", self.covariance)
        return float(np.sqrt(residual / regressor))

    def _pvalues(self, angles: Array) -> Array:
        from scipy.special import fdtrc  # slow to import

        weights = np.column_stack([np.cos(angles), -self._scale * np.sin(angles)])
        gaps = weights @ self.coefficients
        variances = np.einsum("ai,imjn,aj->amn", weights, self.covariance, weights)
        wald = np.einsum("am,amn,an->a", gaps, np.linalg.pinv(variances, hermitian=True), gaps)
        return fdtrc(gaps.shape[1], min(self.degrees, 1e7), wald / gaps.shape[1])

    def _reach(self, sign: int, size: float) -> float:
        from scipy.optimize import brentq

        passing = np.flatnonzero(self._pvalues(sign * ANGLES) > size)
        if not len(passing):  # the instruments disagree with one another
            return 0.0
        if passing[-1] == len(ANGLES) - 1:
            return np.inf
        ends = ANGLES[passing[-1] : passing[-1] + 2]
        angle = brentq(lambda a: self._pvalues(np.array([sign * a]))[0] - size, *ends)
        return self._scale * float(np.tan(angle))
