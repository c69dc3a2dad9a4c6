"""Proxies for each dimension's fixed effects: the twin of `paper.proxies`."""

import numpy as np

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.minimise import Minimum, Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.factor import fit_factors
from tensorfe.inference.by_level import ByLevel, supplied
from tensorfe.inference.checks import check_count
from tensorfe.inputs.arrays import as_numbers
from tensorfe.panel import Panel, PerDimension


def residual_vectors(panel: Panel, axis: int, slopes: Array, rank: int, within: bool) -> Array:
    """The leading left singular vectors of Y − Xβ, flattened with `axis` as rows."""
    flat, weights = panel.combinations(np.append(1.0, -slopes)[None], axis, within, rank)
    return flat.leading(weights, rank)[1]


def factor_proxies(
    panel: Panel, axis: int, rank: int, within: bool, start: Start
) -> tuple[Array, Minimum]:
    """`residual_vectors` at the slopes of the factor fit with `axis` as rows, and that fit."""
    fit = fit_factors(panel, (axis,), rank, within, start)[0]
    if panel.weights is None and panel.flatten(axis, within).is_wide:
        return fit.vectors, fit
    key = "proxies", axis, rank, within, start
    return panel.remember(key, lambda: residual_vectors(panel, axis, fit.slopes, rank, within)), fit


def proxy_ranks(
    panel: Panel, rank: PerDimension[int], within: bool
) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """How many proxies each dimension gets, and a note for each that is too short for any."""
    ranks, notes = [check_count(r, "rank") for r in panel.per_dimension(rank, "rank")], []
    for axis, name in enumerate(panel.index):
        if ranks[axis] and sides(panel.shape, (axis,), within)[0] < 2:
            ranks[axis] = 0
            notes.append(f"{name!r} has two levels, which is too few for proxies, so it gets none.")
    return tuple(ranks), tuple(notes)


def standardised(proxies: Array) -> Array:
    """Columns of unit standard deviation, so that bandwidths are in standard deviations."""
    centred = proxies - proxies.sum(axis=0) / len(proxies)
    squares, raw = (centred**2).sum(axis=0), (proxies**2).sum(axis=0)
    return centred / np.sqrt(np.where(squares > 1e-24 * raw, squares / (len(proxies) - 1), np.inf))


def supplied_proxies(panel: Panel, given: ByLevel | None, split: bool) -> dict[int, Array]:
    if given is not None and split:
        raise ValueError("A sample split is for estimated proxies. Drop proxies= or split=.")
    proxies = {}
    for axis, values in supplied(panel, given, "proxies").items():
        columns = as_numbers(values, f"proxies for {panel.index[axis]!r}").reshape(len(values), -1)
        if not np.isfinite(columns).all():
            raise ValueError(f"proxies for {panel.index[axis]!r} must all be finite numbers.")
        if not np.abs(columns).max(axis=0).all():
            raise ValueError(f"proxies for {panel.index[axis]!r} have a column of zeros. Drop it.")
        proxies[axis] = columns
    return proxies
