"""Proxies for each dimension's fixed effects: the paper's Section 5.2."""

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.inference.by_level import ByLevel, supplied
from tensorfe.inputs.arrays import as_numbers
from tensorfe.panel import Panel


def residual_vectors(panel: Panel, axis: int, slopes: Array, rank: int, within: bool) -> Array:
    """The leading left singular vectors of Y − Xβ, flattened with `axis` as rows."""
    flat, weights = panel.combinations(np.append(1.0, -slopes)[None], axis, within, rank)
    return flat.leading(weights, rank)[1]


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
