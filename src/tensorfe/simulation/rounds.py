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
from tensorfe.simulation.holes import with_holes
from tensorfe.simulation.store import FAILED, OK, UNCONVERGED, WARNED, Rounds, load_rounds, versions
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, find_function, no_exit

# The data may be at fault for these. Any other error is a bug if the first rounds all raise it.
NUMERICAL_ERRORS = (ValueError, ArithmeticError, RuntimeError)
ROUNDS_THAT_PROVE_A_BUG = 20


@dataclass(frozen=True, eq=False)
class Round:
    """One draw of a task's design."""

    task: Task
    panel: Panel
    truth: Array
    stored: Array | None = None  # (E, K): the slopes on record, when this is a replay
    in_format_1: bool = False

    def fit(self, position: int = 0) -> Result:
        """Run `task.estimators[position]`. Its errors are raised, for debugging."""
        options = dict(self.task.estimators[position])
        name = options.pop("function")
        if self.in_format_1 and name in ESTIMATORS:  # the defaults of the release that wrote it
            options["cov_type"] = options.get("cov_type") or "hac"
            if name == "orthogonal" and options.get("regressor_rank") is None:
                options["regressor_rank"] = "threshold"
        with no_exit(name):
            result = find_function(name, ESTIMATORS)(self.panel, **options)
        if not isinstance(result, Result) or result.slopes.shape != self.truth.shape:
            raise TypeError(f"{name} must return a tensorfe.Result with {len(self.truth)} slopes.")
        if self.stored is not None and not np.allclose(result.slopes, self.stored[position], 1e-7):
            warn(
                f"This replay gives {result.slopes}, but {self.stored[position]} was stored: "
                "the code has changed since the round was run, or the packages have."
            )
        return result


def draw(task: Task, number: int) -> Round:
    design, rng = find_function(task.design, DESIGNS), task.generator(number)
    with no_exit(task.design):
        drawn: Any = design(rng, shape=tuple(task.shape), **task.parameters)
    if not (isinstance(drawn, tuple) and len(drawn) == 2 and isinstance(drawn[0], Panel)):
        raise ValueError(f"Design {task.design} must return a Panel and its true slopes.")
    panel, truth = drawn[0], np.atleast_1d(np.asarray(drawn[1], dtype=float))
    if truth.shape != (len(panel.x),):
        raise ValueError(f"Design {task.design} gave {truth.size} slopes for {panel}.")
    if not np.isfinite(truth).all():
        raise ValueError(f"Design {task.design} gave true slopes that are not finite: {truth}.")
    return Round(task, with_holes(rng, panel, **task.holes) if task.holes else panel, truth)


def replay(folder: str | PathLike[str], number: int) -> Round:
    """Draw a stored round again from its seed. `folder` is a task's, under results/rounds/."""
    rounds = load_rounds(folder)
    stored = rounds.slopes[rounds.numbers == check_count(number, "The round's number")]
    on_record = stored[0] if len(stored) else None
    return replace(
        draw(rounds.task, number), stored=on_record, in_format_1=rounds.format_version == 1
    )


def run_rounds(task: Task, first: int, stop: int) -> Rounds:
    """Rounds `first` to `stop` − 1. An estimator's failure is recorded, never redrawn."""
    began = time.time()
    truths, estimates, failures = [], [], []
    status = np.zeros((stop - first, len(task.estimators)), dtype=np.int8)
    corrections, suspects = np.full(status.shape, np.nan), set()
    for row, number in enumerate(range(first, stop)):
        try:
            current = draw(task, number)
        except Exception as error:
            error.add_note(f"In round {number} of design {task.design} at {task.shape}.")
            raise
        estimate = np.full((3, len(task.estimators), len(current.truth)), np.nan)
        for position in range(len(task.estimators)):
            try:
                result = _usable_fit(current, position)
            except MemoryError:  # the machine's fault, so not a result to keep
                raise
            except Exception as error:
                status[row, position] = FAILED
                failures.append((number, position, f"{type(error).__name__}: {error}"))
                if not isinstance(error, NUMERICAL_ERRORS) and position not in suspects:
                    suspects.add(position)
                    _raise_if_broken(task, position)
                continue
            estimate[:, position] = result.slopes, result.errors, result.degrees
            notes = result.diagnostics
            corrections[row, position] = notes.correction or np.nan
            status[row, position] = (
                (WARNED if notes.warnings else OK) if notes.converged else UNCONVERGED
            )
        truths.append(current.truth)
        estimates.append(estimate)
    slopes, errors, degrees = np.stack(estimates, axis=1)
    numbers, spans = np.arange(first, stop), np.array([[began, time.time()]])
    truth, software = np.array(truths), (versions(),)
    return Rounds(
        task,
        numbers,
        truth,
        slopes,
        errors,
        status,
        failures,
        spans,
        degrees,
        software,
        corrections=corrections,
    )


def _usable_fit(current: Round, position: int) -> Result:
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        result = current.fit(position)
    variances = result.covariance.diagonal()
    if not np.isfinite(result.slopes).all():
        raise ValueError("The slopes are not finite.")
    if not (np.isfinite(variances) & (variances >= 0)).all():
        raise ValueError("A variance is negative or not finite.")
    if not (result.degrees > 0).all():
        raise ValueError("The degrees of freedom are not positive.")
    return result


def _raise_if_broken(task: Task, position: int) -> None:
    """Judged on the task's first rounds, so that the outcome does not depend on the chunks."""
    for number in range(ROUNDS_THAT_PROVE_A_BUG):
        try:
            _usable_fit(draw(task, number), position)
            return
        except NUMERICAL_ERRORS:
            return
        except Exception as error:
            if number == ROUNDS_THAT_PROVE_A_BUG - 1:
                raise error from None
