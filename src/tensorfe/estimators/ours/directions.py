"""The directions that `orthogonal` may project out of one dimension: steps 1 and 2 of its method.

With instruments, the kernel estimators also take the slopes behind their proxies from here.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tensorfe.algebra.flattening import noise_threshold, sides
from tensorfe.algebra.tensor import Array, inner_products, whitening
from tensorfe.estimators.proxies import factor_proxies, residual_vectors
from tensorfe.estimators.transform import transform
from tensorfe.estimators.weights import projection
from tensorfe.inference.checks import check_identified, check_rank
from tensorfe.inference.options import Settings
from tensorfe.panel import Panel

RegressorRank = int | Literal["threshold"] | None
# A regressor with less than this share outside its own factors is "all factors", as a dummy is.
ALL_FACTORS = 1e-3
IV_STEPS = 5


@dataclass(frozen=True)
class Directions:
    """One dimension's proxies, and the factors that they leave in the regressors."""

    proxies: Array
    factors: Array  # the regressors', net of the proxies, strongest first
    least: int  # how many of those must be removed
    most: int  # and how many may be
    slopes: Array  # the pilot's
    converged: bool = True


def find_directions(
    panel: Panel,
    settings: Settings,
    axis: int,
    proxies: int | Array,
    rule: RegressorRank,
    slopes: Array | None = None,
) -> Directions:
    """Find one dimension's proxies, and the factors that are then left in the regressors.

    The proxies come from the residual of a pilot: OLS net of the regressors' own factors. The
    factor estimator's residual would not do: its error leaves a multiple of X there, the proxies
    partly fit that, and the bias carries over.

    Parameters
    ----------
    panel : Panel
    settings : Settings
        With `iv`, the factors are the instruments'.
    axis : int
        The dimension.
    proxies : int or ndarray
        How many to estimate, or the user's own.
    rule : int, "threshold" or None
        This dimension's `regressor_rank`.
    slopes : ndarray, optional
        To use in place of the pilot's.

    Returns
    -------
    Directions
    """
    within, is_estimated = settings.within, isinstance(proxies, int)
    check_identified(panel, within)
    rank = proxies if isinstance(proxies, int) else proxies.shape[1]
    if is_estimated:
        check_rank(panel, (axis,), rank, within)
    room = min(sides(panel.shape, (axis,), within)) - rank
    if (count := rule if isinstance(rule, int) else 0) >= room:
        raise ValueError(
            f"{rank} proxies and {count} factors of the regressors are too many for "
            f"{panel.index[axis]!r}, which has room for {room + rank - 1}. Use fewer."
        )
    source = panel.instruments if settings.iv and panel.instruments else panel
    if rule == 0 and is_estimated:
        return _proxies_only(panel, source, axis, proxies, within, slopes)

    # Step 1: the regressors' own factors, which are those that stand clear of the noise.
    cap = (len(source.x) + 1) * rank
    fill = min(cap + rank, 3 * rank + len(source.x) - 1, rank + room // 2)  # factors, for any holes
    spectrum = Spectrum(source, _orthonormal_regressors(source, within), axis, within, fill)
    own = spectrum.leading(min(spectrum.count, cap + rank) if rule is None else spectrum.count)[1]

    # Step 2: the pilot, which is OLS net of those factors, and the proxies from its residual.
    pilot, shares, combinations = _pilot(panel, source, own, axis, within)
    is_all_factors = shares < (ALL_FACTORS if rule is None else 1e-10)
    if is_all_factors.any() and rule == "threshold":
        raise ValueError(
            f"The effects absorb a regressor: with {panel.index[axis]!r} as rows, one of "
            f"{list(source.x_names)} is all factors, as a treatment dummy is. Leave regressor_rank "
            "at its default, or pass regressor_rank=0 to project out only the proxies."
        )
    # Where a regressor is all factors the pilot has nothing to go on, so the factor fit stands in.
    if slopes is None and not (is_all_factors.any() and is_estimated):
        slopes = pilot
    directions = _proxies_only(panel, source, axis, proxies, within, slopes)
    if rule == 0 or (rule is None and is_all_factors.all()):
        return directions

    # For step 3: the factors that the proxies leave, but not in a regressor that has nothing else.
    if rule is None and is_all_factors.any():
        spectrum = Spectrum(source, combinations[~is_all_factors], axis, within, fill)
    wanted = count or min(spectrum.count, room // 2)
    values, factors = spectrum.leading(wanted, projection(directions.proxies, within).basis)
    factors = factors if count else factors[:, values > spectrum.threshold]
    total = factors.shape[1]
    least, most = (0, min(total, cap)) if rule is None else (total, total)
    return replace(directions, factors=factors, least=least, most=most)


def _proxies_only(
    panel: Panel, source: Panel, axis: int, proxies: int | Array, within: bool, slopes: Array | None
) -> Directions:
    """The proxies at `slopes`, with no factors. Without `slopes` they are the paper's own."""
    converged = True
    if slopes is None:
        assert isinstance(proxies, int)
        proxies, fit = factor_proxies(panel, axis, proxies, within, "global")
        slopes, converged = fit.slopes, fit.converged
        if source is not panel:  # at the least-squares slopes, proxies fit the instruments' noise
            for _ in range(IV_STEPS):
                slopes = _pilot(panel, source, proxies, axis, within)[0]
                proxies = residual_vectors(panel, axis, slopes, proxies.shape[1], within)
    elif isinstance(proxies, int):
        proxies = residual_vectors(panel, axis, slopes, proxies, within)
    return Directions(proxies, proxies[:, :0], 0, 0, slopes, converged)


class Spectrum:
    """The factors of some orthonormal combinations of the regressors, in one flattening.

    Orthonormal regressors count equally, whatever their units.

    Parameters
    ----------
    panel : Panel
    regressors : ndarray of shape (combinations, 1 + K)
        The combinations' coefficients.
    axis : int
        The dimension that makes the rows.
    within : bool
        Whether to remove the additive effects first.
    fill : int
        Missing cells are filled from this many factors.
    """

    def __init__(self, panel: Panel, regressors: Array, axis: int, within: bool, fill: int) -> None:
        self.flat, self.weights = panel.combinations(regressors, axis, within, fill)
        free = self.flat.free[0], len(regressors) * self.flat.free[1]
        values = self.flat.eigenvalues(self.weights)[: min(free)]
        self.threshold = max(noise_threshold(values, *free), 1e-13 * values[0])
        self.count = int(np.sum(values > self.threshold))

    def leading(self, count: int, without: Array | None = None) -> tuple[Array, Array]:
        """Find the strongest factors.

        Parameters
        ----------
        count, without
            As for `Flattening.leading`.

        Returns
        -------
        values, vectors : ndarray
        """
        return self.flat.leading(self.weights, count, without)


def _moments(panel: Panel, within: bool) -> Array:
    """The regressors' inner products."""
    return panel.remember(
        ("moments", within), lambda: inner_products(panel.weighted(panel.prepared(within)[1:]))
    )


def _orthonormal_regressors(panel: Panel, within: bool) -> Array:
    """Coefficients on the outcome (zero) and the regressors that give orthonormal combinations."""
    return np.hstack([np.zeros((len(panel.x), 1)), whitening(_moments(panel, within))])


def _pilot(
    panel: Panel, source: Panel, factors: Array, axis: int, within: bool
) -> tuple[Array, Array, Array]:
    """Regress net of `factors`, with the regressors of `source` as instruments.

    Returns the slopes, the share that each principal combination of those instruments has left,
    and the coefficients of those combinations.
    """
    regressors = _orthonormal_regressors(source, within)
    if source is panel and panel.weights is None:
        own = cross = regressors @ panel.flatten(axis, within).moments(factors)
    else:
        columns = [
            factors if n == axis else np.empty((size, 0)) for n, size in enumerate(panel.shape)
        ]
        weights = [projection(basis, within) for basis in columns]
        net = {p: transform(p, p.prepared(within), weights, 1e-5).residual for p in {panel, source}}
        z, data = (net[p].reshape(len(net[p]), -1) for p in (source, panel))
        own, cross = regressors @ (z @ z.T), regressors @ (z @ data.T)
    shares, vectors = np.linalg.eigh(own @ regressors.T)
    scale = np.sqrt(_moments(panel, within).diagonal())
    slopes = np.linalg.lstsq(cross[:, 1:] / scale, cross[:, 0])[0] / scale
    return slopes, shares, vectors.T @ regressors
