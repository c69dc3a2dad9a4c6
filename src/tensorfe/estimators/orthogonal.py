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
from tensorfe.tensor import whitening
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
        if axis not in given:
            check_rank(block, flat, ranks[axis])
        pilot = block.remember(("pilot", axis, within), lambda: _Pilot(flat))
        columns = given[axis] if axis in given else flat.leading(pilot.residual, ranks[axis])[1]
        rank, count = columns.shape[1], counts[axis]
        room = min(flat.free) - rank
        if (count or 0) >= room:
            raise ValueError(
                f"{rank} proxies and {count or 0} factors of the regressors are too many for "
                f"{block.index[axis]!r}, which has room for {min(flat.free) - 1}. Use fewer."
            )
        removed = projection(columns, within).basis if axis in given else columns
        wanted = min(pilot.count, room // 2) if count is None else count
        values, extra = flat.leading(pilot.regressors, wanted, removed)
        if count is None:
            extra = extra[:, values > pilot.threshold]
        weights = projection(np.hstack([columns, extra]), within)
        return Step(weights, rank, regressor_rank=extra.shape[1])

    notes = Diagnostics(kernel="linear")
    return fit_transformed("Orthogonal", inference, recipe, within, notes, split, gap)


class _Pilot:
    """The regressors' own factors in one flattening, and OLS once they are projected out.

    The proxies come from this fit's residual. The factor estimator's would not do: its error
    leaves a multiple of X there, the proxies partly fit that, and the bias carries over.
    """

    def __init__(self, flat: Flattening) -> None:
        # Orthonormal regressors count equally, whatever their units.
        whiten = whitening(flat.totals[1:, 1:])
        self.regressors = np.column_stack([np.zeros(len(whiten)), whiten])

        # Gavish and Donoho's threshold, a multiple of the median singular value.
        short, long = sorted([flat.free[0], len(whiten) * flat.free[1]])
        ratio, values = short / long, flat.eigenvalues(self.regressors)[:short]
        multiple = 0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43
        median = (values[(short - 1) // 2] + values[short // 2]) / 2
        self.threshold = max(multiple**2 * median, 1e-13)
        self.count = int(np.sum(values > self.threshold))

        moments = self.regressors @ flat.moments(flat.leading(self.regressors, self.count)[1])
        slopes = whiten.T @ np.linalg.lstsq(moments @ self.regressors.T, moments[:, 0])[0]
        self.residual = np.append(1.0, -slopes)[None]
