"""The weighted-within estimators. They differ only in the weights that they give `transform`.

Arguments that they share:

rank: proxy columns, as one value or one for each dimension.
proxies: your own, by dimension, in place of the estimated ones: an array with a row for each
    level, or a Series or DataFrame indexed by the levels.
split, gap: take each block's weights from other blocks, as in the paper's appendix.
within: remove additive effects first.
start: which minimum the preliminary factor fits take; see `factor`.
"""

from typing import Unpack

from tensorfe.algebra.minimise import Start
from tensorfe.algebra.tensor import Array
from tensorfe.estimators.kernels import Kernels
from tensorfe.estimators.transform import Step, fit_transformed, freedom_left, regress, transform
from tensorfe.estimators.weights import (
    GroupMeans,
    Kernel,
)
from tensorfe.inference.by_level import ByLevel, group_codes
from tensorfe.inference.checks import check_count
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result


def weighted_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 0.5,
    *,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Section 4.2: OLS of Y ×ₙ (I − Wₙ) on X likewise, with Wₙ[i, j] ∝ k(‖uᵢ − uⱼ‖ / h).

    `bandwidth` is in standard deviations of the proxies. `kernel` is "gaussian", "epanechnikov"
    (compact, as the theory assumes) or "linear" (a projection, with no bandwidth).
    """
    inference = Inference(panel, cov_type, **options)
    kernels = Kernels(panel, rank, bandwidth, kernel, proxies, split, within, start, inference.iv)
    found = fit_transformed(inference, kernels.step, within, kernels.notes, split, gap)
    if not split:  # the iterative estimator starts from these slopes
        panel.remember(kernels.key, found.fit.slopes.copy)
    return found.result("Weighted-within", ranks_chosen=proxies is None)


def iterative_within(
    panel: Panel,
    rank: PerDimension[int] = 1,
    bandwidth: PerDimension[float] = 1.0,
    *,
    passes: int = 100,
    refresh: bool = True,
    kernel: Kernel = "gaussian",
    proxies: ByLevel | None = None,
    split: bool = False,
    gap: PerDimension[int] = 0,
    within: bool = True,
    start: Start = "global",
    cov_type: CovType = "multiway",
    **options: Unpack[Options],
) -> Result:
    """Appendix B: as `weighted_within` with (∏ₘ (I − Sₘ))^passes, where Sₘ smooths on proxy m.

    The paper repeats "until convergence", but the limit is zero, so the count is an argument.
    With `refresh`, proxies are taken afresh from Y − Xβ at the plain weighted-within slopes.
    """
    inference = Inference(panel, cov_type, **options)
    kernels = Kernels(panel, rank, bandwidth, kernel, proxies, split, within, start, inference.iv)
    check_count(passes, "passes", 1)

    def plain_slopes(block: Panel) -> Array:
        steps = [kernels.step(block, axis) for axis in range(block.ndim)]
        weights = [step.weights for step in steps]
        swept = transform(block, inference.variables(block, within), weights)
        return regress(inference, swept.residual, freedom_left(block, swept, weights), steps).slopes

    def step(block: Panel, axis: int) -> Step:
        slopes = None
        if refresh and axis not in kernels.given:
            slopes = block.remember(kernels.key, lambda: plain_slopes(block))
        return kernels.step(block, axis, slopes, passes)

    found = fit_transformed(inference, step, within, kernels.notes, split, gap)
    return found.result("Iterative weighted-within", ranks_chosen=proxies is None)


def group_fe(
    panel: Panel, groups: ByLevel, *, cov_type: CovType = "multiway", **options: Unpack[Options]
) -> Result:
    """Group fixed effects: as `weighted_within`, with Wₙ[i, j] ∝ 1{i and j share a group}.

    `groups` gives each level's cluster, by dimension: a sequence in the order of `panel.labels`,
    or a dict or Series by level. A dimension that is left out forms one cluster.
    """
    inference = Inference(panel, cov_type, **options)
    codes = group_codes(panel, groups, "groups")

    def step(block: Panel, axis: int) -> Step:
        return Step(GroupMeans(codes[axis]), int(codes[axis].max()) + 1)

    return fit_transformed(inference, step, True, Diagnostics()).result("Group fixed effects")
