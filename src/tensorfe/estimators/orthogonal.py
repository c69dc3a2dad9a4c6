"""The Neyman-orthogonal estimator of the paper's Section 4.3."""

from typing import Literal, Unpack

import numpy as np

from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.tensor import whitening
from tensorfe.estimators.factor import fit_factors
from tensorfe.estimators.proxies import ByLevel, residual_vectors, supplied_proxies
from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.estimators.weights import projection
from tensorfe.inference.checks import check_count, check_identified, check_rank
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result


def orthogonal(
    panel: Panel,
    rank: PerDimension[int] = 1,
    *,
    regressor_rank: PerDimension[int | Literal["threshold"] | None] = None,
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    cov_type: CovType = "hac",
    **options: Unpack[Options],
) -> Result:
    """β = (η'η)⁻¹ η'(Y − Γ_Y), where η = X − Γ_X, and Γ_X is estimated in its own right.

    In each dimension, project out `rank` proxies, and then the factors that are left in the
    regressors: `regressor_rank` of them, or by default as many as stand clear of the noise.
    With 0 this is the paper's linear-kernel estimator.
    The other arguments are those of `weighted_within`.
    """
    inference = Inference(panel, cov_type, **options)
    given = supplied_proxies(panel, proxies, split)
    ranks = panel.per_dimension(rank, "rank")
    counts = [
        None if count in (None, "threshold") else check_count(count, "regressor_rank")
        for count in panel.per_dimension(regressor_rank, "regressor_rank")
    ]

    def recipe(block: Panel, axis: int) -> Step:
        flat = block.flatten(axis, within)
        check_identified(block, within)
        pilot = block.remember(("pilot", axis, within), lambda: _Pilot(flat))
        if pilot.absorbs_a_regressor and counts[axis] is None:
            raise ValueError(
                f"The effects absorb a regressor: with {block.index[axis]!r} as rows, one of "
                f"{list(block.x_names)} is all factors, as a treatment dummy is. Drop it, or pass "
                "regressor_rank=0 to project out only the proxies."
            )
        converged = True
        if axis in given:
            columns = given[axis]
        elif pilot.absorbs_a_regressor or counts[axis] == 0:
            fit = fit_factors(block, axis, ranks[axis], within, "global")[0]
            converged = fit.converged
            columns = residual_vectors(block, axis, fit.slopes, ranks[axis], within)
        else:
            check_rank(block, flat, ranks[axis])
            columns = residual_vectors(block, axis, pilot.slopes, ranks[axis], within)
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
        return Step(weights, rank, converged, regressor_rank=extra.shape[1])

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
        left = moments @ self.regressors.T
        self.absorbs_a_regressor = np.linalg.eigvalsh(left)[0] < 1e-10
        self.slopes = whiten.T @ np.linalg.lstsq(left, moments[:, 0])[0]
