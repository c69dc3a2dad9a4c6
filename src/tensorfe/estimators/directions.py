"""The directions that `orthogonal` may project out of one dimension."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tensorfe.algebra.flattening import Flattening, noise_threshold, sides
from tensorfe.algebra.minimise import find_minima
from tensorfe.algebra.tensor import Array, whitening
from tensorfe.estimators.factor import factor_loadings
from tensorfe.estimators.weights import Projection, projection
from tensorfe.inference.checks import check_identified, check_rank
from tensorfe.panel import Panel

RegressorRank = int | Literal["threshold"] | None
# A regressor with less than this share outside its own factors is "all factors", as a dummy is.
ALL_FACTORS = 1e-3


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
    """`proxies` are the user's, or how many to find. With `slopes`, take only proxies, at those.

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
    cap = (len(source.x) + 1) * rank
    fill = min(3 * rank + len(source.x) - 1, rank + room // 2)
    flat = panel.flatten(axis, within, fill)
    own = flat if source is panel else source.flatten(axis, within, fill)
    spectrum = Spectrum(own, np.pad(whitening(own.totals[1:, 1:]), [(0, 0), (1, 0)]))
    pilot, shares, combinations = spectrum.pilot(flat, cap + rank if rule is None else None)
    is_spared = shares < (ALL_FACTORS if rule is None else 1e-10)
    if is_spared.any() and rule == "threshold":
        raise ValueError(
            f"The effects absorb a regressor: with {panel.index[axis]!r} as rows, one of "
            f"{list(source.x_names)} is all factors, as a treatment dummy is. Leave regressor_rank "
            "at its default, or pass regressor_rank=0 to project out only the proxies."
        )

    converged = True
    if slopes is not None:
        pilot = np.array(slopes)
    elif rule == 0 or (is_spared.any() and rule is not None):
        if isinstance(proxies, int):
            proxies, fit = factor_loadings(panel, axis, rank, within, "global")
            pilot, converged = fit.slopes, fit.converged
    elif is_spared.any():  # the pilot has nothing to go on, so fall back on the factor estimator
        fit = find_minima(flat.gram, rank, "global")[0][0]
        pilot, converged = fit.slopes, fit.converged
    if isinstance(proxies, int):
        proxies = flat.leading(np.append(1.0, -pilot)[None], rank)[1]

    if slopes is not None or rule == 0 or (rule is None and is_spared.all()):
        return Directions(proxies, proxies[:, :0], 0, 0, pilot, converged)
    if rule is None and is_spared.any():
        spectrum = Spectrum(own, combinations[~is_spared])
    wanted = count or min(spectrum.count, room // 2)
    values, factors = own.leading(spectrum.regressors, wanted, projection(proxies, within).basis)
    factors = factors if count else factors[:, values > spectrum.threshold]
    found = factors.shape[1]
    least, most = (0, min(found, cap)) if rule is None else (found, found)
    return Directions(proxies, factors, least, most, pilot, converged)


class Spectrum:
    """The factors of some orthonormal combinations of the regressors, in one flattening.

    Orthonormal regressors count equally, whatever their units.
    """

    def __init__(self, flat: Flattening, regressors: Array) -> None:
        self.flat, self.regressors = flat, regressors
        free = flat.free[0], len(regressors) * flat.free[1]
        values = flat.eigenvalues(regressors)[: min(free)]
        self.threshold = max(noise_threshold(values, *free), 1e-13)
        self.count = int(np.sum(values > self.threshold))

    def pilot(self, data: Flattening, cap: int | None) -> tuple[Array, Array, Array]:
        """The slopes on `data` net of up to `cap` of these factors.

        Also the principal combinations of the regressors, and the share that each has left.
        """
        factors = self.flat.leading(
            self.regressors, min(self.count, self.count if cap is None else cap)
        )[1]
        moments = self.regressors @ self.flat.moments(factors)
        shares, vectors = np.linalg.eigh(moments @ self.regressors.T)
        if data is not self.flat:  # these are instruments
            net = Projection(factors).apply(self.flat.data, self.flat.rows[0] + 1)
            products = net.reshape(len(net), -1) @ data.data.reshape(len(data.data), -1).T
            moments = self.regressors @ products
        scale = np.sqrt(data.totals.diagonal()[1:])
        slopes = np.linalg.lstsq(moments[:, 1:] / scale, moments[:, 0])[0] / scale
        return slopes, shares, vectors.T @ self.regressors
