"""How many of the regressors' factors `orthogonal` removes: only as many as is worth it."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from tensorfe.algebra.incomplete import Fibres, sweep_order, sweep_out
from tensorfe.algebra.tensor import Array, inner_products, projected_moments, safe_whitening
from tensorfe.estimators.ours.directions import Directions
from tensorfe.estimators.transform import Step
from tensorfe.estimators.weights import Projection, projection
from tensorfe.inference.regression import Inference
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics

# The regressors keep at least this share of the variation that the proxies leave. Where a few
# factors stand above a floor of noise, as the paper assumes, more may be spent on removing them.
BUDGET = 0.2
BUDGET_ABOVE_A_FLOOR = 0.05
MANY_HOLES = 0.05  # of the cells
ROUGHLY = 1e-3  # the solver's tolerance, where only a share is wanted

Counts = tuple[int, ...]  # of factors, by dimension


class Limits:
    """The count of factors for each dimension, and which limits decided it."""

    def __init__(self, inference: Inference, panel: Panel, found: list[Directions]) -> None:
        self.inference, self.panel, self.found = inference, panel, found
        self.source = panel.instruments if inference.iv and panel.instruments else panel
        self.least, self.most = (tuple(d.least for d in found), tuple(d.most for d in found))
        self.clear = tuple(d.factors.shape[1] for d in found)
        self._projections: dict[tuple[int, int], Projection] = {}
        self._fibres: dict[tuple[int, int], Fibres] = {}
        self._known: dict[Counts, Array] = {}
        self.counts, self.limits = self.least, ["cap"] * (self.most != self.clear)
        if self.least == self.most:
            return
        has_floor, wanted = self.most == self.clear, self.most
        has_many_holes = panel.nobs < (1 - MANY_HOLES) * panel.y.size
        if has_floor and has_many_holes and not panel.has_selective_holes():
            # Holes use up the degrees of freedom, and one dimension is enough to remove a factor.
            alone = [_with(self.least, axis, count) for axis, count in enumerate(self.most)]
            wanted = min(alone, key=self._share)
            self.limits += ["missing cells"] * (wanted != self.most)
        self._spend(wanted, BUDGET_ABOVE_A_FLOOR if has_floor else BUDGET)
        self.limits += ["budget"] * (self.counts != wanted)

    def step(self, axis: int) -> Step:
        found, count = self.found[axis], self.counts[axis]
        return Step(self._weights(axis, count), found.proxies.shape[1], found.converged, 0, count)

    def described(self, notes: Diagnostics, spare_time: bool) -> Diagnostics:
        """With what the factors cost in precision, and which limits held them back."""
        notes = replace(notes, limits_bound=(*self.limits, *["feedback"] * spare_time))
        if not any(self.counts) and not self.limits:
            return notes
        none = (0,) * self.panel.ndim
        after, before = (_variances(self._moments(counts)) for counts in (self.counts, none))
        cost = dict(zip(self.source.x_names, np.sqrt(after / before).tolist(), strict=True))
        return replace(notes, precision_cost=cost, slopes_without_limits=self._unlimited())

    def _unlimited(self) -> tuple[float, ...]:
        """Only where it is quick to find, and something would be left to estimate from."""
        if not self.limits or self.panel.weights is not None or self.inference.iv:
            return ()
        moments = self._transformed(self.panel.prepared(self.inference.within), self.clear)
        self._known[self.clear] = moments[1:, 1:]
        if self._share(self.clear) < 1e-10:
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
        if counts not in self._known:
            x = self.source.prepared(self.inference.within)[1:]
            self._known[counts] = self._transformed(x, counts)
        return self._known[counts]

    def _transformed(self, data: Array, counts: Counts) -> Array:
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
        if (axis, count) not in self._projections:
            columns = np.hstack([self.found[axis].proxies, self.found[axis].factors[:, :count]])
            self._projections[axis, count] = projection(columns, self.inference.within)
        return self._projections[axis, count]


def _with(counts: Counts, axis: int, count: int) -> Counts:
    return (*counts[:axis], count, *counts[axis + 1 :])


def _variances(moments: Array) -> Array:
    """The diagonal of the inverse: each slope's variance, for errors of variance one."""
    return (safe_whitening(moments) ** 2).sum(axis=0)
