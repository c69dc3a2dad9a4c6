"""Signs that the model does not fit the data. Each check gives the text of a warning, or None."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.covariance import (
    Freedom,
    default_lags,
    lagged_products,
    lagged_sums,
    multiway,
    summed_over,
)
from tensorfe.algebra.flattening import noise_threshold
from tensorfe.algebra.tensor import Array
from tensorfe.panel import Panel

# A response to an error is looked for up to this many periods later, if it is at least this strong.
NEAR_LEADS, LEAST_CORRELATION = 4, 0.05  # a weaker one cannot move a slope by much
FAR_LEADS, LEAST_FAR_CORRELATION = 53, 0.25  # such as the outcome of a year before
CRITICAL_T = 4.0  # far enough out for several leads of several regressors
FACTOR_GAP = 2.0  # a factor's eigenvalue is this many times that of the noise after it
EXCESS_GAP = 3.0  # or stands this many times as far above the median
LASTING_CHANGES = 1.5
LEAST_MIRRORED = 0.2  # this correlation adds a fifth to the variance, so a 5% test rejects 7%
FEWEST_LEVELS = 5  # of a dimension that the jackknife leaves out by default
FEW_TREATED_LEVELS = 35  # see docs/coverage.md


def feedback(names: tuple[str, ...], x: Array, residual: Array, freedom: Freedom) -> str | None:
    """Warn of a regressor that responds to past errors. `x` is transformed already.

    Under strict exogeneity, no later value of a regressor is correlated with the residual.
    """
    periods = residual.shape[-1]
    reach = min(max(NEAR_LEADS, periods // 2), FAR_LEADS, periods - 1)
    *regressors, errors = map(_unit_length, (*x, residual))
    correlations = np.hstack(
        [lagged_products(v[None], errors[None], reach)[:, 0] for v in regressors]
    )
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
        "longer panel, or iv=True with an instrument that is strictly exogenous, as no lag of the "
        "outcome is."
    )


def _unit_length(array: Array) -> Array:
    """In single precision, which is twice as quick, and enough to pick out a correlation."""
    scale = 1 / np.sqrt(np.vdot(array, array) + 1e-300)
    return np.multiply(array, scale, out=np.empty(array.shape, np.float32), casting="same_kind")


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


def lasting_treatment(panel: Panel, x: Array, has_rank: bool) -> str | None:
    """Warn of a treatment dummy whose slope rests on few levels. `x` is transformed already.

    If its effect differs between units, the estimated effects fit part of that, which no sandwich
    sees. If the estimator has a rank, the advice is to vary that too.
    """
    for name, values, left in zip(panel.x_names, panel.x, x, strict=True):
        switches = _switches_of_lasting_dummy(values, panel)
        if not len(switches):
            continue
        every = range(panel.ndim)
        shares = [summed_over(left[None] ** 2, [m for m in every if m != n]) for n in every[:-1]]
        levels = [share.sum() ** 2 / np.vdot(share, share) for share in shares]
        count, axis = min(
            ((c, n) for n, c in enumerate(levels) if panel.shape[n] > 2), default=(0, 0)
        )
        if count >= FEW_TREATED_LEVELS:
            continue
        remedy = _jackknife_advice(panel, switches, axis)
        if has_rank:
            remedy += " See how the slope moves with tensorfe.sensitivity."
        return (
            f"{name!r} is a treatment dummy whose variation lies in about {count:.0f} levels of "
            f"{panel.index[axis]!r}. If its effect differs between units, this interval is too "
            f"short. {remedy}"
        )
    return None


def _jackknife_advice(panel: Panel, switches: NDArray[np.int_], axis: int) -> str:
    """How to get a jackknife for a dummy that varies in few levels of `axis`, if there is one."""
    by_default = [n for n, size in enumerate(panel.shape[:-1]) if size >= FEWEST_LEVELS]
    left_out = by_default or [axis]
    is_in_one_level = (switches == switches[0]).all(axis=0)  # without it there is no estimate
    if is_in_one_level[left_out].any() or panel.shape[left_out[0]] < 3:
        return "It rests on one or two levels alone, so no standard error can allow for that."
    if by_default:
        return 'Use cov_type="jackknife".'
    return f'Use cov_type="jackknife", with clusters=[{panel.index[axis]!r}].'


def _switches_of_lasting_dummy(values: Array, panel: Panel) -> NDArray[np.int_]:
    """The units in which a treatment switches, each as a row of positions.

    There are none unless it takes two values, and the units that switch mostly do so just once.
    """
    none = np.empty((0, panel.ndim - 1), dtype=int)
    seen = values.ravel() if panel.weights is None else values[panel.observed]
    if len(np.unique(seen[:100])) > 2 or ((seen != seen.min()) & (seen != seen.max())).any():
        return none
    if panel.weights is not None:  # carry each value forward, so that a switch in a hole shows
        last_seen = np.maximum.accumulate(panel.observed * np.arange(panel.shape[-1]), axis=-1)
        values = np.take_along_axis(values, last_seen, axis=-1)
    switches = np.abs(np.diff(values)) > 0
    if panel.shape[-1] > 3 and not switches[..., 1:-1].any():  # it marks one period, at an end
        return none
    changes = switches.sum(axis=-1)
    is_lasting = changes.any() and changes[changes > 0].mean() < LASTING_CHANGES
    return np.argwhere(changes) if is_lasting else none


def common_labels(panel: Panel, axes: Sequence[int]) -> list[Any]:
    """Give the labels that all of these dimensions have, in the order of the first."""
    common = set.intersection(*(set(panel.labels[axis]) for axis in axes))
    return [label for label in panel.labels[axes[0]] if label in common]


def mirrored_pairs(panel: Panel, x: Array, residual: Array) -> str | None:
    """Warn if the scores of cells (i, j) and (j, i) are correlated, which no sandwich allows for.

    It looks at any two dimensions that share most of their ids. An array's positions are no ids.
    """
    with_ids = [n for n, labels in enumerate(panel.labels[:-1]) if not isinstance(labels, range)]
    for axes in combinations(with_ids, 2):
        common = common_labels(panel, axes)
        if 2 * len(common) <= max(panel.shape[n] for n in axes):
            continue
        shared = np.ix_(*([*map(list(panel.labels[n]).index, common)] for n in axes))
        i, j = np.triu_indices(len(common), 1)
        for regressor in x:
            scores = np.moveaxis(regressor * residual, axes, (0, 1))[shared]
            above, below = scores[i, j], scores[j, i]
            by_pair = (above * below).reshape(len(i), -1).sum(axis=1)
            correlation = by_pair.sum() / (np.linalg.norm(above) * np.linalg.norm(below) + 1e-300)
            if correlation > LEAST_MIRRORED and by_pair.sum() > CRITICAL_T * np.linalg.norm(
                by_pair
            ):
                names = [panel.index[n] for n in axes]
                return (
                    f"The two directions of a pair of {names[0]!r} and {names[1]!r} are correlated "
                    f"({correlation:.2f}), so these errors may be too small, and tests may reject "
                    f'too often. Use cov_type="jackknife", with shared_levels={names}.'
                )
    return None


def gaps(panel: Panel) -> str | None:
    """Warn of gaps between the periods, which HAC errors ignore."""
    after = np.flatnonzero(np.diff(panel.periods) > 1)
    if not len(after):
        return None
    first, second = (str(panel.labels[-1][after[0] + n]).removesuffix(" 00:00:00") for n in (0, 1))
    return (
        f"The periods have gaps, and HAC lags treat {first} and {second} as neighbours. "
        "The default errors take lags by real distance."
    )
