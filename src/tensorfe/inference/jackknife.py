"""`cov_type="jackknife"`: refit an estimator, proxies and all, without one level at a time."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.inference.by_level import as_list, cluster_codes
from tensorfe.inference.shared_ids import common_labels
from tensorfe.inference.treatments import FEWEST_LEVELS
from tensorfe.panel import Panel
from tensorfe.progress import counted
from tensorfe.results import Result
from tensorfe.results.messages import ReliabilityWarning, warn

# One way of leaving data out: for one or more axes, each level's group. The groups go in turn.
Way = dict[int, NDArray[np.int_]]
MIRRORED = 0.3  # a correlation between cells (i, j) and (j, i) that suggests shared levels


def jackknife(estimator: Callable[..., Result], panel: Panel, options: dict[str, Any]) -> Result:
    """Fit with the errors V = (G − 1)/G Σ (β₍g₎ − β̄)(β₍g₎ − β̄)', on G − 1 degrees of freedom.

    β₍g₎ is the estimate without level g. By default V is found for each dimension but time, and
    each slope gets its largest variance. The slopes' correlations are those of the sum of the Vs.
    The panel must have no empty levels. In `options`, `clusters` and `shared_levels` say what to
    leave out. Any option with a value for each level must be keyed by label, so that it still fits
    when a level is gone.
    """
    options = options | {"cov_type": "unadjusted"}
    clusters, shared_levels = options.pop("clusters", None), options.pop("shared_levels", None)
    ways = _ways(panel, clusters, shared_levels)
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        fit = estimator(panel, **options)
        # What the data chose stays as it is, so that each refit is the same estimator.
        chosen = {name: fit.settings[name] for name in fit.diagnostics.chosen}
        again = options | chosen | {"checks": False}
        refits = [list(_refits(estimator, panel, way, again)) for way in ways]

    covariances = np.array([_covariance(np.array([slopes for slopes, _ in r])) for r in refits])
    variances, total = covariances.diagonal(axis1=1, axis2=2), covariances.sum(axis=0)
    scale = np.sqrt(variances.max(axis=0) / np.maximum(total.diagonal(), 1e-300))
    counts = np.array([len(of_way) for of_way in refits])

    diagnostics = fit.diagnostics.without("treatment dummy")
    doubts = list(zip(diagnostics.warning_kinds, diagnostics.warnings, strict=True))
    if unconverged := sum(not converged for of_way in refits for _, converged in of_way):
        failures = f"{unconverged} of the jackknife's {sum(counts)} refits did not converge."
        doubts.insert(0, ("refits not converged", failures))
    is_default = clusters is None and shared_levels is None
    if is_default and options.get("checks", True) and (doubt := _look_shared(panel, ways, fit)):
        doubts.append(("separate levels", doubt))
    for kind, doubt in doubts:
        warn(f"{fit.estimator}: {doubt}", ReliabilityWarning, kind)
    remarks = [
        f"The jackknife took {[panel.index[axis] for axis in way]} to share their levels, of which "
        f"{len(common_labels(panel, list(way)))} are spelled alike, and left each of those out of "
        "them at once. shared_levels=[] keeps them apart."
        for way in ways
        if len(way) > 1
    ]
    as_clusters = [
        cluster_codes(panel, dict([min(way.items())]))  # by the way's first dimension
        for way in ways
    ]
    return replace(
        fit,
        covariance=total * np.outer(scale, scale),
        cov_type="jackknife",
        degrees=counts[variances.argmax(axis=0)] - 1.0,
        diagnostics=replace(
            diagnostics,
            warnings=tuple(doubt for _, doubt in doubts),
            warning_kinds=tuple(kind for kind, _ in doubts),
            notes=(*diagnostics.notes, *remarks),
            clusters=int(counts.min()),
            correction=None,
        ),
        pieces=replace(fit.pieces, cov_type="jackknife", debiased=True, clusters=as_clusters),  # type: ignore[type-var]
    )


def _covariance(slopes: Array) -> Array:
    """The jackknife's V, from a row of slopes for each refit."""
    centred = slopes - slopes.mean(axis=0)
    return (len(slopes) - 1) / len(slopes) * centred.T @ centred


def _refits(
    estimator: Callable[..., Result], panel: Panel, way: Way, options: dict[str, Any]
) -> Iterator[tuple[Array, bool]]:
    """The slopes without each of a way's groups, and whether that fit converged."""
    for group in counted(range(max(codes.max() for codes in way.values()) + 1), "Jackknife"):
        kept = [way[n] != group if n in way else slice(None) for n in range(panel.ndim)]
        try:
            fit = estimator(panel.take(kept), **options)
        except ValueError as error:
            axis = next(axis for axis, codes in way.items() if group in codes)
            level = panel.labels[axis][int(np.argmax(way[axis] == group))]
            raise ValueError(
                f"The jackknife has no estimate without {panel.index[axis]}={level}: {error} "
                "Or name another dimension in clusters=, or use another cov_type."
            ) from error
        yield fit.slopes, fit.diagnostics.converged


