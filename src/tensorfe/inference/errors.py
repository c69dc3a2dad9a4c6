"""Standard errors: the sandwich, its degrees of freedom, and how many pieces of data it rests on.

A covariance is an average over independent *pieces* of the data: clusters, periods or cells. The
fewer there are, the noisier it is. Pieces that differ in weight count as fewer equal ones.
"""

from dataclasses import dataclass, replace
from math import inf, prod

import numpy as np

from tensorfe.algebra import covariance
from tensorfe.algebra.covariance import Freedom, Margins, newey_west, summed_over
from tensorfe.algebra.tensor import Array, inner_products, slabs
from tensorfe.inference.options import Settings
from tensorfe.inference.shared_ids import by_pair, shared_ids
from tensorfe.panel import Panel
from tensorfe.results.joint import covariance_degrees, variance_shortfall
from tensorfe.results.pieces import Pieces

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
ONE_CLUSTER = 1.5  # fewer pieces than this count as one
HOPELESS_SHORTFALL = 20  # the fit leaves next to no residual in the clusters that matter


@dataclass(frozen=True)
class Errors:
    """A fit's standard errors: the slopes' covariance, and what is known of its precision."""

    covariance: Array
    degrees: Array | float = inf  # of the t distribution
    pieces: float = inf  # independent ones, allowing for a regressor that varies in few of them
    clusters: int | None = None  # how many, in the clustering that has the fewest
    correction: float | None = None  # for degrees of freedom, if it is a single factor
    inflation: Array | float = 1.0  # as in `Result`: NaN for a slope for which no error would do


def sandwich(
    panel: Panel, settings: Settings, x: Array, residual: Array, bread: Array, freedom: Freedom
) -> Errors:
    """Estimate the covariance of a regression's slopes, of the kind that `settings` asks for.

    `x` has the transformed regressors, in the shape (K, N₁, …, T), and `bread` is (x'x)⁻¹.
    """
    scale = freedom.correction(len(x)) if settings.debiased else 1.0
    if settings.cov_type == "unadjusted":
        return Errors(bread * scale * np.vdot(residual, residual) / freedom.cells, correction=scale)
    correct_for = freedom if settings.debiased else None
    if settings.cov_type == "multiway":
        return _multiway(panel, settings, x, residual, bread, correct_for)
    scores = x * residual
    if settings.cov_type == "robust":
        pieces = _pieces(_leverage(x, bread)).min() if settings.checks else inf
        meat = inner_products(scores)
    elif settings.cov_type == "hac":
        pieces = _hac_blocks(settings, x, bread)
        meat = covariance.partial_sample_hac(scores, settings.lags, settings.partial_sample)
    else:
        observed, leverage = panel.observed.astype(float), _leverage(x, bread)
        meat, fewest = covariance.clustered(scores, settings.clusters, correct_for, observed)
        by_slope = np.min(
            [_pieces(covariance.cluster_sums(leverage, c)) for c in settings.clusters], 0
        )
        if not correct_for:
            return Errors(bread @ meat @ bread, inf, by_slope.min(), fewest)
        inflation = np.where(by_slope < ONE_CLUSTER, np.nan, 1)
        return Errors(bread @ meat @ bread, fewest - 1, by_slope.min(), fewest, None, inflation)
    return Errors(bread @ (scale * meat) @ bread, pieces=pieces, correction=scale)


def for_few_clusters(errors: Errors, pieces: Pieces) -> Errors:
    """Let each slope's interval allow for few or unequal clusters, as `wald_test` does.

    The errors themselves stay as other programs report them. But if a few clusters decide a slope,
    its error is both noisy and too small.
    """
    slopes = np.eye(len(errors.covariance))[:, None]
    degrees = np.clip([covariance_degrees(pieces, slope) for slope in slopes], 1, errors.degrees)
    shortfalls = np.array([variance_shortfall(pieces, slope) for slope in slopes])
    inflation = np.where(shortfalls < HOPELESS_SHORTFALL, np.sqrt(shortfalls), np.nan)
    return replace(errors, degrees=degrees, inflation=errors.inflation * inflation)


def too_few_pieces(settings: Settings, errors: Errors) -> str | None:
    """A warning, if the standard errors average over too few clusters, periods or cells."""
    enough, kind, remedy = FEW_PIECES.get(settings.cov_type, (0, "", ""))
    if settings.clusters and settings.debiased:  # the interval allows for a few, but not for one
        enough = inf if np.isnan(errors.inflation).any() else 0
        remedy = f"Such a slope has no interval. {remedy}"
    if errors.pieces >= enough:
        return None
    return (
        f"The {settings.cov_type.replace('hac', 'HAC')} errors rest on about {errors.pieces:.1f} "
        f"independent {kind}, which is too few to trust them. The panel may be short, or a "
        f"regressor may vary in only a few periods or clusters. {remedy}"
    )


