"""`cov_type="jackknife"`: refit an estimator, proxies and all, without one level at a time."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce, wraps
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.inference.by_level import cluster_codes, supplied
from tensorfe.inference.checks import check_panel
from tensorfe.inference.covariance import at_least
from tensorfe.panel import Panel
from tensorfe.progress import counted
from tensorfe.results import ReliabilityWarning, Result, warn

Arguments = ParamSpec("Arguments")
Way = dict[int, NDArray[np.int_]]  # the groups that are left out in turn, by dimension
FEWEST_LEVELS = 5  # of a dimension that is left out by default


def allows_jackknife(estimator: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`estimator` as it is, unless it is called with cov_type="jackknife"."""

    @wraps(estimator)
    def wrapped(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if keywords.get("cov_type") != "jackknife":
            return estimator(*args, **keywords)
        options = inspect.signature(estimator).bind(*args, **keywords).arguments
        options |= options.pop("options", {})
        return jackknife(estimator, options.pop("panel"), options)

    return wrapped


def jackknife(estimator: Callable[..., Result], panel: Panel, options: dict[str, Any]) -> Result:
    """V = (G − 1)/G Σ (β₍g₎ − β̄)(β₍g₎ − β̄)', with G − 1 degrees of freedom.

    By default it is taken along each dimension but time, and the largest is kept. Dimensions with
    the same names, such as exporters and importers, lose a level together. `clusters` names
    other dimensions, or groups of levels, to leave out.
    """
    check_panel(panel)
    ways = _ways(panel, options.pop("clusters", None))
    for name in ("proxies", "groups"):  # by label, so that they fit a panel that lacks a level
        if not isinstance(options.get(name), int | np.integer | None):
            given = supplied(panel, options[name], name).items()
            options[name] = {n: dict(zip(panel.labels[n], v, strict=True)) for n, v in given}
    options["cov_type"] = "unadjusted"
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        fit = estimator(panel, **options)
        refits = [list(_refits(estimator, panel, way, options | {"checks": False})) for way in ways]

    covariances = [_spread(np.array([slopes for slopes, _ in found])) for found in refits]
    largest = np.argmax([covariance.diagonal() for covariance in covariances], axis=0)
    counts = np.array([len(found) for found in refits])
    notes = fit.diagnostics.without("treatment dummy")  # whose remedy this is
    doubts = notes.warnings
    if unconverged := sum(not converged for found in refits for _, converged in found):
        doubts = (
            f"{unconverged} of the jackknife's {sum(counts)} refits did not converge.",
            *doubts,
        )
    for doubt in doubts:
        warn(f"{fit.estimator}: {doubt}", ReliabilityWarning)
    return replace(
        fit,
        covariance=reduce(at_least, covariances),
        cov_type="jackknife",
        degrees=counts[largest] - 1.0,
        diagnostics=replace(notes, warnings=doubts, clusters=int(counts.min()), correction=None),
    )


def _spread(slopes: Array) -> Array:
    centred = slopes - slopes.mean(axis=0)
    return (len(slopes) - 1) / len(slopes) * centred.T @ centred


def _refits(
    estimator: Callable[..., Result], panel: Panel, way: Way, options: dict[str, Any]
) -> Iterator[tuple[Array, bool]]:
    axis, codes = next(iter(way.items()))
    for group in counted(range(max(c.max() for c in way.values()) + 1), "Jackknife"):
        kept = [way[n] != group if n in way else slice(None) for n in range(panel.ndim)]
        try:
            fit = estimator(panel.take(kept), **options)
        except ValueError as error:
            level = panel.labels[axis][int(np.argmax(codes == group))]
            raise ValueError(
                f"The jackknife has no estimate without {panel.index[axis]}={level}: {error} "
                "Or name another dimension in clusters=, or use another cov_type."
            ) from error
        yield fit.slopes, fit.diagnostics.converged


def _ways(panel: Panel, clusters: Any) -> list[Way]:
    if clusters is None:
        ways: dict[Any, Way] = {}
        for axis, labels in enumerate(panel.labels[:-1]):
            if len(labels) >= FEWEST_LEVELS:
                names, codes = np.unique(np.array(labels, dtype=str), return_inverse=True)
                # Numbers that happen to agree, as an array's positions do, are not the same levels.
                key = tuple(names) if isinstance(labels[0], str) else axis
                ways.setdefault(key, {})[axis] = codes
        if not ways:
            raise ValueError(
                f"The jackknife needs a dimension of {FEWEST_LEVELS} levels or more, other than "
                f"time. Use another cov_type, or clusters=[{panel.index[-1]!r}]."
            )
        return list(ways.values())
    listed = clusters if isinstance(clusters, list | tuple) else [clusters]
    found = [{n: c for n, c in enumerate(cluster_codes(panel, one)) if c.any()} for one in listed]
    if not found or any(len(way) != 1 for way in found):
        raise ValueError(
            "The jackknife leaves out whole levels, so each entry of clusters must be one "
            f"dimension, or two or more groups of its levels, as in clusters=[{panel.index[0]!r}]."
        )
    return found
