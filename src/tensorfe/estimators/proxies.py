"""Proxies for each dimension's fixed effects: the twin of `paper.proxies`.

A proxy is a column with a value for each level, which stands in for that level's loading.
"""

from dataclasses import dataclass

import numpy as np

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.minimise import Minimum, Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.factor import fit_factors
from tensorfe.estimators.ranks import rank_diagnostics
from tensorfe.inference.by_level import ByLevel, supplied
from tensorfe.inference.checks import check_count
from tensorfe.inference.options import LOWER_RANK
from tensorfe.inputs.arrays import as_numbers
from tensorfe.panel import Panel, PerDimension
from tensorfe.results.diagnostics import Diagnostics


@dataclass(frozen=True)
class Proxies:
    """Which proxies each dimension is to have: the user's own, or a number to be estimated."""

    counts: tuple[int, ...]  # by dimension
    given: dict[int, Array]  # the user's own by axis, each with a row for each level
    too_short: set[int]  # the axes that have too few levels for any to be estimated
    notes: tuple[str, ...]  # a remark for each of those that was asked to have some
    is_chosen: bool  # whether the data chose the counts

    def of(self, axis: int) -> Array | int:
        """Give the user's own proxies for one dimension, or else how many to estimate."""
        return self.given.get(axis, self.counts[axis])

    @property
    def diagnostics(self) -> Diagnostics:
        """The counts, as a result shows them."""
        chosen = ("rank",) if self.is_chosen else ()
        return Diagnostics(ranks=self.counts, notes=self.notes, chosen=chosen)

    @property
    def key(self) -> tuple[object, ...]:
        """These proxies, as part of a key in a panel's cache."""
        return self.counts, tuple((axis, own.tobytes()) for axis, own in self.given.items())

    @property
    def ranks_to_test(self) -> dict[tuple[int, ...], int]:
        """The rank assumed for each flattening. None is assumed where the user gives proxies."""
        ranks = {} if self.given else dict(enumerate(self.counts))
        return {(axis,): rank for axis, rank in ranks.items() if axis not in self.too_short}

    @property
    def remedies(self) -> list[str]:
        """How the user could ask for fewer proxies."""
        is_given = [axis in self.given for axis, count in enumerate(self.counts) if count]
        return ["fewer proxies" if own else LOWER_RANK for own in sorted(set(is_given))]


def chosen_proxies(
    panel: Panel,
    rank: PerDimension[int] | None,
    proxies: ByLevel | None,
    within: bool,
    split: bool = False,
) -> Proxies:
    """Check the arguments that say which proxies to use."""
    if proxies is not None and split:
        raise ValueError("A sample split is for estimated proxies. Drop proxies= or split=.")
    own = supplied(panel, proxies, "proxies")
    is_chosen = rank is None and len(own) < panel.ndim
    if is_chosen:
        shape = tuple(size // 2 if split else size for size in panel.shape)
        rank = rank_diagnostics(panel, within=within).for_shape(shape)
    asked = panel.per_dimension(0 if rank is None else rank, "rank")
    counts = [check_count(count, "rank") for count in asked]
    given, too_short, notes = {}, set(), []
    for axis, values in own.items():
        what = f"proxies for {panel.index[axis]!r}"
        given[axis] = columns = as_numbers(values, what).reshape(len(values), -1)
        if not np.isfinite(columns).all():
            raise ValueError(f"{what} must all be finite numbers.")
        if not np.abs(columns).max(axis=0).all():
            raise ValueError(f"{what} have a column of zeros. Drop it.")
    for axis, name in enumerate(panel.index):
        if axis in given:
            counts[axis] = given[axis].shape[1]
        elif sides(panel.shape, (axis,), within)[0] < 2:  # one proxy would remove all that is left
            too_short.add(axis)
            if counts[axis]:
                notes.append(
                    f"{name!r} has two levels, which is too few for proxies, so it gets none."
                )
            counts[axis] = 0
    return Proxies(tuple(counts), given, too_short, tuple(notes), is_chosen)


def residual_vectors(panel: Panel, axis: int, slopes: Array, rank: int, within: bool) -> Array:
    """Estimate a dimension's proxies, as the leading left singular vectors of Y − Xβ.

    They are `rank` orthonormal columns with a row for each level, the strongest first.
    """

    def vectors() -> Array:
        flat, coefficients = panel.combinations(np.append(1.0, -slopes)[None], axis, within, rank)
        return flat.leading(coefficients, rank)[1]

    return panel.remember(("vectors", axis, slopes.tobytes(), rank, within), vectors)


def factor_proxies(
    panel: Panel, axis: int, rank: int, within: bool, start: Start
) -> tuple[Array, Minimum]:
    """Estimate a dimension's proxies as the paper does, from the factor fit with it as rows."""
    fit = fit_factors(panel, (axis,), rank, within, start)[0]
    if panel.weights is None and panel.flatten(axis, within).is_wide:
        return fit.vectors, fit  # the fit has the vectors of the shorter side, here the rows
    return residual_vectors(panel, axis, fit.slopes, rank, within), fit


def standardised(proxies: Array) -> Array:
    """Centre proxies, and scale them to a standard deviation of one. A constant becomes zero."""
    centred = proxies - proxies.sum(axis=0) / len(proxies)
    squares, raw = (centred**2).sum(axis=0), (proxies**2).sum(axis=0)
    return centred / np.sqrt(np.where(squares > 1e-24 * raw, squares / (len(proxies) - 1), np.inf))
