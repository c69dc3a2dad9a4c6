"""Signs that the model does not fit the data. Each check gives the text of a warning, or None."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tensorfe.algebra.covariance import (
    Freedom,
    default_lags,
    lagged_products,
    lagged_sums,
    multiway,
)
from tensorfe.algebra.flattening import noise_threshold
from tensorfe.algebra.tensor import Array, slabs
from tensorfe.panel import Panel

# A response to an error is looked for up to this many periods later, if it is at least this strong.
NEAR_LEADS, LEAST_CORRELATION = 4, 0.05  # a weaker one cannot move a slope by much
FAR_LEADS, LEAST_FAR_CORRELATION = 53, 0.25  # such as the outcome of a year before
CRITICAL_T = 4.0  # far enough out for several leads of several regressors
FACTOR_GAP = 2.0  # a factor's eigenvalue is this many times that of the noise after it
EXCESS_GAP = 3.0  # or stands this many times as far above the median


def feedback(names: tuple[str, ...], x: Array, residual: Array, freedom: Freedom) -> str | None:
    """Warn of a regressor that responds to past errors. `x` is transformed already.

    Under strict exogeneity, no later value of a regressor is correlated with the residual.
    """
    periods = residual.shape[-1]
    reach = min(max(NEAR_LEADS, periods // 2), FAR_LEADS, periods - 1)
    correlations = _later_correlations(x, residual, reach)
    correlations[NEAR_LEADS:] *= np.abs(correlations[NEAR_LEADS:]) >= LEAST_FAR_CORRELATION
    lead, k = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    if abs(correlations[lead, k]) < LEAST_CORRELATION or freedom.left <= 1:
        return None
    later = x[k, ..., lead + 1 :]
    product = np.vdot(later, residual[..., : -lead - 1])
    response = product / np.vdot(later, later)
    scores = later * (residual[..., : -lead - 1] - response * later)
    sums = [(), *zip(range(scores.ndim))]
    base, *terms = (
        lagged_sums(scores[None], default_lags(periods), freedom, axes) for axes in sums
    )
    variance = multiway(base, terms).item()
    if product**2 <= CRITICAL_T**2 * variance:
        return None
    return (
        f"{names[k]!r} is correlated ({correlations[lead, k]:.2f}) with the residual of "
        f"{lead + 1} period{'s' if lead else ''} before, so strict exogeneity fails: it responds "
        "to past errors, as a lagged outcome does, or effects remain in the residual. The bias "
        "from such a response is of order 1/T, and grows with the effects that are removed. Use a "
        "longer panel, or an instrument that is strictly exogenous, as no lag of the "
        "outcome is."
    )


def _later_correlations(x: Array, residual: Array, reach: int) -> Array:
    """Each regressor's correlation with the residual of 1 to `reach` periods before, by lag.

    Single precision is twice as quick, and enough to pick one out. Only a slab is copied at a time.
    """
    variables = (*x, residual)
    scales = [1 / np.sqrt(np.vdot(values, values) + 1e-300) for values in variables]
    correlations = np.zeros((reach, len(x)))
    for part in slabs(residual.shape):
        scaled: Any = np.empty((len(variables), *residual[part].shape), np.float32)
        for values, scale, out in zip(variables, scales, scaled, strict=True):
            np.multiply(values[part], scale, out=out, casting="same_kind")
        correlations += lagged_products(scaled[:-1], scaled[-1:], reach)[..., 0]
    return correlations


def low_rank(
    panel: Panel, slopes: Array, errors: Array, ranks: Mapping[tuple[int, ...], int], within: bool
) -> str | None:
    """Warn if Y − Xβ has more clear factors than the estimator allowed for.

    `ranks` has the rank that it assumed, by the dimensions that make a flattening's rows. One
    flattening of low enough rank is all that the estimators need, so every one must have more.
    `errors` are the slopes' standard errors.
    """
    suggested = []
    for rows, rank in ranks.items():
        flat, residual = panel.combinations(np.append(1.0, -slopes)[None], rows, within, rank)
        values = flat.eigenvalues(residual)
        ahead, behind = values[: min(flat.free) // 2], values[1 : min(flat.free) // 2 + 1]
        floor = max(noise_threshold(values, *flat.free), 1e-10 * values[0])
        noise = values[min(flat.free) // 2]
        is_clear = (ahead > FACTOR_GAP * behind) | (ahead - noise > EXCESS_GAP * (behind - noise))
        is_last = (ahead > floor) & is_clear  # of the factors, before the noise
        if is_last[rank:].any():
            # An error in the slopes leaves some of the regressors' own factors in the residual.
            leak = np.pad(np.diag(3 * errors + 1e-100), [(0, 0), (1, 0)])
            flat, regressors = panel.combinations(leak, rows, within, 0)
            is_last[rank:] &= ahead[rank:] > flat.eigenvalues(regressors)[: len(ahead) - rank]
        if not is_last[rank:].any():
            return None
        suggested.append(int(np.flatnonzero(is_last)[-1]) + 1)
    return (
        f"The rank looks too low: the residual has at least {min(suggested)} clear factors, and "
        f"those left in can bias the slopes. Try rank={min(suggested)}, and see rank_diagnostics."
    )


def gaps(panel: Panel) -> str | None:
    """Warn of gaps between the periods, which HAC errors ignore."""
    after = np.flatnonzero(np.diff(panel.periods) > 1)
    if not len(after):
        return None
    first, second = (str(panel.labels[-1][after[0] + n]).removesuffix(" 00:00:00") for n in (0, 1))
    return (
        f"The periods have gaps, and HAC lags treat {first} and {second} as neighbours. "
        "tensorfe's multiway errors would take lags by real distance."
    )
