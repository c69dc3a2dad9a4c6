"""How many factors each flattening seems to have: the criteria of the paper's Section 5.1.

They were made for pure factor models. Here they are applied to Y − Xβ, with β from the factor
fit at `max_rank`. As the paper says, that is a guide and not a test.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.estimators.factor import fit_factors
from tensorfe.inference.checks import check_count, check_panel
from tensorfe.panel import Panel, Rows


@dataclass(frozen=True)
class RankDiagnostics:
    eigenvalues: Array  # shares of the residual's variation, largest first: the scree
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int


def rank_diagnostics(
    panel: Panel,
    max_rank: int = 8,
    *,
    rows: Rows | list[Rows] | None = None,
    within: bool = True,
) -> dict[str, RankDiagnostics]:
    """Diagnostics for each flattening in `rows` (by default each dimension), by its name.

    `max_rank` is lowered to half the shorter side where needed: the criteria break down near it.
    """
    check_panel(panel)
    check_count(max_rank, "max_rank", 1)
    found = {}
    if rows is None:
        rows = list(range(panel.ndim))
    for dimensions in rows if isinstance(rows, list) else [rows]:
        flat = panel.flatten(dimensions, within)
        limit = min(max_rank, min(flat.free) // 2)
        slopes = fit_factors(panel, dimensions, limit, within, "global")[0].slopes
        residual = flat.matrix(np.append(1.0, -slopes))
        values = _eigenvalues(residual)[: min(flat.free)]
        found[" × ".join(panel.index[axis] for axis in flat.rows)] = RankDiagnostics(
            eigenvalues=values / values.sum(),
            max_rank=limit,
            bai_ng=int(_information_criterion(values, flat.size, limit, np.ones(1))[0]),
            ahn_horenstein=_eigenvalue_ratio(values, limit),
            hallin_liska=_stable_penalty(residual, limit),
        )
    return found


def _eigenvalues(matrix: Array) -> Array:
    short = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    values = np.linalg.eigvalsh(short @ short.T)[::-1]
    return np.maximum(values, max(1e-14 * values[0], 1e-300))


def _information_criterion(
    values: Array, size: tuple[int, ...], limit: int, scales: Array
) -> Array:
    """Bai and Ng's IC_p2, minimised for each multiple of its penalty in `scales`."""
    rows, columns = size
    penalty = (rows + columns) / (rows * columns) * np.log(min(size))
    unexplained = np.cumsum(values[::-1])[::-1][: limit + 1]
    criterion = np.log(unexplained) + penalty * np.outer(scales, np.arange(len(unexplained)))
    return criterion.argmin(axis=1)


def _eigenvalue_ratio(values: Array, limit: int) -> int:
    """Ahn and Horenstein's ER, with their mock eigenvalue so that zero can be chosen."""
    if not limit:
        return 0
    padded = np.append(values.sum() / np.log(len(values)), values[: limit + 1])
    return int(np.argmax(padded[:-1] / padded[1:]))


def _stable_penalty(matrix: Array, limit: int) -> int:
    """Hallin and Liška's tuning of the penalty, for static factors.

    Scale IC_p2's penalty by c, and estimate the rank on nested sub-matrices. The answer is the
    first rank below `limit` on which they all agree over a stretch of c.
    """
    scales = np.arange(0.05, 5.0, 0.01)
    estimates = []
    for share in np.linspace(0.75, 1.0, 6):
        part = matrix[: round(share * len(matrix)), : round(share * matrix.shape[1])]
        estimates.append(_information_criterion(_eigenvalues(part), part.shape, limit, scales))
    agreed = np.where(np.ptp(estimates, axis=0) == 0, estimates[-1], -1)
    for rank, stretch in groupby(agreed):
        if 0 <= rank < limit and len(list(stretch)) >= 5:
            return int(rank)
    return limit
