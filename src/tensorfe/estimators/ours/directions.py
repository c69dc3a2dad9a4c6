"""The directions that `orthogonal` may project out of one dimension."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tensorfe.algebra.flattening import noise_threshold, sides
from tensorfe.algebra.tensor import Array, inner_products, whitening
from tensorfe.estimators.proxies import factor_proxies, residual_vectors
from tensorfe.estimators.transform import transform
from tensorfe.estimators.weights import projection
from tensorfe.inference.checks import check_identified, check_rank
from tensorfe.panel import Panel

RegressorRank = int | Literal["threshold"] | None
# A regressor with less than this share outside its own factors is "all factors", as a dummy is.
ALL_FACTORS = 1e-3
IV_STEPS = 5


@dataclass(frozen=True)
class Directions:
    proxies: Array
    factors: Array  # the regressors', net of the proxies, strongest first
    least: int  # how many of those must be removed
    most: int  # and how many may be
    slopes: Array  # the pilot's
    converged: bool = True


def find_directions(
    panel: Panel,
    axis: int,
    proxies: int | Array,
    rule: RegressorRank,
    within: bool,
    iv: bool,
    slopes: tuple[float, ...] | None,
) -> Directions:
    """`proxies` are the user's, or how many to find. Any `slopes` stand in for the pilot's.

    The proxies come from the residual of a pilot: OLS net of the regressors' own factors. The
    factor estimator's would not do: its error leaves a multiple of X there, the proxies partly
    fit that, and the bias carries over. With `iv`, the factors are the instruments'.
    """
    check_identified(panel, within)
    rank = proxies if isinstance(proxies, int) else proxies.shape[1]
    if isinstance(proxies, int):
        check_rank(panel, (axis,), rank, within)
    room = min(sides(panel.shape, (axis,), within)) - rank
    if (count := rule if isinstance(rule, int) else 0) >= room:
        raise ValueError(
            f"{rank} proxies and {count} factors of the regressors are too many for "
            f"{panel.index[axis]!r}, which has room for {room + rank - 1}. Use fewer."
        )
    source = panel.instruments if iv and panel.instruments else panel
    regressors = np.zeros((len(source.x), len(source.data)))
    regressors[:, 1:] = whitening(_moments(source, within))

    def alone(pilot: Array | None) -> Directions:
        """The proxies, with no factors. Without a `pilot` they are the paper's own."""
        columns, converged = proxies, True
        if slopes is not None:
            pilot = np.array(slopes)
        elif pilot is None:
            columns, fit = factor_proxies(panel, axis, rank, within, "global")
            pilot, converged = fit.slopes, fit.converged
            for _ in range(IV_STEPS * iv):  # at OLS's slopes, proxies fit the instruments' noise
                pilot = _pilot(panel, source, regressors, columns, axis, within)[0]
                columns = residual_vectors(panel, axis, pilot, rank, within)
        if isinstance(columns, int):
            columns = residual_vectors(panel, axis, pilot, rank, within)
        return Directions(columns, columns[:, :0], 0, 0, pilot, converged)

    if rule == 0 and isinstance(proxies, int):
        return alone(None)
    cap = (len(source.x) + 1) * rank
    fill = min(cap + rank, 3 * rank + len(source.x) - 1, rank + room // 2)
    spectrum = Spectrum(source, regressors, axis, within, fill)
    own = spectrum.leading(min(spectrum.count, cap + rank) if rule is None else spectrum.count)[1]
    pilot, shares, combinations = _pilot(panel, source, regressors, own, axis, within)
    is_spared = shares < (ALL_FACTORS if rule is None else 1e-10)
    if is_spared.any() and rule == "threshold":
        raise ValueError(
            f"The effects absorb a regressor: with {panel.index[axis]!r} as rows, one of "
            f"{list(source.x_names)} is all factors, as a treatment dummy is. Leave regressor_rank "
            "at its default, or pass regressor_rank=0 to project out only the proxies."
        )
    # Where a regressor is all factors, the pilot has nothing to go on.
    base = alone(None if is_spared.any() and isinstance(proxies, int) else pilot)
    if rule == 0 or (rule is None and is_spared.all()):
        return base
    if rule is None and is_spared.any():
        spectrum = Spectrum(source, combinations[~is_spared], axis, within, fill)
    wanted = count or min(spectrum.count, room // 2)
    values, factors = spectrum.leading(wanted, projection(base.proxies, within).basis)
    factors = factors if count else factors[:, values > spectrum.threshold]
    found = factors.shape[1]
    least, most = (0, min(found, cap)) if rule is None else (found, found)
    return replace(base, factors=factors, least=least, most=most)


class Spectrum:
    """The factors of some orthonormal combinations of the regressors, in one flattening.

    Orthonormal regressors count equally, whatever their units.
    """

    def __init__(self, panel: Panel, regressors: Array, axis: int, within: bool, fill: int) -> None:
        self.flat, self.weights = panel.combinations(regressors, axis, within, fill)
        free = self.flat.free[0], len(regressors) * self.flat.free[1]
        values = self.flat.eigenvalues(self.weights)[: min(free)]
        self.threshold = max(noise_threshold(values, *free), 1e-13 * values[0])
        self.count = int(np.sum(values > self.threshold))

    def leading(self, count: int, without: Array | None = None) -> tuple[Array, Array]:
        return self.flat.leading(self.weights, count, without)


def _moments(panel: Panel, within: bool) -> Array:
    """The regressors' inner products."""
    return panel.remember(
        ("moments", within), lambda: inner_products(panel.weighted(panel.prepared(within)[1:]))
    )


def _pilot(
    panel: Panel, source: Panel, regressors: Array, factors: Array, axis: int, within: bool
) -> tuple[Array, Array, Array]:
    """The slopes net of `factors`, with `source`'s orthonormal `regressors` as instruments.

    Also the principal combinations of those, and the share that each has left.
    """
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
