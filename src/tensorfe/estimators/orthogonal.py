"""Our form of the Neyman-orthogonal estimator of the paper's Section 4.3."""

from dataclasses import replace
from functools import cache
from typing import Unpack

from tensorfe.estimators.ours.directions import Directions, RegressorRank, find_directions
from tensorfe.estimators.ours.limits import Limits
from tensorfe.estimators.proxies import proxy_ranks, supplied_proxies
from tensorfe.estimators.transform import Transformed, fit_transformed
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_count
from tensorfe.inference.covariance import CovType
from tensorfe.inference.jackknife import allows_jackknife
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result

Slopes = tuple[float, ...] | None


@allows_jackknife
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
    With 0 this is the paper's linear-kernel estimator, `paper.orthogonal`.
    The other arguments are those of `weighted_within`.
    """
    inference = Inference(panel, cov_type, **options)
    given = supplied_proxies(panel, proxies, split)
    ranks, remarks = proxy_ranks(panel, rank, within)
    rules = [
        rule
        if rule in (None, "threshold")
        else check_count(rule, 'regressor_rank, unless "threshold",')
        for rule in panel.per_dimension(regressor_rank, "regressor_rank")
    ]

    @cache
    def directions(block: Panel, axis: int, rule: RegressorRank, slopes: Slopes) -> Directions:
        chosen = given.get(axis, ranks[axis])
        return find_directions(block, axis, chosen, rule, within, inference.iv, slopes)

    def attempt(slopes: Slopes = None, spare_time: bool = False) -> Transformed:
        @cache
        def plan(block: Panel) -> Limits:
            found = [directions(block, n, rule, slopes) for n, rule in enumerate(rules[:-1])]
            time = (0, tuple(found[0].slopes)) if spare_time else (rules[-1], slopes)
            found.append(directions(block, block.ndim - 1, *time))
            return Limits(inference, block, found)

        notes = Diagnostics(kernel="linear", notes=remarks)
        found = fit_transformed(inference, lambda b, n: plan(b).step(n), within, notes, split, gap)
        return (
            found if split else replace(found, notes=plan(panel).described(found.notes, spare_time))
        )

    found = attempt()
    if rules[-1] is None and found.fit.feedback:
        # X responds to past errors, so its factors in time are made of those errors, and must stay.
        if panel.ndim == 2:  # a matrix has the same factors on both sides
            rules[0] = rules[0] or 0
        found = attempt(spare_time=True)
    elif panel.has_selective_holes() and any(rule != 0 for rule in rules) and not split:
        # Holes that follow the effects leave X with non-linear factors, which bias the pilot.
        found = attempt(tuple(found.fit.slopes))
    return found.result("Orthogonal", ranks_chosen=proxies is None)
