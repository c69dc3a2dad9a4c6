"""Signs that the model does not fit the data. Each returns a warning's text, or None."""

from collections.abc import Mapping

import numpy as np

from tensorfe.algebra.completion import filled
from tensorfe.algebra.flattening import Flattening, noise_threshold
from tensorfe.algebra.tensor import Array, combine
from tensorfe.inference.covariance import Freedom, default_lags, lagged_products, multiway
from tensorfe.panel import Panel

LEADS = 4  # how many periods later a response to an error is looked for
LEAST_CORRELATION = 0.05  # a weaker response cannot move a slope by much
CRITICAL_T = 4.0  # far enough out for several leads of several regressors
FACTOR_GAP = 2.0  # a factor's eigenvalue is this many times that of the noise after it
WEAK_F = 10  # Staiger and Stock's rule of thumb


def feedback(names: tuple[str, ...], x: Array, residual: Array, freedom: Freedom) -> str | None:
    """Under strict exogeneity, no later value of a regressor is correlated with the residual."""
    periods = residual.shape[-1]
    products = lagged_products(x, residual[None], min(LEADS, periods - 1))[:, :, 0]
    norms = np.sqrt([np.vdot(values, values) * np.vdot(residual, residual) for values in x])
    correlations = products / (norms + 1e-300)
    lead, k = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    if abs(correlations[lead, k]) < LEAST_CORRELATION or freedom.left <= 1:
        return None
    scores = x[k, ..., lead + 1 :] * residual[..., : -lead - 1]
    variance = multiway(scores[None], default_lags(periods), 1, freedom)[0].item()
    if products[lead, k] ** 2 <= CRITICAL_T**2 * variance:
        return None
    return (
        f"{names[k]!r} is correlated ({correlations[lead, k]:.2f}) with the residual of "
        f"{lead + 1} period{'s' * bool(lead)} before, so strict exogeneity fails: it responds to "
        "past errors, as a lagged outcome does, or effects remain in the residual. The bias from "
        "such a response is of order 1/T. Use an instrument with iv=True, or a longer panel."
    )


def low_rank(
    panel: Panel, slopes: Array, errors: Array, ranks: Mapping[tuple[int, ...], int], within: bool
) -> str | None:
    """Whether Y − Xβ has more clear factors than `ranks` in every one of those flattenings.

    One flattening of low enough rank is all that the estimators need.
    """
    weights, found = np.append(1.0, -slopes), []
    # An error in the slopes leaves some of the regressors' own factors in the residual.
    x = panel.prepared(within)[1:]
    leaked = sum(np.vdot(v, v) * (3 * error) ** 2 for v, error in zip(x, errors, strict=True))
    for rows, rank in ranks.items():
        if panel.weights is None:
            flat = panel.flatten(rows, within)
            values = flat.eigenvalues(weights[None])
        else:
            residual = combine(weights, panel.prepared(within))[None]
            flat = Flattening(filled(residual, panel.observed, rows, rank, within), rows, within)
            values = flat.eigenvalues(np.ones((1, 1)))
        floor = max(noise_threshold(values, *flat.free), leaked, 1e-10 * values[0])
        head = values[: min(flat.free) // 2 + 1]
        clear = np.flatnonzero((head[:-1] > floor) & (head[:-1] > FACTOR_GAP * head[1:])) + 1
        if clear.max(initial=0) <= rank:
            return None
        found.append(int(clear.max()))
    return (
        f"The rank looks too low: the residual has at least {min(found)} clear factors, and those "
        f"left in can bias the slopes. Try rank={min(found)}, and see rank_diagnostics."
    )


def weak_instruments(statistics: Mapping[str, float]) -> str | None:
    weak = [f"{value:.1f} for {name!r}" for name, value in statistics.items() if value < WEAK_F]
    if not weak:
        return None
    return (
        f"The instruments are weak (a first-stage F of {', '.join(weak)}), so the slopes lean "
        "towards OLS and the interval may not cover. Find a stronger instrument."
    )


def gaps(panel: Panel) -> str | None:
    after = np.flatnonzero(np.diff(panel.periods) > 1)
    if not len(after):
        return None
    first, second = (panel.labels[-1][after[0] + step] for step in (0, 1))
    return (
        f"The periods have gaps, and HAC lags treat {first} and {second} as neighbours. "
        "The default errors take lags by real distance."
    )
