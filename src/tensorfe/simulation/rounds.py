"""Run Monte Carlo rounds, or replay one."""

import time
import warnings
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.inference.checks import check_count
from tensorfe.panel import Panel
from tensorfe.results import ReliabilityWarning, Result, warn
from tensorfe.simulation.store import FAILED, OK, UNCONVERGED, WARNED, Rounds, load_rounds
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, find_function

NUMERICAL_ERRORS = (ValueError, ArithmeticError, RuntimeError)


@dataclass(frozen=True, eq=False)
class Round:
    """One draw of a task's design."""

    task: Task
    panel: Panel
    truth: Array
    stored: Array | None = None  # (E, K): the slopes on record, when this is a replay

    def fit(self, position: int = 0) -> Result:
        """Run `task.estimators[position]`. Its errors are raised, for debugging."""
        options = dict(self.task.estimators[position])
        name = options.pop("function")
        result = find_function(name, ESTIMATORS)(self.panel, **options)
        if not isinstance(result, Result) or result.slopes.shape != self.truth.shape:
            raise TypeError(f"{name} must return a tensorfe.Result with {len(self.truth)} slopes.")
        if self.stored is not None and not np.allclose(result.slopes, self.stored[position], 1e-7):
            warn(
                f"This replay gives {result.slopes}, but {self.stored[position]} was stored: "
                "the code has changed since the round was run."
            )
        return result


def draw(task: Task, number: int) -> Round:
    design = find_function(task.design, DESIGNS)
    drawn: Any = design(task.generator(number), shape=tuple(task.shape), **task.parameters)
    if not (isinstance(drawn, tuple) and len(drawn) == 2 and isinstance(drawn[0], Panel)):
        raise ValueError(f"Design {task.design} must return a Panel and its true slopes.")
    panel, truth = drawn[0], np.atleast_1d(np.asarray(drawn[1], dtype=float))
    if truth.shape != (len(panel.x),):
        raise ValueError(f"Design {task.design} gave {truth.size} slopes for {panel}.")
    return Round(task, panel, truth)


def replay(folder: str | PathLike[str], number: int) -> Round:
    """Draw a stored round again from its seed. `folder` is a task's, under results/rounds/."""
    rounds = load_rounds(folder)
    stored = rounds.slopes[rounds.numbers == check_count(number, "The round's number")]
    return replace(draw(rounds.task, number), stored=stored[0] if len(stored) else None)


def run_rounds(task: Task, first: int, stop: int) -> Rounds:
    """Rounds `first` to `stop` − 1. An estimator's failure is recorded, never redrawn."""
    began = time.time()
    truths, estimates, failures = [], [], []
    status = np.zeros((stop - first, len(task.estimators)), dtype=np.int8)
    crashes = np.zeros(len(task.estimators), dtype=int)
    for row, number in enumerate(range(first, stop)):
        try:
            current = draw(task, number)
        except Exception as error:
            error.add_note(f"In round {number} of design {task.design} at {task.shape}.")
            raise
        estimate = np.full((2, len(task.estimators), len(current.truth)), np.nan)
        for position in range(len(task.estimators)):
            try:
                with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
                    result = current.fit(position)
                if not np.isfinite(result.slopes).all():
                    raise ValueError("The slopes are not finite.")
            except Exception as error:
                status[row, position] = FAILED
                failures.append((number, position, f"{type(error).__name__}: {error}"))
                crashes[position] += not isinstance(error, NUMERICAL_ERRORS)
                continue
            estimate[:, position] = result.slopes, result.errors
            notes = result.diagnostics
            status[row, position] = (
                (WARNED if notes.warnings else OK) if notes.converged else UNCONVERGED
            )
        truths.append(current.truth)
        estimates.append(estimate)
    for broken in np.flatnonzero(crashes == stop - first):
        current.fit(int(broken))  # a bug, not an unlucky draw: raise it with its traceback
    slopes, errors = np.stack(estimates, axis=1)
    spans = np.array([[began, time.time()]])
    return Rounds(
        task, np.arange(first, stop), np.array(truths), slopes, errors, status, failures, spans
    )
