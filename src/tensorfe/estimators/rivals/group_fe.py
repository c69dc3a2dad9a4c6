"""Group fixed effects, a rival that the paper does not run."""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.covariance import CovType
from tensorfe.algebra.minimise import Start
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.proxies import chosen_proxies, factor_proxies, standardised
from tensorfe.estimators.rivals.grouping import k_means
from tensorfe.estimators.transform import Step, fit_transformed
from tensorfe.estimators.weights import GroupMeans
from tensorfe.inference.by_level import ByLevel, group_codes
from tensorfe.inference.checks import check_choice, check_count
from tensorfe.inference.options import Options, checked_settings
from tensorfe.inference.regression import conclude
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


@with_shared_steps
@with_shared_arguments
def group_fe(
    panel: Panel,
    groups: ByLevel | int,
    *,
    rank: PerDimension[int] | None = None,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with group fixed effects, after Bonhomme, Lamadon and Manresa (2022).

    This is `weighted_within` with equal weights on the levels of a group, and none on the others.

    Parameters
    ----------
    groups : int or dict
        A number makes that many groups in each dimension, by k-means on the proxies. A dict gives
        each level's group, by dimension: as a sequence in the order of `panel.labels`, or as a
        dict or Series by level. A dimension that it leaves out forms one group.
    rank : int, or one for each dimension, optional
        How many proxies k-means sees, by default one fewer than `rank_diagnostics` suggests. A
        dimension with 0 forms one group. It is not used if you give the groups.
    start : {"global", "ols"}
        Which minimum the factor fits behind the proxies take: the lowest, or that nearest to OLS.

    Returns
    -------
    Result
        Its `diagnostics.groups` gives the number of groups in each dimension.

    Examples
    --------
    >>> import numpy as np, tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.outer([1] * 50 + [-1] * 50, rng.standard_normal(40))
    >>> x, noise = effects + rng.standard_normal((2, 100, 40))
    >>> panel = tf.Panel.from_arrays(2 * x + noise, x, index=["store", "week"])
    >>> fit = tf.group_fe(panel, {"store": ["north"] * 50 + ["south"] * 50})
    >>> tf.additive_fe(panel).slopes.round(1), fit.slopes.round(1), fit.diagnostics.groups
    (array([2.4]), array([2.]), (2, 1))
    """
    settings = checked_settings(panel, cov_type, options, within=True, remedies=["fewer groups"])
    check_choice(start, "start", Start)
    if isinstance(groups, int):
        check_count(groups, "groups", 1)
        chosen = chosen_proxies(panel, rank, None, within=True)
        if chosen.is_chosen:  # k-means would take the spare proxy, which is noise, as seriously
            chosen = replace(chosen, counts=tuple(n - (n > 1) for n in chosen.counts))
        steps = [_k_means(panel, n, groups, count, start) for n, count in enumerate(chosen.counts)]
        diagnostics = chosen.diagnostics
    else:
        steps = [Step(GroupMeans(codes)) for codes in group_codes(panel, groups, "groups")]
        diagnostics = Diagnostics()
    grouped = fit_transformed(panel, settings, [steps], diagnostics)
    counts = tuple(step.weights.basis.shape[1] for step in steps)
    diagnostics = replace(grouped.diagnostics, groups=counts)
    return conclude(panel, settings, "Group fixed effects", grouped.fit, diagnostics)


def _k_means(panel: Panel, axis: int, groups: int, rank: int, start: Start) -> Step:
    """Group one dimension's levels by their proxies."""
    if rank and groups >= panel.shape[axis]:
        raise ValueError(
            f"{groups} groups are too many for the {panel.shape[axis]} levels of "
            f"{panel.index[axis]!r}. Use fewer, or give that dimension a rank of 0."
        )
    columns, fit = factor_proxies(panel, axis, rank, True, start)
    codes = k_means(standardised(columns), groups if rank else 1)
    return Step(GroupMeans(codes), fit.converged, fit.iterations)
