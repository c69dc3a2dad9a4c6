"""Our form of the Neyman-orthogonal estimator of the paper's Section 4.3."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache
from typing import Unpack

import numpy as np

from tensorfe.algebra.tensor import Array, inner_products, whitening
from tensorfe.estimators.directions import Directions, RegressorRank, find_directions
from tensorfe.estimators.proxies import supplied_proxies
from tensorfe.estimators.transform import Step, Transformed, fit_transformed, transform
from tensorfe.estimators.weights import Projection, projection
from tensorfe.inference.by_level import ByLevel
from tensorfe.inference.checks import check_count
from tensorfe.inference.covariance import CovType
from tensorfe.inference.regression import Inference, Options
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result

BUDGET = 0.2  # the regressors keep at least this share of the variation that the proxies leave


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
        return found if split else replace(found, notes=plan(panel).described(found, spare_time))

    found = attempt(spare_time=False)
    # If X responds to past errors, its factors in time are made of those errors, and must stay.
    if rules[-1] is None and found.fit.feedback:
        found = attempt(spare_time=True)
    return found.result("Orthogonal", ranks_chosen=proxies is None)


class Plan:
    """How many of the regressors' factors to remove in each dimension."""

    def __init__(self, inference: Inference, panel: Panel, found: list[Directions]) -> None:
        self.inference, self.panel, self.found = inference, panel, found
        self.source = panel.instruments if inference.iv and panel.instruments else panel
        self.counts = [d.least for d in found]
        self.most = [d.most for d in found]
        self.cost = np.ones(len(self.source.x))
        self.known: dict[tuple[int, ...], Array] = {}
        self.whiten = np.eye(len(self.cost))
        if self.counts == self.most:
            return
        before = self._moments(self.counts)
        self.whiten = whitening(before + np.diag(1e-12 * before.diagonal() + 1e-300))
        if self._share(self.most) >= BUDGET:
            self.counts = self.most
        else:
            self._spend()
        after = self.whiten @ self._moments(self.counts) @ self.whiten.T
        variances = (self.whiten.T @ np.linalg.pinv(after) @ self.whiten).diagonal()
        self.cost = np.sqrt(variances / (self.whiten**2).sum(axis=0))

    def step(self, axis: int) -> Step:
        found, count = self.found[axis], self.counts[axis]
        return Step(self._weights(axis, count), found.proxies.shape[1], found.converged, 0, count)

    def described(self, found: Transformed, spare_time: bool) -> Diagnostics:
        clear = [d.factors.shape[1] for d in self.found]
        bound = {"cap": self.most != clear, "budget": self.counts != self.most}
        unlimited: tuple[float, ...] = ()
        if any(bound.values()) and self.panel.weights is None and not self.inference.iv:
            weights = [self._weights(axis, count) for axis, count in enumerate(clear)]
            data = transform(self.panel, self.panel.prepared(self.inference.within), weights)
            moments = inner_products(data.residual)
            if np.linalg.eigvalsh(self.whiten @ moments[1:, 1:] @ self.whiten.T)[0] > 1e-10:
                unlimited = tuple(np.linalg.solve(moments[1:, 1:], moments[1:, 0]).tolist())
        is_chosen = any(d.least != d.most for d in self.found)
        return replace(
            found.notes,
            precision_cost=dict(zip(self.source.x_names, self.cost.tolist(), strict=True))
            if is_chosen
            else {},
            limits_bound=tuple(
                name for name, binds in (bound | {"feedback": spare_time}).items() if binds
            ),
            slopes_without_limits=unlimited,
        )

    def _spend(self) -> None:
        """From the dimension where its factors cost least, take as many as the budget allows."""

        def share(axis: int, count: int) -> float:
            return self._share([*self.counts[:axis], count, *self.counts[axis + 1 :]])

        for axis in sorted(range(self.panel.ndim), key=lambda n: -share(n, self.most[n])):
            options = range(self.counts[axis] + 1, self.most[axis] + 1)
            self.counts[axis] += bisect_left(options, True, key=lambda n: share(axis, n) < BUDGET)

    def _share(self, counts: list[int]) -> float:
        """Of the variation that the proxies leave, in the combination that keeps least."""
        return float(np.linalg.eigvalsh(self.whiten @ self._moments(counts) @ self.whiten.T)[0])

    def _moments(self, counts: list[int]) -> Array:
        if tuple(counts) not in self.known:
            weights = [self._weights(axis, count) for axis, count in enumerate(counts)]
            x = self.source.prepared(self.inference.within)[1:]
            self.known[tuple(counts)] = inner_products(
                transform(self.panel, x, weights, 1e-3).residual
            )
        return self.known[tuple(counts)]

    def _weights(self, axis: int, count: int) -> Projection:
        found = self.found[axis]
        columns = np.hstack([found.proxies, found.factors[:, :count]])
        return projection(columns, self.inference.within)
