"""Standard errors: their options, their degrees of freedom, and how many pieces they rest on."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, prod
from typing import Any, Literal

import numpy as np

from tensorfe.algebra.tensor import Array, inner_products, slabs
from tensorfe.inference import covariance
from tensorfe.inference.by_level import Clustering, cluster_codes
from tensorfe.inference.checks import check_choice, check_count
from tensorfe.inference.covariance import CovType, Freedom, Margins, newey_west, summed_over
from tensorfe.panel import Panel

PartialSample = int | Sequence[int] | Literal["all"] | None
# For each covariance: the fewest independent pieces that will do, what they are, and the remedy.
FEW_PIECES = {
    "multiway": (3.5, "periods or levels", "Cluster by a long dimension, or use robust errors."),
    "clustered": (8, "clusters", "Use finer clusters, or the default errors."),
    "hac": (6, "blocks", "Use fewer lags, a smaller partial_sample, or the default errors."),
    "robust": (
        6,
        "cells",
        "Use unadjusted errors, or drop the regressor that so few cells decide.",
    ),
}


@dataclass(frozen=True)
class Spread:
    covariance: Array
    degrees: Array | float = inf  # of the t distribution
    pieces: float = inf  # independent ones, allowing for a regressor that varies in few of them
    clusters: int | None = None
    correction: float | None = None


class Errors:
    def __init__(
        self,
        panel: Panel,
        cov_type: CovType,
        lags: int | None,
        partial_sample: PartialSample,
        clusters: Clustering | None,
        debiased: bool,
    ) -> None:
        check_choice(cov_type, "cov_type", CovType)
        if cov_type == "multiway" and (clusters is not None or partial_sample is not None):
            cov_type = "hac" if clusters is None else "clustered"
        listed: Sequence[Any] = (
            clusters if isinstance(clusters, list | tuple) else [clusters] * (clusters is not None)
        )
        if (cov_type == "clustered") != bool(listed):
            raise ValueError(
                'cov_type="clustered" and clusters= go together, as in '
                f"clusters=[{panel.index[0]!r}]."
            )
        self.panel, self.cov_type, self.debiased = panel, cov_type, debiased
        self.is_pooled = False
        self.clusters = [cluster_codes(panel, clustering) for clustering in listed]
        *units, periods = panel.shape
        self.lags = covariance.default_lags(periods) if lags is None else check_count(lags, "lags")
        self.partial_sample = _partial_sample(partial_sample, units)

    def spread(
        self, x: Array, residual: Array, bread: Array, freedom: Freedom, count: bool
    ) -> Spread:
        """The sandwich for regressors `x`. `count` asks for its pieces even at extra cost."""
        scale = freedom.correction(len(x)) if self.debiased else 1.0
        if self.cov_type == "unadjusted":
            return Spread(
                bread * scale * np.vdot(residual, residual) / freedom.cells, correction=scale
            )
        correction = freedom if self.debiased else None
        if self.cov_type == "multiway":
            return self._multiway(x, residual, bread, correction)
        scores = x * residual
        if self.cov_type == "robust":
            pieces = _pieces(_leverage(x, bread)).min() if count else inf
            return Spread(
                bread @ (scale * inner_products(scores)) @ bread, pieces=pieces, correction=scale
            )
        if self.cov_type == "hac":
            meat = covariance.partial_sample_hac(scores, self.lags, self.partial_sample)
            return Spread(
                bread @ (scale * meat) @ bread,
                pieces=self._blocks(x, bread, count),
                correction=scale,
            )
        observed = self.panel.observed.astype(float)
        meat, fewest = covariance.clustered(scores, self.clusters, correction, observed)
        leverage = _leverage(x, bread)
        pieces = min(_pieces(covariance.cluster_sums(leverage, c)).min() for c in self.clusters)
        return Spread(bread @ meat @ bread, fewest - 1 if self.debiased else inf, pieces, fewest)

    def doubt(self, spread: Spread) -> str | None:
        least, kind, remedy = FEW_PIECES.get(self.cov_type, (0, "", ""))
        if spread.pieces >= least:
            return None
        return (
            f"The {self.cov_type.replace('hac', 'HAC')} errors rest on about {spread.pieces:.1f} "
            f"independent {kind}, which is too few to trust them. The panel may be short, or a "
            f"regressor may vary in only a few periods or clusters. {remedy}"
        )

    def in_real_time(self, array: Array) -> Array:
        """With zeros for the periods that are absent, as far as a lag could reach across them."""
        periods = self.panel.periods
        if periods[-1] - periods[0] < len(periods) or array.shape[-1] == 1:
            return array
        at = np.append(0, np.minimum(np.diff(periods), min(self.lags, len(periods)) + 1).cumsum())
        spaced = np.zeros((*array.shape[:-1], at[-1] + 1))
        spaced[..., at] = array
        return spaced

    def _multiway(self, x: Array, residual: Array, bread: Array, freedom: Freedom | None) -> Spread:
        """Its degrees of freedom are Satterthwaite's: 1/ν = 1/G₀ + Σₙ (1 − V₀/Vₙ)₊ / Gₙ.

        Term n is a sum of Gₙ independent squares, and its noise counts as far as it exceeds V₀.
        """
        every = range(self.panel.ndim)
        sums = [[m for m in every if m != n] if self.is_pooled else [n] for n in every]
        parts = slabs(residual.shape)
        leverage = Margins((_leverage(x[:, part], bread) for part in parts), 0)
        spreads = list(map(leverage.summed_over, sums))
        if freedom and not self.is_pooled:
            shares = [v / summed_over(v, every) for v in spreads]
            margins = [summed_over(shares[n - 1], [m for m in every if m != n]) for n in every]
            freedom = freedom.where([margin.sum(axis=0).ravel() for margin in margins])
        scores = Margins((self.in_real_time(x[:, p] * residual[p]) for p in parts), self.lags)
        base, *terms = (scores.lagged_sums(freedom, axes) for axes in ([], *sums))
        if self.is_pooled:  # with the effects left in, cells that share any index may be correlated
            meat = covariance.any_index(self.in_real_time(x * residual), self.lags, freedom)
        else:
            meat = covariance.multiway(base, terms)
        pieces = np.array([_pieces(self.in_real_time(v), self.lags) for v in spreads])
        degrees: Array | float = inf
        if freedom:
            least, *variances = ((bread @ term @ bread).diagonal() for term in (base, *terms))
            excess = np.maximum(1 - least / (np.array(variances) + 1e-300), 0)
            cells = leverage.summed_over(every).ravel() ** 2 / leverage.whole.diagonal()
            noise = 1 / np.minimum(cells, freedom.left) + (excess / pieces).sum(axis=0)
            degrees = np.maximum(1 / noise, 1)
        return Spread(bread @ meat @ bread, degrees, float(pieces.min()))

    def _blocks(self, x: Array, bread: Array, count: bool) -> float:
        """Roughly how many independent pieces of data a HAC estimate averages over."""
        *units, periods = self.panel.shape
        pairs = zip(units, self.partial_sample, strict=True)
        across = prod(size / (1 + (sample - 1) ** 2 / (size - 1)) for size, sample in pairs)
        along = max(periods / (self.lags + 1), 1.0)
        if count and across < FEW_PIECES["hac"][0]:
            by_period = summed_over(_leverage(x, bread), range(len(units)))
            along = min(along, _pieces(by_period, self.lags).min())
        return across * along


def _leverage(x: Array, bread: Array) -> Array:
    """Each cell's part in each slope's variance, up to a factor, if errors were alike."""
    if len(x) > 1:
        x = ((bread / np.sqrt(bread.diagonal())[:, None]) @ x.reshape(len(x), -1)).reshape(x.shape)
    return np.square(x)


def _pieces(leverage: Array, lags: int = 0) -> Array:
    """The number of equal pieces that would be as concentrated: (Σv)² / Σv², for each slope."""
    return np.array([v.sum() ** 2 / newey_west(v[None], lags).item() for v in leverage])


def _partial_sample(choice: Any, units: list[int]) -> tuple[int, ...]:
    if choice is None:
        choice = [covariance.default_partial_sample(size) for size in units]
    elif isinstance(choice, str):
        check_choice(choice, "partial_sample, as text,", Literal["all"])
        choice = units
    elif not isinstance(choice, (list, tuple, np.ndarray)):
        choice = [choice] * len(units)
    if len(choice) != len(units):
        raise ValueError("partial_sample needs one value, or one for each dimension but time.")
    counts = (check_count(count, "partial_sample", 1) for count in choice)
    return tuple(map(min, counts, units))
