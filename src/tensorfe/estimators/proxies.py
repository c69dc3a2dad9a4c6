"""Proxies for each dimension's fixed effects: the paper's Section 5.2."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.panel import Dimension, Panel, as_numbers

# For some dimensions, an array in the order of `Panel.labels`, or a dict, Series or DataFrame.
ByLevel = Mapping[Dimension, Any] | Sequence[Any]


def residual_vectors(panel: Panel, axis: int, slopes: Array, rank: int, within: bool) -> Array:
    """The leading left singular vectors of Y − Xβ, flattened with `axis` as rows."""
    return panel.flatten(axis, within).leading(np.append(1.0, -slopes)[None], rank)[1]


def standardised(proxies: Array) -> Array:
    """Columns of unit standard deviation, so that bandwidths are in standard deviations."""
    centred = proxies - proxies.sum(axis=0) / len(proxies)
    squares, raw = (centred**2).sum(axis=0), (proxies**2).sum(axis=0)
    return centred / np.sqrt(np.where(squares > 1e-24 * raw, squares / (len(proxies) - 1), np.inf))


def supplied(panel: Panel, given: ByLevel | None, what: str) -> dict[int, NDArray[Any]]:
    """A user's values for each level, by axis. Labelled ones are matched to the panel's labels."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        if not isinstance(given, list | tuple) or len(given) != panel.ndim:
            raise ValueError(f"{what} must map dimensions to values, or list them for each.")
        given = {axis: values for axis, values in enumerate(given) if values is not None}
    by_axis = {}
    for dimension, values in given.items():
        axis = panel.axis(dimension)
        name, labels = panel.index[axis], panel.labels[axis]
        if hasattr(values, "loc") or isinstance(values, Mapping):
            lookup = values if isinstance(values, Mapping) else values.loc
            known = values if isinstance(values, Mapping) else values.index
            if len(set(known)) < len(values) or len(values) == panel.y.size:
                raise ValueError(
                    f"{what} for {name!r} need one row for each level, indexed by it, not one for "
                    f"each cell. Use frame.groupby({name!r})[column].first()."
                )
            if missing := [label for label in labels if label not in known]:
                raise ValueError(f"{what} for {name!r} lack the levels {missing[:5]}. Add them.")
            values = [lookup[label] for label in labels]
        try:
            by_axis[axis] = np.asarray(values)
        except ValueError:
            raise ValueError(f"{what} for {name!r} must have one row for each level.") from None
        if by_axis[axis].ndim not in (1, 2) or len(values) != len(labels):
            raise ValueError(
                f"{what} for {name!r} have shape {np.shape(values)}. "
                f"Give one row for each of its {len(labels)} levels."
            )
    return by_axis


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
