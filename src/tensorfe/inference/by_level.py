"""Read the values that a user gives for each level of a dimension: proxies, groups and clusters.

Values that carry labels are matched by them. `what` is the argument's name, for a refusal.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.covariance import Cluster, intersection
from tensorfe.panel import Panel
from tensorfe.panel_base import Dimension

# For some dimensions, an array in the order of `Panel.labels`, or a dict, Series or DataFrame.
ByLevel = Mapping[Dimension, Any] | Sequence[Any]
# A dimension, groups of its levels as {dimension: groups}, or a tuple that crosses several.
Clustering = Dimension | Mapping[Dimension, Any] | Sequence[Any]


def supplied(panel: Panel, given: ByLevel | None, what: str) -> dict[int, NDArray[Any]]:
    """For each axis that has values, an array with a row for each level, in the panel's order."""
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
            if len(set(known)) < len(values) or len(values) == panel.nobs > len(labels):
                raise ValueError(
                    f"{what} for {name!r} need one row for each level, indexed by it, not one for "
                    f"each cell. Use frame.groupby({name!r})[column].first()."
                )
            if missing := [label for label in labels if label not in known]:
                remedy = "Add them."
                if isinstance(labels, range):
                    remedy = "from_arrays numbers the levels from 0; from_frame keeps your ids."
                raise ValueError(f"{what} for {name!r} lack the levels {missing[:5]}. {remedy}")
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


def keyed_by_label(panel: Panel, given: ByLevel, what: str) -> dict[Dimension, Any]:
    """Key a user's values by label, so that they still fit the panel once it loses some levels."""
    by_axis = supplied(panel, given, what).items()
    return {axis: dict(zip(panel.labels[axis], values, strict=True)) for axis, values in by_axis}


def as_list(value: Any) -> list[Any]:
    """Read an argument that may be None, one item, or a list or tuple of items."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def group_codes(panel: Panel, groups: ByLevel, what: str) -> Cluster:
    """Number the groups that a user puts the levels in. A dimension that is left out forms one."""
    codes = [np.zeros(size, dtype=int) for size in panel.shape]
    for axis, labels in supplied(panel, groups, what).items():
        if labels.ndim != 1 or {"nan", "None", "<NA>", "NaT"} & set(labels.astype(str)):
            raise ValueError(f"{what} for {panel.index[axis]!r} need one label for every level.")
        codes[axis] = np.unique(labels.astype(str), return_inverse=True)[1]
    return tuple(codes)


def cluster_codes(panel: Panel, clustering: Clustering) -> Cluster:
    """Number the clusters of one entry of the argument `clusters`."""
    if isinstance(clustering, list | tuple) and clustering:
        return intersection([cluster_codes(panel, part) for part in clustering])
    if isinstance(clustering, Mapping):
        return group_codes(panel, clustering, "clusters")
    if getattr(getattr(clustering, "index", None), "name", None):  # a Series, indexed by level
        series: Any = clustering
        return group_codes(panel, {series.index.name: series}, "clusters")
    if not isinstance(clustering, str | int | np.integer) or (
        isinstance(clustering, str) and clustering not in panel.index
    ):
        raise ValueError(
            f"clusters takes dimensions of {list(panel.index)}, tuples of them, or groups of one's "
            f"levels as {{{panel.index[0]!r}: groups}}, not {clustering!r:.60}."
        )
    axis = panel.axis(clustering)
    return group_codes(panel, {axis: range(panel.shape[axis])}, "clusters")