def _ways(panel: Panel, clusters: Any, shared_levels: Any) -> list[Way]:
    """What to leave out: the user's `clusters`, or else the levels of each dimension but time."""
    if clusters is not None:
        if as_list(shared_levels):
            raise ValueError("clusters= and shared_levels= both say what to leave out. Drop one.")
        codes = [cluster_codes(panel, clustering) for clustering in as_list(clusters)]
        ways = [{axis: c for axis, c in enumerate(by_axis) if c.any()} for by_axis in codes]
        if not ways or any(len(way) != 1 for way in ways):
            raise ValueError(
                "The jackknife leaves out whole levels, so each entry of clusters must be one "
                "dimension, or two or more groups of its levels, as in "
                f"clusters=[{panel.index[0]!r}]. If two dimensions have the same levels, as "
                "exporters and importers do, name them in shared_levels= instead."
            )
        return ways

    shared = [panel.axis(dimension) for dimension in as_list(shared_levels)]
    if shared and (len(set(shared)) < 2 or not common_labels(panel, shared)):
        raise ValueError(
            "shared_levels must name two or more dimensions whose ids are spelled alike, as in "
            f'["exporter", "importer"]. {shared_levels!r} have no such ids in common.'
        )
    together: dict[Any, list[int]] = {"shared": shared} if shared else {}
    for axis, labels in enumerate(panel.labels[:-1]):
        if axis not in shared and len(labels) >= FEWEST_LEVELS:
            # Unless the user says otherwise, the same names are the same levels. Numbers can
            # agree by chance, as an array's positions always do.
            is_by_name = shared_levels is None and isinstance(labels[0], str)
            together.setdefault(frozenset(labels) if is_by_name else axis, []).append(axis)
    if not together:
        raise ValueError(
            f"The jackknife needs a dimension of {FEWEST_LEVELS} levels or more, other than "
            f"time. Use another cov_type, or clusters=[{panel.index[-1]!r}]."
        )
    return [_by_label(panel, axes) for axes in together.values()]


def _by_label(panel: Panel, axes: list[int]) -> Way:
    """Make a group of each label, in all of these dimensions at once."""
    codes: dict[Any, int] = {}
    return {
        axis: np.array([codes.setdefault(label, len(codes)) for label in panel.labels[axis]])
        for axis in axes
    }


def _look_shared(panel: Panel, ways: list[Way], fit: Result) -> str | None:
    """A warning, if two dimensions that were left out separately seem to have the same levels."""
    assert fit.cells
    for first, second in combinations(map(min, ways), 2):
        residuals, is_suspect = np.moveaxis(fit.cells.residuals(), (first, second), (0, 1)), False
        labels = panel.labels[first], panel.labels[second]
        common = common_labels(panel, [first, second])
        if 2 * len(common) > max(map(len, labels)):
            are_names = isinstance(common[0], str)
            are_same_ids = panel.rows is not None and set(labels[0]) == set(labels[1])
            rows, columns = ([*map(list(of_axis).index, common)] for of_axis in labels)
            is_suspect = are_names or are_same_ids or _is_mirrored(residuals[np.ix_(rows, columns)])
        if not is_suspect and len(labels[0]) == len(labels[1]):  # they may be spelled differently
            is_suspect = any(_is_mirrored(residuals[:, order]) for order in _pairings(residuals))
        if is_suspect:
            names = [panel.index[first], panel.index[second]]
            return (
                f"{names[0]!r} and {names[1]!r} seem to have the same levels, as exporters and "
                "importers do, but the jackknife took them to be unrelated, which can make its "
                f"errors too small. If they do, spell their ids alike and pass shared_levels="
                f"{names}. If not, pass shared_levels=[]."
            )
    return None


def _pairings(residuals: Array) -> Iterator[NDArray[np.int_]]:
    """Guess which column stands for each row, if the first two axes have the same levels."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    count = len(residuals)
    yield np.arange(count)  # other spellings often keep the order
    is_empty = np.isnan(residuals).reshape(count, count, -1).all(axis=2)
    if (is_empty.sum(axis=0) == 1).all() and (is_empty.sum(axis=1) == 1).all():
        yield is_empty.argmax(axis=1)  # a country does not trade with itself
    # A country whose exports are noisy in some year has noisy imports then too.
    rows, columns = (np.nansum(residuals**2, axis=axis).reshape(count, -1) for axis in (1, 0))
    yield linear_sum_assignment(rows @ columns.T, maximize=True)[1]


def _is_mirrored(square: Array) -> bool:
    """Whether cells (i, i) are all missing, or cells (i, j) and (j, i) have similar residuals."""
    if np.isnan(square.diagonal()).all():
        return True
    upper = np.triu_indices(len(square), 1)
    above, below = np.nan_to_num([square[upper], square[upper[::-1]]])
    least = max(MIRRORED, 4 / np.sqrt(above.size))  # and four standard errors from zero
    return bool(abs(np.vdot(above, below)) > least * np.linalg.norm(above) * np.linalg.norm(below))
