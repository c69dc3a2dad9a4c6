"""A placebo test, which is ours: does an estimator's interval cover on this panel?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.inference.checks import check_count, check_panel
from tensorfe.inference.shared_ids import shared_ids
from tensorfe.panel import Panel
from tensorfe.progress import counted
from tensorfe.results import Result
from tensorfe.selection.grids import try_fit


@dataclass(frozen=True, eq=False, repr=False)
class Placebo:
    """What `placebo` returns. It prints each regressor's coverage.

    Attributes
    ----------
    estimator : str
        The estimator's name.
    names : tuple of str
        The regressors.
    level : float
        The coverage that the intervals claim.
    slopes, half_widths : ndarray
        The estimates, and half the length of their intervals. Each has a row for each round that
        gave an estimate, and a column for each regressor.
    unconverged : int
        How many of those rounds did not converge. They are included.
    failures : tuple of str
        Why each of the other rounds gave no estimate.
    """

    estimator: str
    names: tuple[str, ...]
    level: float
    slopes: Array
    half_widths: Array
    unconverged: int
    failures: tuple[str, ...]

    @property
    def rounds(self) -> int:
        """How many rounds were tried, failures included."""
        return len(self.slopes) + len(self.failures)

    @property
    def coverage(self) -> Array:
        """The share of intervals that hold the true slope, zero."""
        return np.mean(np.abs(self.slopes) <= self.half_widths, axis=0)

    @property
    def mcse(self) -> float:
        """The Monte Carlo error of `coverage`, if the interval is right."""
        return float(np.sqrt(self.level * (1 - self.level) / len(self.slopes)))

    def __repr__(self) -> str:
        lines = [
            f"Placebo for {self.estimator}: {self.rounds:,} rounds, of which "
            f"{len(self.failures):,} failed and {self.unconverged:,} did not converge"
        ]
        for name, share in zip(self.names, self.coverage, strict=True):
            verdict = " It is too narrow here." if share < self.level - 2 * self.mcse else ""
            lines.append(
                f"{name}: the {self.level:.0%} interval covers {share:.3f} "
                f"(Monte Carlo error {self.mcse:.3f}).{verdict}"
            )
        return "\n".join(lines)


def placebo(
    panel: Panel,
    estimator: Callable[..., Result] = orthogonal,
    rounds: int = 200,
    *,
    seed: int = 0,
    level: float = 0.95,
    **options: Any,
) -> Placebo:
    """Count how often an estimator's interval holds zero, with regressors that cannot matter.

    Each round keeps the outcome, and moves the regressors: round in time by a quarter to three
    quarters of the periods, and to other levels of the first dimension. Their true slopes are then
    zero, and both sides keep their real dependence. This tests the standard errors. It does not
    test the bias from effects that the real regressors share with the outcome.

    Parameters
    ----------
    panel : Panel
        The data.
    estimator : callable
        Any estimator, or a function of yours that takes a panel and returns a `Result`.
    rounds : int
        How many times to move the regressors and refit. With 200, the Monte Carlo error of a 95%
        coverage is 0.015.
    seed : int
        The seed of the moves.
    level : float
        The coverage that the intervals claim.
    **options
        Further arguments of `estimator`, such as `rank`.

    Returns
    -------
    Placebo
        Print it, or take its `coverage` and the Monte Carlo error `mcse`.

    Examples
    --------
    Both variables wander over time here, so errors that ignore that are far too small.

    >>> import numpy as np
    >>> import tensorfe as tf
    >>> y, x = np.random.default_rng(0).standard_normal((2, 40, 60)).cumsum(axis=-1)
    >>> panel = tf.Panel.from_arrays(y, x)
    >>> tf.placebo(panel, tf.additive_fe, rounds=40, cov_type="robust").coverage
    array([0.3])
    >>> tf.placebo(panel, tf.additive_fe, rounds=40, clusters="dim1").coverage
    array([0.95])
    """
    check_panel(panel)
    panel = panel.without_empty_levels()
    rng = np.random.default_rng(check_count(seed, "seed"))
    estimates, failures, name = [], [], ""
    for _ in counted(range(check_count(rounds, "rounds", 1)), "Placebo"):
        fit = try_fit(estimator, displaced(rng, panel), options)
        if isinstance(fit, str):
            failures.append(fit)
        else:  # whole fits would hold a copy of the panel for each round
            estimates.append((fit.slopes, fit.half_widths(level), not fit.diagnostics.converged))
            name = fit.estimator
    if not estimates:
        raise ValueError(f"Every round of the placebo failed: {failures[0]}")
    slopes, half_widths, unconverged = map(np.array, zip(*estimates, strict=True))
    return Placebo(
        name, panel.x_names, level, slopes, half_widths, int(unconverged.sum()), tuple(failures)
    )


def displaced(rng: np.random.Generator, panel: Panel) -> Panel:
    """Move the regressors and instruments in time, and to other levels of the first dimension.

    A dimension that shares the first's ids moves with it, so that pairs stay mirrored. A cell is
    observed only if it is so both before and after the move.
    """
    periods = panel.shape[-1]
    shift = rng.integers(max(periods // 4, 1), max(3 * periods // 4, 1) + 1)
    orders = [rng.permutation(panel.shape[0]), *map(np.arange, panel.shape[1:])]
    if (shared := shared_ids(panel)) and shared.axes[0] == 0:
        orders[0], mixed = np.arange(panel.shape[0]), orders[0][orders[0] < len(shared.rows)]
        orders[0][shared.rows] = shared.rows[mixed]
        orders[shared.axes[1]][shared.columns] = shared.columns[mixed]
    orders[-1] = np.roll(orders[-1], shift)

    def moved(given: Panel) -> Array:
        return np.concatenate([given.data[:1], given.x[np.ix_(np.arange(len(given.x)), *orders)]])

    data = moved(panel)
    weights = None if panel.weights is None else panel.weights * np.isfinite(data[1])
    return panel.replaced(data, moved(panel.instruments) if panel.instruments else None, weights)
