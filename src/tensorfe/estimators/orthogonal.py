"""Our form of the Neyman-orthogonal estimator of the paper's Section 4.3.

ours/directions.py lists its three steps.
"""

from dataclasses import replace
from typing import Unpack

from tensorfe.algebra.covariance import CovType
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.arguments import with_shared_arguments, with_shared_steps
from tensorfe.estimators.ours.directions import Directions, RegressorRank, find_directions
from tensorfe.estimators.ours.limits import Limits
from tensorfe.estimators.preliminary import Residual, options_for, with_residual
from tensorfe.estimators.proxies import Proxies, chosen_proxies
from tensorfe.estimators.split import Sample, sample_of
from tensorfe.estimators.transform import Transformed, fit_transformed
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_count, not_with_preliminary
from tensorfe.inference.options import Options, Settings, checked_settings
from tensorfe.inference.regression import conclude
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics


@with_shared_steps
@with_shared_arguments
def orthogonal(
    panel: Panel,
    rank: PerDimension[int] | None = None,
    *,
    regressor_rank: PerDimension[RegressorRank] = None,
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    residual: Residual = "transformed",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Estimate slopes with our form of the paper's Neyman-orthogonal estimator (Section 4.3).

    This is β = (η'η)⁻¹ η'(Y − Γ_Y), where η = X − Γ_X, and each Γ is a variable's interactive
    effects. The paper relies on the outcome's proxies to remove Γ_X too. We estimate it in its own
    right: in each dimension we project out `rank` proxies, and then factors that are left in the
    regressors. There is no bandwidth to choose.

    Parameters
    ----------
    regressor_rank : int, "threshold" or None, or one for each dimension
        How many of the regressors' own factors to remove. By default, those that stand clear of
        the noise, up to a cap and within a budget. "threshold" removes all that stand clear. With
        0, this is the paper's own estimator with a linear kernel, `paper.orthogonal`.

    Returns
    -------
    Result
        Its `diagnostics` give the `regressor_ranks`, which `limits_bound` them, and their
        `precision_cost`.

    Examples
    --------
    The true slope here is 1, and additive fixed effects give 1.1.

    >>> import numpy as np, tensorfe as tf
    >>> from tensorfe.simulation.designs import growing
    >>> panel, _ = growing(np.random.default_rng(0), (30, 30, 30))
    >>> tf.orthogonal(panel).slopes.round(1)
    array([1.])
    """
    if not within:
        panel = panel.pooled or panel  # without additive effects, no dummy is redundant
    chosen = chosen_proxies(panel, rank, proxies, within, split)
    rules = [
        rule
        if rule in (None, "threshold")
        else check_count(rule, 'regressor_rank, unless "threshold",')
        for rule in panel.per_dimension(regressor_rank, "regressor_rank")
    ]
    options = options_for(residual, panel, chosen, split, within, options)
    if residual == "preliminary" and any(rule != 0 for rule in rules):
        raise not_with_preliminary(
            "the regressors' own factors, which only regressor_rank=0 leaves in"
        )
    remedies = [*chosen.remedies, "a lower regressor_rank"] if any(rules) else chosen.remedies
    settings = checked_settings(panel, cov_type, options, within=within, remedies=remedies)
    projected = _fitted(panel, settings, sample_of(panel, split, gap), chosen, rules)
    name = "Orthogonal, split" if split else "Orthogonal"
    fit, ranks = with_residual(residual, panel, projected), chosen.ranks_to_test
    return conclude(panel, settings, name, fit, projected.diagnostics, ranks, projected.used)


def orthogonal_slopes(panel: Panel, settings: Settings, chosen: Proxies) -> Array:
    """Give our estimator's slopes, from which the kernel estimators start by default."""

    def slopes() -> Array:
        return _fitted(panel, settings, sample_of(panel), chosen, [None] * panel.ndim).fit.slopes

    return panel.remember(("orthogonal", chosen.key, settings.within, settings.iv), slopes)


def _fitted(
    panel: Panel, settings: Settings, sample: Sample, chosen: Proxies, rules: list[RegressorRank]
) -> Transformed:
    """Take the three steps. `rules` has each dimension's `regressor_rank`."""
    diagnostics, split = replace(chosen.diagnostics, kernel="linear"), sample.is_split

    # Steps 1 and 2: find the regressors' own factors, and the proxies from OLS net of those.
    directions = sample.for_each_block(_directions, settings, chosen, rules)

    # Step 3: project out the proxies and as many factors as the limits allow, and run OLS.
    projected = _project_out(panel, settings, sample, directions, diagnostics)

    # That first fit may show one of two faults in the directions, which a second fit mends.
    if rules[-1] is None and projected.fit.feedback:
        # X responds to past errors, so its factors in time are made of those errors, and must stay.
        directions = sample.for_each_block(_directions_sparing_time, settings, chosen, rules)
        diagnostics = replace(diagnostics, limits_bound=() if split else ("feedback",))
        projected = _project_out(panel, settings, sample, directions, diagnostics)
    elif panel.has_selective_holes() and any(rule != 0 for rule in rules) and not split:
        # Holes that follow the effects leave X with non-linear factors, which bias step 2's OLS.
        directions = [_directions(panel, settings, chosen, rules, projected.fit.slopes)]
        projected = _project_out(panel, settings, sample, directions, diagnostics)
    return projected


def _directions(
    block: Panel,
    settings: Settings,
    chosen: Proxies,
    rules: list[RegressorRank],
    slopes: Array | None = None,
) -> list[Directions]:
    """Each dimension's proxies and factors. Any `slopes` stand in for those of the pilot OLS."""
    return [
        find_directions(block, settings, axis, chosen.of(axis), rule, slopes)
        for axis, rule in enumerate(rules)
    ]


def _directions_sparing_time(
    block: Panel, settings: Settings, chosen: Proxies, rules: list[RegressorRank]
) -> list[Directions]:
    """As `_directions`, with no factors in time, and time's proxies at the first pilot's slopes."""
    rules = rules[:-1]
    if block.ndim == 2:  # a matrix has the same factors on both sides
        rules = [rules[0] or 0]
    of_units, time = _directions(block, settings, chosen, rules), block.ndim - 1
    return [
        *of_units,
        find_directions(block, settings, time, chosen.of(time), 0, of_units[0].slopes),
    ]


def _project_out(
    panel: Panel,
    settings: Settings,
    sample: Sample,
    directions: list[list[Directions]],
    diagnostics: Diagnostics,
) -> Transformed:
    """Regress on what each block's proxies, and the factors within its limits, leave."""
    limits = [Limits(b, settings, d) for b, d in zip(sample.blocks, directions, strict=True)]
    steps = [each.steps() for each in limits]
    projected = fit_transformed(panel, settings, steps, diagnostics, sample)
    if sample.is_split:  # each block has limits of its own, so there is no one cost to report
        return projected
    return replace(projected, diagnostics=limits[0].described(projected.diagnostics))
