"""Proxies for each dimension's fixed effects: the twin of `paper.proxies`.

A proxy is a column with a value for each level, which stands in for that level's loading. The
within estimators and `orthogonal` get theirs here, unless the user supplies them.
"""

from dataclasses import dataclass

import numpy as np

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.minimise import Minimum, Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.factor import fit_factors
from tensorfe.inference.by_level import ByLevel, supplied
from tensorfe.inference.checks import check_count
from tensorfe.inference.options import LOWER_RANK
from tensorfe.inputs.arrays import as_numbers
from tensorfe.panel import Panel, PerDimension


@dataclass(frozen=True)
class Proxies:
    """Which proxies each dimension is to have: the user's own, or a number to be estimated.

    Attributes
    ----------
    counts : tuple of int
        How many each dimension has.
    given : dict
        The user's own by axis, each with a row for each level.
    too_short : set of int
        The axes that have too few levels for any to be estimated.
    notes : tuple of str
        A remark for each of those that was asked to have some.
    """

    counts: tuple[int, ...]
    given: dict[int, Array]
    too_short: set[int]
    notes: tuple[str, ...]

    def of(self, axis: int) -> Array | int:
        """Say which proxies one dimension is to have.

        Parameters
        ----------
        axis : int
            The dimension.

        Returns
        -------
        ndarray or int
            The user's own, or else how many to estimate.
        """
        return self.given.get(axis, self.counts[axis])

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
    rank: PerDimension[int],
    proxies: ByLevel | None,
    within: bool,
    split: bool = False,
) -> Proxies:
    """Check the arguments that say which proxies to use.

    Parameters
    ----------
    panel, rank, proxies, within, split
        As the estimator got them.

    Returns
    -------
    Proxies
    """
    if proxies is not None and split:
        raise ValueError("A sample split is for estimated proxies. Drop proxies= or split=.")
    counts = [check_count(count, "rank") for count in panel.per_dimension(rank, "rank")]
    given, too_short, notes = {}, set(), []
    for axis, values in supplied(panel, proxies, "proxies").items():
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
    return Proxies(tuple(counts), given, too_short, tuple(notes))


def residual_vectors(panel: Panel, axis: int, slopes: Array, rank: int, within: bool) -> Array:
    """Estimate a dimension's proxies, as the leading left singular vectors of Y − Xβ.

    Parameters
    ----------
    panel : Panel
    axis : int
        The dimension, which makes the rows of the flattening.
    slopes : ndarray
        β.
    rank : int
        How many vectors to take.
    within : bool
        Whether to remove the additive effects first.

    Returns
    -------
    ndarray of shape (levels, rank)
        Orthonormal columns, the strongest first.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> panel = tf.Panel.from_arrays(*np.random.default_rng(0).standard_normal((2, 4, 5, 6)))
    >>> residual_vectors(panel, 1, np.array([0.5]), rank=2, within=True).shape
    (5, 2)
    """
    flat, weights = panel.combinations(np.append(1.0, -slopes)[None], axis, within, rank)
    return flat.leading(weights, rank)[1]


def factor_proxies(
    panel: Panel, axis: int, rank: int, within: bool, start: Start
) -> tuple[Array, Minimum]:
    """Estimate a dimension's proxies as the paper does, from the factor fit with it as rows.

    Parameters
    ----------
    panel, axis, rank, within
        As for `residual_vectors`.
    start : {"global", "ols"}
        Which minimum the factor fit takes.

    Returns
    -------
    proxies : ndarray of shape (levels, rank)
        The `residual_vectors` at that fit's slopes.
    fit : Minimum
    """
    fit = fit_factors(panel, (axis,), rank, within, start)[0]
    if panel.weights is None and panel.flatten(axis, within).is_wide:
        return fit.vectors, fit  # the fit has the vectors of the shorter side, here the rows
    key = "proxies", axis, rank, within, start
    return panel.remember(key, lambda: residual_vectors(panel, axis, fit.slopes, rank, within)), fit


def standardised(proxies: Array) -> Array:
    """Centre and scale proxies, so that bandwidths are in standard deviations.

    Parameters
    ----------
    proxies : ndarray of shape (levels, count)

    Returns
    -------
    ndarray
        Columns with a standard deviation of one. A constant column becomes zero.
    """
    centred = proxies - proxies.sum(axis=0) / len(proxies)
    squares, raw = (centred**2).sum(axis=0), (proxies**2).sum(axis=0)
    return centred / np.sqrt(np.where(squares > 1e-24 * raw, squares / (len(proxies) - 1), np.inf))
