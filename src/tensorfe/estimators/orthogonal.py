"""The Neyman-orthogonal estimator of the paper's Section 4.3."""

from typing import Any, Unpack

import numpy as np

from tensorfe.checks import check_count, check_rank
from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.flattening import Flattening, flatten
from tensorfe.panel import Panel, PerDimension
from tensorfe.proxies import supplied_proxies
from tensorfe.regression import Inference, Options
from tensorfe.results import Diagnostics, Result
from tensorfe.tensor import Array, whitening
from tensorfe.weights import projection


def orthogonal(
    panel: Panel,
    rank: PerDimension[int] = 1,
    *,
    regressor_rank: PerDimension[int | None] = None,
    proxies: Any = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    cov_type: str = "hac",
    **options: Unpack[Options],
) -> Result:
    """Regress Y − Γ_Y on X − Γ_X, with Γ_X estimated in its own right.

    In each dimension, project out `rank` proxies, and then the factors that are left in the
    regressors: `regressor_rank` of them, or by default as many as stand clear of the noise.
    The other arguments are those of `weighted_within`.
    """
    inference = Inference(panel, cov_type, **options)
    given = supplied_proxies(panel, proxies, split)
    ranks = panel.per_dimension(rank, "rank")
    counts = [
        None if count is None else check_count(count, "regressor_rank")
        for count in panel.per_dimension(regressor_rank, "regressor_rank")
    ]

    def recipe(block: Panel, axis: int) -> Step:
        flat = flatten(block, axis, within)
        if axis in given:
            columns = given[axis]
        else:
            check_rank(block, flat, ranks[axis])
            vectors = block.remember(("pilot", axis, within), lambda: _pilot_vectors(flat))
            columns = vectors[:, : ranks[axis]]
        rank = columns.shape[1]
        if rank + (counts[axis] or 0) >= flat.free[0]:
            raise ValueError(
                f"{rank} proxies and regressor_rank {counts[axis]} are too large for the "
                f"{block.shape[axis]} levels of {block.index[axis]!r}. Use fewer."
            )
        extra = _regressor_vectors(flat, projection(columns, within).basis, rank, counts[axis])
        weights = projection(np.hstack([columns, extra]), within)
        return Step(weights, rank, regressor_rank=extra.shape[1])

    notes = Diagnostics(kernel="linear")
    return fit_transformed("Orthogonal", inference, recipe, within, notes, split, gap)


def _pilot_vectors(flat: Flattening) -> Array:
    """Left singular vectors of Y − Xβ, with β from OLS net of the regressors' own factors.

    The factor estimator would not do as the pilot. Its error leaves a multiple of X in the
    residual, the proxies partly fit that, and in small panels the bias then carries over.
    """
    moments = flat.moments(_regressor_vectors(flat, np.empty((flat.size[0], 0)), 0, None))
    whiten = whitening(flat.totals[1:, 1:])
    slopes = (
        whiten.T @ np.linalg.lstsq(whiten @ moments[1:, 1:] @ whiten.T, whiten @ moments[1:, 0])[0]
    )
    return flat.spectrum(np.append(1.0, -slopes)[None])[1]


def _regressor_vectors(flat: Flattening, removed: Array, rank: int, count: int | None) -> Array:
    """The regressors' leading left singular vectors, once `rank` proxies are `removed`.

    Without a `count`, take those above Gavish and Donoho's threshold. It is a multiple of the
    median singular value, so at least half of the directions always stay.
    """
    # Orthonormal regressors count equally, whatever their units.
    whiten = whitening(flat.totals[1:, 1:])
    values, vectors = flat.spectrum(np.column_stack([np.zeros(len(whiten)), whiten]), removed)
    if count is None:
        short, long = sorted([flat.free[0] - rank, len(whiten) * flat.free[1]])
        ratio = short / long
        multiple = 0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43
        median = (values[(short - 1) // 2] + values[short // 2]) / 2
        count = int(np.sum(values > max(multiple**2 * median, 1e-13)))
    return vectors[:, :count]