def _multiway(
    panel: Panel,
    settings: Settings,
    x: Array,
    residual: Array,
    bread: Array,
    freedom: Freedom | None,
) -> Errors:
    """Our default errors. Without `freedom`, nothing is corrected for degrees of freedom.

    V₀ is the Newey–West covariance by unit, and Vₙ is the same once the scores are summed along
    dimension n. They rest on G₀ and Gₙ pieces. The t distribution gets Satterthwaite's degrees of
    freedom, 1/ν = 1/G₀ + Σₙ (1 − V₀/Vₙ)₊ / Gₙ, so the noise in Vₙ counts as far as it exceeds V₀.
    """
    every, lags = range(panel.ndim), settings.lags
    all_but = [[m for m in every if m != n] for n in every]
    summed_axes = all_but if settings.is_pooled else [[n] for n in every]

    parts = slabs(residual.shape)
    leverage = Margins((_leverage(x[:, part], bread) for part in parts), 0)
    leverages = [leverage.summed_over(axes) for axes in summed_axes]
    if freedom and not settings.is_pooled:
        shares = [v / summed_over(v, every) for v in leverages]
        # shares[n] is summed over dimension n, so n's own levels must come from another: n − 1.
        by_level = [summed_over(shares[n - 1], all_but[n]).sum(axis=0).ravel() for n in every]
        freedom = freedom.where_regressors_vary(by_level)
    scores = Margins((_with_gaps(x[:, part] * residual[part], panel, lags) for part in parts), lags)
    base, *terms = (scores.lagged_sums(freedom, axes) for axes in ([], *summed_axes))
    if settings.is_pooled:  # with the effects left in, cells that share any index may be correlated
        meat = covariance.any_index(_with_gaps(x * residual, panel, lags), lags, freedom)
    else:
        meat = covariance.multiway(base, terms)

    if shared := shared_ids(panel):  # the two directions of a pair may be correlated
        paired = newey_west(_with_gaps(by_pair(x * residual, shared), panel, lags), lags)
        meat = covariance.stretched(meat, scores.whole, paired)

    pieces = np.array([_pieces(_with_gaps(v, panel, lags), lags) for v in leverages])
    degrees: Array | float = inf
    if freedom:
        by_unit, *variances = ((bread @ term @ bread).diagonal() for term in (base, *terms))
        excess = np.maximum(1 - by_unit / (np.array(variances) + 1e-300), 0)
        cells = leverage.summed_over(every).ravel() ** 2 / leverage.whole.diagonal()
        noise = 1 / np.minimum(cells, freedom.left) + (excess / pieces).sum(axis=0)
        degrees = np.maximum(1 / noise, 1)
    return Errors(bread @ meat @ bread, degrees, float(pieces.min()))


def _with_gaps(array: Array, panel: Panel, lags: int) -> Array:
    """Put in zeros for the panel's absent periods, as far as a lag could reach across them."""
    periods = panel.periods
    if periods[-1] - periods[0] < len(periods) or array.shape[-1] == 1:
        return array
    at = np.append(0, np.minimum(np.diff(periods), min(lags, len(periods)) + 1).cumsum())
    spaced = np.zeros((*array.shape[:-1], at[-1] + 1))
    spaced[..., at] = array
    return spaced


def _hac_blocks(settings: Settings, x: Array, bread: Array) -> float:
    """Roughly how many independent pieces of data a HAC estimate averages over.

    Over time there is one in every `lags` + 1 periods. Across N levels, a partial sample of n gives
    each pair the weight (n − 1)/(N − 1), and N over the sum of a level's squared weights are left.
    """
    _, *units, periods = x.shape
    pairs = zip(units, settings.partial_sample, strict=True)
    across = prod(size / (1 + (sample - 1) ** 2 / (size - 1)) for size, sample in pairs)
    along = max(periods / (settings.lags + 1), 1.0)
    if settings.checks and across < FEW_PIECES["hac"][0]:
        by_period = summed_over(_leverage(x, bread), range(len(units)))
        along = min(along, _pieces(by_period, settings.lags).min())
    return across * along


def _leverage(x: Array, bread: Array) -> Array:
    """Each cell's part in each slope's variance, up to a factor, under homoskedasticity."""
    if len(x) > 1:
        x = ((bread / np.sqrt(bread.diagonal())[:, None]) @ x.reshape(len(x), -1)).reshape(x.shape)
    return np.square(x)


def _pieces(leverage: Array, lags: int = 0) -> Array:
    """The number of equal pieces that would be as concentrated: (Σv)² / Σv², for each slope.

    v is each piece's `leverage`. With `lags`, Σv² also takes in the products of nearby periods.
    """
    return np.array([v.sum() ** 2 / newey_west(v[None], lags).item() for v in leverage])
