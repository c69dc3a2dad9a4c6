"""How many factors each flattening seems to have: the criteria of the paper's Section 5.1.

They were made for pure factor models. Here they are applied to Y − Xβ, with β from the factor
fit at `max_rank`. As the paper says, that is a guide and not a test.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.minimise import find_minima
from tensorfe.algebra.tensor import Array, leading_eigen
from tensorfe.inference.checks import check_count, check_identified, check_panel
from tensorfe.panel import Panel, Rows
from tensorfe.results.summary import aligned

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class RankDiagnostics:
    eigenvalues: Array  # shares of the residual's variation, largest first: the scree
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int

    @property
    def choices(self) -> tuple[int, int, int]:
        return self.bai_ng, self.ahn_horenstein, self.hallin_liska


class Ranks(dict[str, RankDiagnostics]):
    """The diagnostics of each flattening, by its name. It prints as a short table."""

    @property
    def rank(self) -> int:
        """The rank to use: each flattening's middle criterion, at its largest, and at least 1.

        Too high a rank costs precision, but too low a rank leaves bias. It is held to what the
        shortest dimension has room for, so that every estimator takes it.
        """
        wanted = max(sorted(found.choices)[1] for found in self.values())
        room = [found.max_rank for found in self.values() if found.max_rank]
        return max(1, min([wanted, *room]))

    def __repr__(self) -> str:
        rows = [["Rows", "Bai–Ng", "Ahn–Horenstein", "Hallin–Liška", "Tried", "Leading shares"]]
        for name, found in self.items():
            shares = " ".join(f"{share:.2f}" for share in found.eigenvalues[:4])
            rows.append([name, *map(str, (*found.choices, found.max_rank)), shares])
        lines = aligned(rows)
        if any(0 < found.max_rank == sorted(found.choices)[1] for found in self.values()):
            lines.append("Some criteria reach the highest rank tried: see tensorfe.sensitivity.")
        return "\n".join([*lines, f"Use rank={self.rank}"])


def rank_diagnostics(
    panel: Panel,
    max_rank: int = 8,
    *,
    rows: Rows | list[Rows] | None = None,
    within: bool = True,
) -> Ranks:
    """Diagnostics for each flattening in `rows` (by default each dimension), by its name.

    `max_rank` is lowered to half the shorter side where needed: the criteria break down near it.
    """
    check_panel(panel)
    check_count(max_rank, "max_rank", 1)
    found = Ranks()
    if rows is None:
        rows = list(range(panel.ndim))
    for dimensions in rows if isinstance(rows, list) else [rows]:
        axes = panel.axes(dimensions)
        limit = min(max_rank, min(sides(panel.shape, axes, within)) // 2)
        check_identified(panel, within)
        flat = panel.flatten(axes, within, limit)
        slopes = find_minima(flat.gram, limit, "global")[0][0].slopes
        residual = flat.matrix(np.append(1.0, -slopes))
        observed = None
        if panel.nobs < panel.y.size:
            observed = np.moveaxis(panel.observed, axes, range(len(axes))).reshape(flat.size)
        values = _eigenvalues(residual, observed, limit)[: min(flat.free)]
        penalty = _penalty(residual, observed)
        found[" × ".join(panel.index[axis] for axis in axes)] = RankDiagnostics(
            eigenvalues=values / values.sum(),
            max_rank=limit,
            bai_ng=int(_information_criterion(values, penalty, limit)[0]),
            ahn_horenstein=_eigenvalue_ratio(values, limit),
            hallin_liska=_stable_penalty(residual, observed, limit),
        )
    return found


def _eigenvalues(matrix: Array, observed: Mask | None, limit: int) -> Array:
    """With holes, what each of the first `limit` factors explains of the observed cells alone."""
    if len(matrix) > matrix.shape[1]:
        return _eigenvalues(matrix.T, None if observed is None else observed.T, limit)
    if observed is None:
        values = np.linalg.eigvalsh(matrix @ matrix.T)[::-1]
    else:
        left, squares = matrix * observed, []
        for vector in leading_eigen(matrix @ matrix.T, min(limit, len(matrix)))[1].T:
            squares.append(np.vdot(left, left))
            left -= np.outer(vector, vector @ matrix) * observed
        explained = -np.diff([*squares, np.vdot(left, left)])
        rest = np.linalg.eigvalsh(left @ left.T)[::-1][: len(left) - len(explained)]
        values = np.sort(np.append(explained, rest))[::-1]
    return np.maximum(values, max(1e-14 * values[0], 1e-300))


def _penalty(matrix: Array, observed: Mask | None) -> float:
    """That of Bai and Ng's IC_p2: a factor's parameters over the cells, times a logarithm."""
    cells = matrix.size if observed is None else max(observed.sum(), 1)
    return float(sum(matrix.shape) / cells * np.log(min(matrix.shape)))


def _information_criterion(values: Array, penalties: Array | float, limit: int) -> Array:
    """The rank that minimises log(unexplained) + penalty × rank, for each penalty."""
    unexplained = np.cumsum(values[::-1])[::-1][: limit + 1]
    return (np.log(unexplained) + np.outer(penalties, np.arange(len(unexplained)))).argmin(axis=1)


def _eigenvalue_ratio(values: Array, limit: int) -> int:
    """Ahn and Horenstein's ER, with their mock eigenvalue so that zero can be chosen."""
    if not limit:
        return 0
    padded = np.append(values.sum() / np.log(len(values)), values[: limit + 1])
    return int(np.argmax(padded[:-1] / padded[1:]))


def _stable_penalty(matrix: Array, observed: Mask | None, limit: int) -> int:
    """Hallin and Liška's tuning of the penalty, for static factors.

    Scale IC_p2's penalty by c, and estimate the rank on nested sub-matrices. The answer is the
    first rank below `limit` on which they all agree over a stretch of c.
    """
    scales = np.arange(0.05, 5.0, 0.01)
    estimates = []
    for share in np.linspace(0.75, 1.0, 6):
        corner = np.s_[: round(share * len(matrix)), : round(share * matrix.shape[1])]
        part = matrix[corner], None if observed is None else observed[corner]
        values = _eigenvalues(*part, limit)
        estimates.append(_information_criterion(values, scales * _penalty(*part), limit))
    agreed = np.where(np.ptp(estimates, axis=0) == 0, estimates[-1], -1)
    for rank, stretch in groupby(agreed):
        if 0 <= rank < limit and len(list(stretch)) >= 5:
            return int(rank)
    return limit
