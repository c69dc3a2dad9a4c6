"""Our errors for a treatment that stays on, and that few levels get.

If its effect differs between levels, the estimated effects fit part of that, which no sandwich
sees. Leaving each level out in turn does see it. With the proxies fixed, that has a closed form.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.tensor import Array, inner_products
from tensorfe.inference.errors import Errors
from tensorfe.inference.options import Settings
from tensorfe.inference.shared_ids import shared_ids
from tensorfe.panel import Panel

LASTING_CHANGES = 1.5
FEWEST_LEVELS = 5  # of a dimension whose levels are left out
FEW_TREATED_LEVELS = 35  # with more, this would only widen an interval that covers


def for_treatments(
    panel: Panel, settings: Settings, errors: Errors, x: Array, residual: Array, freedom: Freedom
) -> tuple[Errors, list[str]]:
    """Widen the default errors of any such treatment, and warn of one that they cannot serve."""
    found = {} if settings.is_pooled else _scarce_treatments(panel, x)
    if not found:
        return errors, []
    alone, few = ([k for k in found if found[k] == is_alone] for is_alone in (True, False))
    warnings = [
        f"{panel.x_names[k]!r} is a treatment that a single level gets. Nothing shows how its "
        "effect varies, so it has no interval or test."
        for k in alone
    ]
    if few and settings.cov_type == "multiway" and settings.debiased:
        errors = _with_levels_left_out(panel, errors, x, residual, freedom, few)
    elif settings.checks and not (settings.clusters and settings.debiased):
        warnings += [
            f"{panel.x_names[k]!r} is a treatment that few levels get. If its effect differs "
            "between them, this interval is too short. The default errors allow for that."
            for k in few
        ]
    inflation = np.full(len(x), errors.inflation)
    inflation[alone] = np.nan
    return replace(errors, inflation=inflation), warnings


def _scarce_treatments(panel: Panel, x: Array) -> dict[int, bool]:
    """Find the regressors that are such treatments. `x` is transformed already.

    Each comes by its position, with whether a single level has all of it.
    """
    found = {}
    every = panel.remember(
        "switches", lambda: [_switches_of_lasting_dummy(v, panel) for v in panel.x]
    )
    for k, (switches, left) in enumerate(zip(every, x, strict=True)):
        if not len(switches):
            continue
        axes = _axes_to_leave_out(panel)
        shares = [_by_level(left[None] ** 2, axis)[:, 0] for axis in axes]
        if min((_equal_levels(share) for share in shares), default=0) < FEW_TREATED_LEVELS:
            found[k] = not axes or bool((switches == switches[0]).all(axis=0)[axes].any())
    return found


def _with_levels_left_out(
    panel: Panel, errors: Errors, x: Array, residual: Array, freedom: Freedom, treatments: list[int]
) -> Errors:
    """Give each treatment the error and degrees of freedom of its widest 95% interval."""
    from scipy.special import stdtrit  # slow to import

    variances = errors.covariance.diagonal().copy()
    degrees = np.full(len(x), errors.degrees, dtype=float)
    moments = inner_products(x)
    weights = np.tensordot(np.linalg.inv(moments)[treatments], x, 1)  # of each slope, on the cells
    for scores, parts, leverage in _levels(panel, x, residual, weights, freedom):
        moves = (np.linalg.pinv(moments - parts, hermitian=True) @ scores[..., None])[..., 0]
        for k, share in zip(treatments, leverage.T, strict=True):
            variance, left = (len(moves) - 1) * moves[:, k].var(), max(_equal_levels(share) - 1, 1)
            widths = stdtrit([left, degrees[k]], 0.975) ** 2 * [variance, variances[k]]
            if widths[0] > widths[1]:
                variances[k], degrees[k] = variance, left
    scale = np.sqrt(variances / np.maximum(errors.covariance.diagonal(), 1e-300))
    return replace(errors, covariance=errors.covariance * np.outer(scale, scale), degrees=degrees)


def _levels(
    panel: Panel, x: Array, residual: Array, weights: Array, freedom: Freedom
) -> Iterator[tuple[Array, ...]]:
    """For each way of leaving levels out: what x'e and x'x lose with each, and its leverage."""
    shared, axes = shared_ids(panel), _axes_to_leave_out(panel)
    kept = freedom.kept_by_level or [
        np.full(n, k) for n, k in zip(panel.shape, freedom.kept, strict=True)
    ]
    kept = [np.maximum(shares, 1e-8) for shares in kept]

    def sums(cells: Array, errors: Array, weighted: Array, shares: Array) -> list[Array]:
        """The arrays are by level, variable and cell."""
        scores = (cells @ errors[..., None])[..., 0] / shares[:, None]
        return [scores, cells @ cells.mT / shares[:, None, None], np.sum(weighted**2, axis=2)]

    def of_axis(axis: int) -> list[Array]:
        cells, errors, weighted = (
            np.moveaxis(a, axis + 1, 0).reshape(panel.shape[axis], len(a), -1)
            for a in (x, residual[None], weights)
        )
        return sums(cells, errors[:, 0], weighted, kept[axis])

    for axis in axes:
        if not (shared and axis in shared.axes):
            yield tuple(of_axis(axis))
    if shared:  # a country leaves as exporter and as importer, and its own cell only once
        (first, second), rows, columns = shared
        cells, errors, weighted = (
            np.moveaxis(a, (first + 1, second + 1), (0, 1))[rows, columns].reshape(
                len(rows), len(a), -1
            )
            for a in (x, residual[None], weights)
        )
        own = sums(cells, errors[:, 0], weighted, kept[first][rows] * kept[second][columns])
        yield tuple(
            np.concatenate(
                [a[rows] + b[columns] - c, np.delete(a, rows, 0), np.delete(b, columns, 0)]
            )
            for a, b, c in zip(of_axis(first), of_axis(second), own, strict=True)
        )


def _axes_to_leave_out(panel: Panel) -> list[int]:
    """The dimensions but time that have enough levels, or failing that, three."""
    sizes = list(enumerate(panel.shape[:-1]))
    return [n for n, size in sizes if size >= FEWEST_LEVELS] or [n for n, size in sizes if size > 2]


def _by_level(stack: Array, axis: int) -> Array:
    return np.moveaxis(stack, axis + 1, 0).reshape(stack.shape[axis + 1], len(stack), -1).sum(2)


def _equal_levels(shares: Array) -> float:
    """How many equal levels would be as concentrated."""
    return shares.sum() ** 2 / np.vdot(shares, shares)


def _switches_of_lasting_dummy(values: Array, panel: Panel) -> NDArray[np.int_]:
    """The units in which a treatment switches, each as a row of positions.

    There are none unless it takes two values, and the units that switch mostly do so just once.
    """
    none = np.empty((0, panel.ndim - 1), dtype=int)
    seen = values.ravel() if panel.weights is None else values[panel.observed]
    if len(set(seen[:100].tolist())) > 2 or ((seen != seen.min()) & (seen != seen.max())).any():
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
