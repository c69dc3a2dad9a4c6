"""Our form of the Neyman-orthogonal estimator of the paper's Section 4.3."""

from dataclasses import replace
from functools import cache
from typing import Unpack

from tensorfe.estimators.budget import Plan
from tensorfe.estimators.directions import Directions, RegressorRank, find_directions
from tensorfe.estimators.proxies import supplied_proxies
from tensorfe.estimators.transform import Transformed, fit_transformed
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_count
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result


def orthogonal(
    panel: Panel,
    rank: PerDimension[int] = 1,
    *,
    regressor_rank: PerDimension[RegressorRank] = None,
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """β = (η'η)⁻¹ η'(Y − Γ_Y), where η = X − Γ_X, and Γ_X is estimated in its own right.

    In each dimension, project out `rank` proxies, and then the factors that are left in the
    regressors. By default those are the ones that stand clear of the noise, up to a cap and within
    a budget. `regressor_rank` takes that many instead, or with "threshold" all that stand clear.
    With 0 this is the paper's linear-kernel estimator.
    The other arguments are those of `weighted_within`.
    """
    inference = Inference(panel, cov_type, **options)
    given = supplied_proxies(panel, proxies, split)
    ranks = [check_count(count, "rank") for count in panel.per_dimension(rank, "rank")]
    rules = [
        rule
        if rule in (None, "threshold")
        else check_count(rule, 'regressor_rank, unless "threshold",')
        for rule in panel.per_dimension(regressor_rank, "regressor_rank")
    ]

    @cache
    def directions(block: Panel, axis: int, slopes: tuple[float, ...] | None = None) -> Directions:
        chosen = given.get(axis, ranks[axis])
        return find_directions(block, axis, chosen, rules[axis], within, inference.iv, slopes)

    def attempt(spare_time: bool) -> Transformed:
        @cache
        def plan(block: Panel) -> Plan:
            found = [directions(block, axis) for axis in range(block.ndim - 1)]
            slopes = tuple(found[0].slopes) if spare_time else None
            return Plan(inference, block, [*found, directions(block, block.ndim - 1, slopes)])

        notes = Diagnostics(kernel="linear")
        found = fit_transformed(inference, lambda b, n: plan(b).step(n), within, notes, split, gap)
        return (
            found if split else replace(found, notes=plan(panel).described(found.notes, spare_time))
        )

    found = attempt(spare_time=False)
    # If X responds to past errors, its factors in time are made of those errors, and must stay.
    if rules[-1] is None and found.fit.feedback:
        if panel.ndim == 2:  # a matrix has the same factors on both sides
            rules[0] = rules[0] or 0
            directions.cache_clear()
        found = attempt(spare_time=True)
    return found.result("Orthogonal", ranks_chosen=proxies is None)
