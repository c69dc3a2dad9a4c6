"""How many factors each flattening seems to have: the criteria of the paper's Section 5.1.

The criteria were made for pure factor models. Here they are applied to Y − Xβ, with β from the
factor fit at `max_rank`. As the paper says, that is a guide and not a test.
"""

from dataclasses import dataclass
from functools import partial
from itertools import groupby
from math import prod
from statistics import median_high

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.minimise import find_minima
from tensorfe.algebra.tensor import Array, leading_eigen
from tensorfe.inference.checks import check_count, check_identified, check_panel
from tensorfe.panel import Panel
from tensorfe.panel_base import Rows
from tensorfe.results.summary import aligned, collapsed

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class RankDiagnostics:
    """What the criteria say of one flattening.

    Attributes
    ----------
    eigenvalues : ndarray
        Each factor's share of the residual's variation, largest first: the scree.
    max_rank : int
        The highest rank tried.
    bai_ng, ahn_horenstein, hallin_liska : int
        The rank that each criterion chooses.
    """

    eigenvalues: Array
    max_rank: int
    bai_ng: int
    ahn_horenstein: int
    hallin_liska: int

    @property
    def choices(self) -> tuple[int, int, int]:
        """The three criteria's ranks, in the order of the attributes."""
        return self.bai_ng, self.ahn_horenstein, self.hallin_liska


class Ranks(dict[str, RankDiagnostics]):
    """The diagnostics of each flattening, by its name. It prints as a short table."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        self._shape = shape

    @property
    def rank(self) -> int | tuple[int, ...]:
        """The rank to use, which an estimator takes if it is given none.

        It is one more than the criteria find, and at least 2, since they miss weak factors. Too
        high a rank costs some precision, but too low a rank leaves bias. No dimension gets more
        than a third of its levels, so where one is short this is a tuple, with a rank for each.
        """
        return collapsed(self.for_shape(self._shape))

    def for_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """Give the rank of each dimension, in a panel or a block of this shape."""
        choices = [each.choices for each in self.values()]
        # The largest on which two criteria agree anywhere, and at least the typical middle one.
        agreed = [median_high(three) for three in choices if len(set(three)) < 3]
        wanted = 1 + max([1, median_high(map(median_high, choices)), *agreed])
        shorter_sides = (min(size, prod(shape) // size) for size in shape)
        return tuple(max(1, min(wanted, (side - 1) // 3)) for side in shorter_sides)

    def __repr__(self) -> str:
        rows = [["Rows", "Bai–Ng", "Ahn–Horenstein", "Hallin–Liška", "Tried", "Leading shares"]]
        for name, each in self.items():
            shares = " ".join(f"{share:.2f}" for share in each.eigenvalues[:4])
            rows.append([name, *map(str, (*each.choices, each.max_rank)), shares])
        lines = aligned(rows)
        if any(0 < each.max_rank == median_high(each.choices) for each in self.values()):
            lines.append("Some criteria reach the highest rank tried: see tensorfe.sensitivity.")
        elif any(np.ptp(each.choices) > 2 for each in self.values()):
            lines.append("The criteria disagree, so try other ranks too: see tensorfe.sensitivity.")
        return "\n".join([*lines, f"Use rank={self.rank}"])


def rank_diagnostics(
    panel: Panel,
    max_rank: int = 8,
    *,
    rows: Rows | list[Rows] | None = None,
    within: bool = True,
) -> Ranks:
    """Estimate how many interactive terms a panel has, by three criteria (Section 5.1).

    They are Bai and Ng's IC_p2, Ahn and Horenstein's eigenvalue ratio, and Hallin and Liška's tuned
    penalty. Each is applied to Y − Xβ, flattened into a matrix. On real data they often disagree,
    so see with `sensitivity` whether the rank matters.

    Parameters
    ----------
    panel : Panel
        The data. Cells may be missing.
    max_rank : int
        The highest rank to try. It is lowered to half the matrix's shorter side where needed, since
        the criteria break down near that side's length.
    rows : str, int, tuple, or a list of them, optional
        The flattenings, each given by the dimension (or a tuple of them) that forms its rows. By
        default there is one for each dimension.
    within : bool
        Whether to remove additive effects first.

    Returns
    -------
    Ranks
        A dict of `RankDiagnostics` by flattening, which prints as a table. Its `rank` is the one
        that we suggest, and with these defaults the one that the estimators choose.

    Examples
    --------
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> rng = np.random.default_rng(0)
    >>> effects = np.einsum("i,j,t->ijt", *rng.standard_normal((3, 20)))
    >>> x, noise = rng.standard_normal((2, 20, 20, 20))
    >>> panel = tf.Panel.from_arrays(2 * (x + effects) + effects + noise, x + effects)
    >>> ranks = tf.rank_diagnostics(panel, max_rank=4)
    >>> ranks.rank, ranks["dim1"].choices
    (2, (1, 1, 1))
    """
    check_panel(panel)
    panel = panel.without_empty_levels()
    check_count(max_rank, "max_rank", 1)
    ranks = Ranks(panel.shape)
    if rows is None:
        rows = list(range(panel.ndim))
    for axes in map(panel.axes, rows if isinstance(rows, list) else [rows]):
        limit = min(max_rank, min(sides(panel.shape, axes, within)) // 2)
        found = partial(_criteria, panel, axes, limit, within)
        name = " × ".join(panel.index[axis] for axis in axes)
        ranks[name] = panel.remember(("criteria", axes, limit, within), found)
    return ranks


def _criteria(panel: Panel, axes: tuple[int, ...], limit: int, within: bool) -> RankDiagnostics:
    check_identified(panel, within)
    flat = panel.flatten(axes, within, limit)
    slopes = find_minima(flat.gram, limit, "global")[0][0].slopes
    residual = flat.matrix(np.append(1.0, -slopes))
    observed = None
    if panel.nobs < panel.y.size:
        observed = np.moveaxis(panel.observed, axes, range(len(axes))).reshape(flat.size)
    values = _eigenvalues(residual, observed, limit)[: min(flat.free)]
    return RankDiagnostics(
        eigenvalues=values / values.sum(),
        max_rank=limit,
        bai_ng=int(_information_criterion(values, _penalty(residual, observed), limit)[0]),
        ahn_horenstein=_eigenvalue_ratio(values, limit),
        hallin_liska=_stable_penalty(residual, observed, limit),
    )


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
