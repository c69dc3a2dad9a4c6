"""Regress after Y ×₁ M₁ ⋯ ×_d M_d: the one transformation behind all the within estimators."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from tensorfe.algebra.incomplete import TOLERANCE, Swept
from tensorfe.algebra.tensor import Array, slabs
from tensorfe.estimators.ours import holes
from tensorfe.estimators.split import part_of, split_blocks
from tensorfe.estimators.weights import Projection, Smoother, Weights
from tensorfe.inference.covariance import Freedom
from tensorfe.inference.regression import AbsorbedError, Inference, Regression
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


@dataclass(frozen=True)
class Transformed:
    """A regression on transformed data, before its standard errors."""

    inference: Inference
    fit: Regression
    notes: Diagnostics
    used: Array | None  # the cells in the blocks of a sample split

    def result(self, name: str, ranks_chosen: bool = False) -> Result:
        ranks: dict[tuple[int, ...], int] = {
            (n,): rank
            for n, rank in enumerate(self.notes.ranks)
            if self.inference.panel.shape[n] > 2
        }
        name = name if self.used is None else f"{name}, split"
        return self.inference.result(
            name, self.fit, self.notes, ranks if ranks_chosen else None, self.used
        )


def transform(
    panel: Panel, data: Array, weights: Sequence[Weights], tolerance: float = TOLERANCE
) -> Swept:
    """Equation (3), as in `paper.transform`: `data` ×₁ M₁ ⋯ ×_d M_d."""
    if panel.weights is not None:
        return holes.transform(panel, data, weights, tolerance)
    result = weights[0].apply(data, 1, np.empty(data.shape))
    rows = result.reshape(-1, *panel.shape[1:])
    for part in slabs(rows.shape, max(panel.shape[1:]) ** 2):  # or reading Mₙ would cost the most
        slab = rows[part]
        for axis, matrix in enumerate(weights[1:], 1):
            slab = matrix.apply(slab, axis, rows[part] if axis == len(weights) - 1 else None)
    kept = tuple(matrix.freedom / size for matrix, size in zip(weights, panel.shape, strict=True))
    return Swept(result, kept=kept)


def freedom_left(panel: Panel, swept: Swept, weights: Sequence[Weights]) -> Freedom:
    by_level = tuple(1 - (m.basis**2).sum(axis=1) for m in weights if isinstance(m, Projection))
    if swept.informative is None:
        cells, left = panel.nobs, prod(matrix.freedom for matrix in weights)
    else:
        cells, left = swept.informative.sum(), holes.freedom(swept, weights)
    return Freedom(int(cells), float(left), swept.kept, by_level)


def fit_transformed(
    inference: Inference,
    recipe: Recipe,
    within: bool,
    notes: Diagnostics,
    split: bool = False,
    gap: PerDimension[int] = 0,
) -> Transformed:
    panel = inference.panel
    inference.check_regressors(within)
    blocks: list[list[Step]] = []
    sweeps: list[tuple[int, bool]] = []

    def transformed(block: Panel, steps: list[Step]) -> tuple[Array, Freedom]:
        weights = [step.weights for step in steps]
        swept = transform(block, inference.variables(block, within), weights)
        blocks.append(steps)
        sweeps.append((swept.sweeps, swept.converged))
        return swept.residual, freedom_left(block, swept, weights)

    used = None
    if split:
        # Cells in the gaps stay zero, which keeps distances in time right for the errors.
        data, used = np.zeros_like(inference.variables(panel, False)), np.zeros(panel.shape)
        parts = []
        for block, donors in split_blocks(panel, gap):
            try:
                steps = [recipe(part_of(panel, donor), axis) for axis, donor in enumerate(donors)]
            except ValueError as error:
                raise ValueError(f"In a block of the sample split: {error}") from error
            data[:, *block], freedom = transformed(part_of(panel, block), steps)
            used[block] = 1
            parts.append(freedom)
        kept = tuple(np.mean([part.kept for part in parts], axis=0))
        freedom = Freedom(sum(part.cells for part in parts), sum(part.left for part in parts), kept)
    elif any(panel.per_dimension(gap, "gap")):
        raise ValueError("gap separates the blocks of a sample split. Pass split=True too.")
    else:
        data, freedom = transformed(panel, [recipe(panel, axis) for axis in range(panel.ndim)])
    fit = regress(inference, data, freedom, blocks[0])
    return Transformed(inference, fit, _described(notes, blocks, sweeps), used)


def regress(inference: Inference, data: Array, freedom: Freedom, steps: list[Step]) -> Regression:
    """`Inference.regress`, whose refusal here names the dimension that cost the most."""
    try:
        return inference.regress(data, freedom)
    except AbsorbedError as error:
        retained = [
            np.mean(step.weights.matrix**2) * len(step.weights.matrix)
            if isinstance(step.weights, Smoother)
            else kept
            for step, kept in zip(steps, freedom.kept, strict=True)
        ]
        axis, panel = int(np.argmin(retained)), inference.panel
        raise AbsorbedError(
            f"{error} Most is lost along {panel.index[axis]!r}, which has {panel.shape[axis]} "
            f"levels for rank {steps[axis].rank}; rank can be set for each dimension."
        ) from None


def _described(
    notes: Diagnostics, blocks: list[list[Step]], sweeps: list[tuple[int, bool]]
) -> Diagnostics:
    by_axis = list(zip(*blocks, strict=True))
    extra = [[s.regressor_rank for s in steps if s.regressor_rank is not None] for steps in by_axis]
    steps = [step for steps in blocks for step in steps]
    return replace(
        notes,
        converged=all(step.converged for step in steps) and all(done for _, done in sweeps),
        iterations=max(step.iterations for step in steps),
        sweeps=max(sweeps)[0],
        ranks=tuple(step.rank for step in blocks[0]),
        regressor_ranks=tuple(max(ranks) for ranks in extra if ranks),
    )
