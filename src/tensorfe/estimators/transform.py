"""Regress after Y ×₁ M₁ ⋯ ×_d M_d: the one transformation behind all the within estimators."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.incomplete import TOLERANCE, Swept
from tensorfe.algebra.tensor import Array, slabs
from tensorfe.estimators.ours import holes
from tensorfe.estimators.split import Sample, sample_of
from tensorfe.estimators.weights import Projection, Smoother, Weights, divergence
from tensorfe.inference.checks import DoubtfulError
from tensorfe.inference.options import Settings
from tensorfe.inference.regression import AbsorbedError, Regression, regress, variables
from tensorfe.panel import Panel
from tensorfe.results.diagnostics import Diagnostics

SPLIT_NOTE = (
    "The sample split halves each dimension in the order of its labels, so ids that sort "
    "differently would give another estimate."
)


@dataclass(frozen=True)
class Step:
    """One dimension's weights, and how they came about."""

    weights: Weights
    converged: bool = True  # of the factor fit that gave the proxies
    iterations: int = 0
    regressor_rank: int | None = None  # how many of the regressors' factors `orthogonal` added


@dataclass(frozen=True)
class Transformed:
    """A regression on transformed data, before its standard errors."""

    fit: Regression
    diagnostics: Diagnostics
    used: Array | None  # one in the blocks of a sample split, and zero in the gaps between them
    steps: list[Step]  # those of the first block, which without a split is the whole panel


def transform(
    panel: Panel, data: Array, weights: Sequence[Weights], tolerance: float = TOLERANCE
) -> Swept:
    """Apply the paper's equation (3), as `paper.transform` does: `data` ×₁ M₁ ⋯ ×_d M_d.

    The result's `residual` is scaled by the root of the cells' weights. Only missing cells or
    weights need the iterative solver, and so its `tolerance`.
    """
    if panel.weights is not None:
        return holes.transform(panel, data, weights, tolerance)
    result = weights[0].apply(data, 1, np.empty(data.shape))
    rows = result.reshape(-1, *panel.shape[1:])
    # The other dimensions go a slab at a time, which stays in the processor's cache. A slab is no
    # smaller than an Mₙ, or reading that matrix again for each slab would cost more than it saves.
    for part in slabs(rows.shape, max(panel.shape[1:]) ** 2):
        slab = rows[part]
        for axis, matrix in enumerate(weights[1:], 1):
            slab = matrix.apply(slab, axis, rows[part] if axis == len(weights) - 1 else None)
    kept = tuple(matrix.freedom / size for matrix, size in zip(weights, panel.shape, strict=True))
    return Swept(result, kept=kept)


def freedom_left(panel: Panel, swept: Swept, weights: Sequence[Weights]) -> Freedom:
    """Count the cells and the degrees of freedom that a transformation leaves."""
    by_level = tuple(1 - (m.basis**2).sum(axis=1) for m in weights if isinstance(m, Projection))
    if swept.informative is None:
        cells, left = panel.nobs, prod(matrix.freedom for matrix in weights)
    else:
        cells, left = swept.informative.sum(), holes.freedom(swept, weights)
    return Freedom(int(cells), float(left), swept.kept, by_level)


def fit_transformed(
    panel: Panel,
    settings: Settings,
    steps: list[list[Step]],
    diagnostics: Diagnostics,
    sample: Sample | None = None,
) -> Transformed:
    """Transform each block with its donors' weights, and run one regression on all of them.

    For each block of the sample, `steps` has the step that it supplies for each dimension. By
    default the panel is whole.
    """
    sample = sample or sample_of(panel)
    sweeps, freedoms = [], []
    for block, donors in zip(sample.blocks, sample.donors, strict=True):
        weights = [steps[donor][axis].weights for axis, donor in enumerate(donors)]
        sweeps.append(transform(block, variables(block, settings), weights))
        freedoms.append(freedom_left(block, sweeps[-1], weights))
    data, freedom, used = sweeps[0].residual, freedoms[0], None
    if sample.is_split:
        # Cells in the gaps stay zero, which keeps distances in time right for the errors.
        data, used = np.zeros((len(data), *panel.shape)), np.zeros(panel.shape)
        for place, swept in zip(sample.places, sweeps, strict=True):
            data[:, *place], used[place] = swept.residual, 1
        kept = tuple(np.mean([part.kept for part in freedoms], axis=0))
        freedom = Freedom(sum(f.cells for f in freedoms), sum(f.left for f in freedoms), kept)
        diagnostics = replace(diagnostics, notes=(*diagnostics.notes, SPLIT_NOTE))
    every = [step.weights for of_block in steps for step in of_block]
    if growth := max((each.growth for each in every if isinstance(each, Smoother)), default=0):
        warning = divergence(growth, diagnostics.kernel)
        if settings.checks:
            raise DoubtfulError(warning)
        diagnostics = replace(diagnostics, warnings=(warning,), warning_kinds=("divergence",))
    try:
        fit = regress(panel, settings, data, freedom)
    except ValueError as error:
        if growth:  # whatever went wrong, that is its cause
            raise AbsorbedError(diagnostics.warnings[0]) from None
        if not isinstance(error, AbsorbedError):
            raise
        raise AbsorbedError(f"{error} {_costliest(panel, steps[0], freedom)}") from None
    return Transformed(fit, _described(diagnostics, steps, sweeps), used, steps[0])


def _costliest(panel: Panel, steps: list[Step], freedom: Freedom) -> str:
    """A sentence that names the dimension in which the transformation removed the most."""
    retained = [
        np.mean(step.weights.matrix**2) * len(step.weights.matrix)
        if isinstance(step.weights, Smoother)
        else kept
        for step, kept in zip(steps, freedom.kept, strict=True)
    ]
    axis = int(np.argmin(retained))
    return f"Most is lost along {panel.index[axis]!r}, which has {panel.shape[axis]} levels."


def _described(
    diagnostics: Diagnostics, blocks: list[list[Step]], sweeps: list[Swept]
) -> Diagnostics:
    """Add the worst that any block has to say of convergence, and the most factors it lost."""
    by_axis = list(zip(*blocks, strict=True))
    extra = [[s.regressor_rank for s in steps if s.regressor_rank is not None] for steps in by_axis]
    steps = [step for steps in blocks for step in steps]
    return replace(
        diagnostics,
        converged=all(s.converged for s in steps) and all(swept.converged for swept in sweeps),
        iterations=max(step.iterations for step in steps),
        sweeps=max(swept.sweeps for swept in sweeps),
        regressor_ranks=tuple(max(ranks) for ranks in extra if ranks),
    )
