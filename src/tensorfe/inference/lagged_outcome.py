"""Refuse a regressor that is the outcome's own lag, however it was made."""

import numpy as np

from tensorfe.algebra.covariance import lagged_products
from tensorfe.algebra.tensor import Array
from tensorfe.inference.checks import DoubtfulError
from tensorfe.panel import Panel

LONGEST_LAG = 53
SCREENED_UNITS = 30  # only a suspect among these is tried on the whole panel
FEWEST_PAIRS = 10
SAME = 0.9999  # a squared correlation that only rounding keeps from 1


def check_no_lagged_outcome(panel: Panel) -> None:
    """Its changes would be the outcome's of some periods before, in any units."""

    def found() -> list[list[int]]:
        data = panel.data.reshape(len(panel.data), -1, panel.shape[-1])
        varying = np.flatnonzero(np.fmax.reduce(data[0], 1) > np.fmin.reduce(data[0], 1))
        screened = data[:, varying[:: max(len(varying) // SCREENED_UNITS, 1)]]
        return _matches(screened) and _matches(data)

    for lag, k in panel.remember("lagged outcomes", found):
        raise DoubtfulError(
            f"{panel.x_names[k]!r} is the outcome of {lag + 1} period{'s' if lag else ''} before. "
            "Once effects are removed, its slope has a bias of order 1/T, and its interval seldom "
            "covers. Drop it, or give it a strictly exogenous instrument. If the panel is long "
            "enough for that bias not to matter, pass checks=False."
        )


def _matches(data: Array) -> list[list[int]]:
    """Each lag, less one, and regressor whose changes are the outcome's."""
    changes = np.diff(data)
    reach, seen = min(changes.shape[-1] - 1, LONGEST_LAG), np.isfinite(changes).astype(float)
    if reach < 1 or not changes.size:
        return []
    changes = np.nan_to_num(changes)
    y, x, has_moved = changes[:1], changes[1:], (changes != 0).astype(float)
    cross = lagged_products(x, y, reach)
    squares = lagged_products(x**2, seen[:1], reach) * lagged_products(seen[1:], y**2, reach)
    if (is_same := cross**2 > SAME * squares).any():
        is_same &= lagged_products(has_moved[1:], has_moved[:1], reach) >= FEWEST_PAIRS
    return np.argwhere(is_same[..., 0]).tolist()
