"""OLS after Y ×₁ M₁ ⋯ ×_d M_d: the one transformation behind all the within estimators."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from tensorfe.algebra.tensor import Array, combine, inner_products
from tensorfe.estimators.split import split_blocks
from tensorfe.estimators.weights import Weights
from tensorfe.inference.regression import Inference
from tensorfe.panel import Panel, PerDimension
from tensorfe.results import Diagnostics, Result


@dataclass(frozen=True)
class Step:
    """One dimension's weights, and how they came about."""

    weights: Weights
    rank: int
    converged: bool = True
    iterations: int = 0
    regressor_rank: int | None = None


# Makes the step for an axis from a panel: the whole one, or the donor block of a sample split.
Recipe = Callable[[Panel, int], Step]


def transform(panel: Panel, steps: list[Step], within: bool) -> Array:
    data = panel.prepared(within)
    for axis, step in enumerate(steps):
        data = step.weights.apply(data, axis + 1)
    return data


def fit_transformed(
    name: str,
    inference: Inference,
    recipe: Recipe,
    within: bool,
    notes: Diagnostics,
    split: bool = False,
    gap: PerDimension[int] = 0,
) -> Result:
    panel = inference.panel
    inference.check_regressors(within)
    if not split:
        if any(panel.per_dimension(gap, "gap")):
            raise ValueError("gap separates the blocks of a sample split. Pass split=True too.")
        steps = [recipe(panel, axis) for axis in range(panel.ndim)]
        data = transform(panel, steps, within)
        return inference.ols(name, data, _freedom(steps), _described(notes, [steps]))

    # Cells in the gaps stay zero, which keeps distances in time right for the HAC estimator.
    data = np.zeros_like(panel.data)
    blocks, used = [], 0
    for block, donors in split_blocks(panel, gap):
        try:
            steps = [recipe(panel.take(donor), axis) for axis, donor in enumerate(donors)]
        except ValueError as error:
            raise ValueError(f"In a block of the sample split: {error}") from error
        data[:, *block] = transform(panel.take(block), steps, within)
        used += panel.y[block].size
        blocks.append(steps)
    slopes = inference.solve(inner_products(data))
    residual = combine(np.append(1.0, -slopes), data)
    freedom = sum(map(_freedom, blocks))
    notes = _described(notes, blocks)
    return inference.result(f"{name}, split", slopes, data[1:], residual, freedom, notes, nobs=used)


def _freedom(steps: list[Step]) -> float:
    return float(prod(step.weights.freedom for step in steps))


def _described(notes: Diagnostics, blocks: list[list[Step]]) -> Diagnostics:
    by_axis = list(zip(*blocks, strict=True))
    extra = [[s.regressor_rank for s in steps if s.regressor_rank is not None] for steps in by_axis]
    return replace(
        notes,
        converged=all(step.converged for steps in blocks for step in steps),
        iterations=max(step.iterations for steps in blocks for step in steps),
        ranks=tuple(step.rank for step in blocks[0]),
        regressor_ranks=tuple(max(ranks) for ranks in extra if ranks),
    )
