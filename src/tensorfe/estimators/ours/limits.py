"""How many of the regressors' factors `orthogonal` removes: only as many as is worth it.

Each factor that it removes guards against bias, but costs precision. This is step 3 of its method
in docs/estimators.md.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from tensorfe.algebra.incomplete import Fibres, sweep_order, sweep_out
from tensorfe.algebra.tensor import Array, inner_products, projected_moments, safe_whitening
from tensorfe.estimators.ours.directions import Directions
from tensorfe.estimators.transform import Step
from tensorfe.estimators.weights import Projection, projection
from tensorfe.inference.options import Settings
from tensorfe.panel import Panel
from tensorfe.results.diagnostics import Diagnostics

# The regressors keep at least this share of the variation that the proxies leave. Where a few
# factors stand above a floor of noise, as the paper assumes, more may be spent on removing them.
BUDGET = 0.2
BUDGET_ABOVE_A_FLOOR = 0.05
MANY_HOLES = 0.05  # of the cells
ROUGHLY = 1e-3  # the solver's tolerance, where only a share is wanted

Counts = tuple[int, ...]  # of factors, by dimension


class Limits:
    """How many of the regressors' factors to remove in each dimension, and why no more.

    `counts` has those numbers, and `binding` the limits that held them back: "cap", "missing cells"
    or "budget". The panel may be one block of a sample split.
    """

    def __init__(self, panel: Panel, settings: Settings, directions: list[Directions]) -> None:
        self.panel, self.settings, self.directions = panel, settings, directions
        self.source = panel.instruments if settings.iv and panel.instruments else panel
        self.least = tuple(each.least for each in directions)
        most = tuple(each.most for each in directions)
        self.clear_of_noise = tuple(each.factors.shape[1] for each in directions)
        self._projections: dict[tuple[int, int], Projection] = {}
        self._fibres: dict[tuple[int, int], Fibres] = {}
        self._known_moments: dict[Counts, Array] = {}
        has_floor = most == self.clear_of_noise
        self.counts, self.binding = self.least, [] if has_floor else ["cap"]
        if self.least == most:
            return
        wanted, has_many_holes = most, panel.nobs < (1 - MANY_HOLES) * panel.y.size
        if has_floor and has_many_holes and not panel.has_selective_holes():
            # Holes use up the degrees of freedom, and one dimension is enough to remove a factor.
            in_one_dimension = [_with(self.least, axis, count) for axis, count in enumerate(most)]
            wanted = min(in_one_dimension, key=self._share)
            if wanted != most:
                self.binding.append("missing cells")
        self._spend(wanted, BUDGET_ABOVE_A_FLOOR if has_floor else BUDGET)
        if self.counts != wanted:
            self.binding.append("budget")

    def steps(self) -> list[Step]:
        """Give each dimension's projection off its proxies and its `counts` of factors."""
        return [
            Step(self._weights(axis, count), self.directions[axis].converged, regressor_rank=count)
            for axis, count in enumerate(self.counts)
        ]

    def described(self, diagnostics: Diagnostics) -> Diagnostics:
        """Report what removing the factors costs in precision, and which limits held it back."""
        diagnostics = replace(diagnostics, limits_bound=(*self.binding, *diagnostics.limits_bound))
        if not any(self.counts) and not self.binding:
            return diagnostics
        none = (0,) * self.panel.ndim
        after, before = (_variances(self._moments(counts)) for counts in (self.counts, none))
        cost = dict(zip(self.source.x_names, np.sqrt(after / before).tolist(), strict=True))
        return replace(
            diagnostics, precision_cost=cost, slopes_without_limits=self._unlimited_slopes()
        )

    def _unlimited_slopes(self) -> tuple[float, ...]:
        """The slopes net of every clear factor, if they are quick to find and anything is left."""
        if not self.binding or self.panel.weights is not None or self.settings.iv:
            return ()
        moments = self._transformed(self.panel.prepared(self.settings.within), self.clear_of_noise)
        self._known_moments[self.clear_of_noise] = moments[1:, 1:]
        if self._share(self.clear_of_noise) < 1e-10:
            return ()
        return tuple(np.linalg.solve(moments[1:, 1:], moments[1:, 0]).tolist())

    def _spend(self, wanted: Counts, budget: float) -> None:
        """From the dimension where its factors cost least, take as many as `budget` allows."""

        def share(axis: int, count: int) -> float:
            return self._share(_with(self.counts, axis, count))

        if self._share(wanted) >= budget:
            self.counts = wanted
            return
        for axis in sorted(range(len(wanted)), key=lambda n: -share(n, wanted[n])):
            more = range(self.counts[axis] + 1, wanted[axis] + 1)
            taken = len(more)
            if share(axis, wanted[axis]) < budget:
                taken = bisect_left(more, True, key=lambda count: share(axis, count) < budget)
            self.counts = _with(self.counts, axis, self.counts[axis] + taken)

    def _share(self, counts: Counts) -> float:
        """Of the variation that the proxies leave, in the combination that keeps least."""
        whiten = safe_whitening(self._moments(self.least))
        return float(np.linalg.eigvalsh(whiten @ self._moments(counts) @ whiten.T)[0])

    def _moments(self, counts: Counts) -> Array:
        """The regressors' inner products once `counts` of their factors are removed, cached."""
        if counts not in self._known_moments:
            x = self.source.prepared(self.settings.within)[1:]
            self._known_moments[counts] = self._transformed(x, counts)
        return self._known_moments[counts]

    def _transformed(self, data: Array, counts: Counts) -> Array:
        """The inner products of `data`, net of the proxies and `counts` of the factors."""
        bases = [self._weights(axis, count).basis for axis, count in enumerate(counts)]
        if self.panel.weights is None:
            return projected_moments(data, bases)
        for axis, count in enumerate(counts):
            if (axis, count) not in self._fibres:
                term = bases[axis], range(axis, axis + 1)
                self._fibres[axis, count] = Fibres(*term, self.panel.weights)
        swept = sweep_out(data, [self._fibres[n, counts[n]] for n in sweep_order(bases)], ROUGHLY)
        return inner_products(self.panel.weighted(swept.residual))

    def _weights(self, axis: int, count: int) -> Projection:
        """One dimension's projection off its proxies and its first `count` factors, cached."""
        if (axis, count) not in self._projections:
            directions = self.directions[axis]
            columns = np.hstack([directions.proxies, directions.factors[:, :count]])
            self._projections[axis, count] = projection(columns, self.settings.within)
        return self._projections[axis, count]


def _with(counts: Counts, axis: int, count: int) -> Counts:
    """A copy of `counts` in which one dimension's count is replaced."""
    return (*counts[:axis], count, *counts[axis + 1 :])


def _variances(moments: Array) -> Array:
    """The diagonal of the inverse: each slope's variance, for errors of variance one."""
    return (safe_whitening(moments) ** 2).sum(axis=0)
