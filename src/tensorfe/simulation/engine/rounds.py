"""Run Monte Carlo rounds. The workflow, `simulate` and the audit share this code."""

import time
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.inference.checks import DoubtfulError
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.messages import warn
from tensorfe.simulation.engine.outcomes import (
    FAILED,
    FORMAT_VERSION,
    OK,
    PER_ROUND,
    UNCONVERGED,
    WARNED,
    Rounds,
    versions,
)
from tensorfe.simulation.engine.tasks import (
    DESIGN,
    DESIGNS,
    ESTIMATOR,
    ESTIMATORS,
    Task,
    call_function,
)
from tensorfe.simulation.holes import with_holes

# The data may be at fault for these. Any other error is a bug if the first rounds all raise it.
NUMERICAL_ERRORS = (ValueError, ArithmeticError, RuntimeError)
ROUNDS_THAT_PROVE_A_BUG = 20
# These speak of the code, and cast no doubt on an estimate.
WARNINGS_ABOUT_CODE = (
    DeprecationWarning,
    FutureWarning,
    ImportWarning,
    PendingDeprecationWarning,
    ResourceWarning,
    SyntaxWarning,
)
DEFAULTS_BEFORE_5: dict[str, dict[str, Any]] = {
    **{name: {"rank": 1} for name in ("factor", "orthogonal", "group_fe")},
    "weighted_within": {"rank": 1, "start": "global", "bandwidth": 0.5},
    "iterative_within": {"rank": 1, "start": "global"},
}


@dataclass(frozen=True, eq=False)
class Round:
    """One draw of a task's design."""

    task: Task
    number: int
    panel: Panel
    truth: Array  # the true slopes
    stored: Array | None = None  # in a replay, the slopes on record, by estimator and regressor
    format_version: int = FORMAT_VERSION  # in a replay, this says which defaults made the round

    def fit(self, position: int = 0) -> Result:
        """Run one of the task's estimators on this draw. Its errors are raised, for debugging.

        `position` is its place in `task.estimators`, which each row of a study's summary gives.
        """
        options = dict(self.task.estimators[position])
        name = options.pop("function")
        if name in ESTIMATORS:
            result = _as_made(name, self.panel, options, self.format_version)
        else:
            with self.task.seeded(self.number, ESTIMATOR):
                result = call_function(name, self.task.functions, self.panel, options)
        if not isinstance(result, Result) or result.slopes.shape != self.truth.shape:
            raise TypeError(f"{name} must return a tensorfe.Result with {len(self.truth)} slopes.")
        columns = (
            "estimator",
            "shape",
            "size",
            "regressor",
            *PER_ROUND,
            *self.task.parameters,
            *options,
        )
        if taken := [extra for extra in result.extras if extra in columns]:
            raise TypeError(
                f"{name} returns the extra {taken[0]!r}, which names a column. Rename it."
            )
        if self.stored is not None and not np.allclose(result.slopes, self.stored[position], 1e-7):
            warn(
                f"This replay gives {result.slopes}, but {self.stored[position]} was stored: "
                "the code has changed since the round was run, or the packages have, "
                "or the seed does not fix this fit."
            )
        return result


def _as_made(name: str, panel: Panel, options: dict[str, Any], version: int) -> Result:
    """Run a built-in estimator with the defaults of the release that wrote this format."""
    if version < 2:
        options["cov_type"] = options.get("cov_type") or "hac"
        if name == "orthogonal" and options.get("regressor_rank") is None:
            options["regressor_rank"] = "threshold"
    if version < 5:
        options = {"iv": False} | DEFAULTS_BEFORE_5.get(name, {}) | options
    try:
        return call_function(name, ESTIMATORS, panel, options)
    except DoubtfulError:
        if version >= 5:  # before that, such a fit only warned
            raise
        return call_function(name, ESTIMATORS, panel, options | {"checks": False})


def draw(task: Task, number: int) -> Round:
    """Draw one round's panel, and check what the design returned."""
    rng, keywords = task.generator(number), dict(shape=tuple(task.shape), **task.parameters)
    with nullcontext() if task.design in DESIGNS else task.seeded(number, DESIGN):
        drawn = call_function(task.design, DESIGNS | task.functions, rng, keywords)
    if not (isinstance(drawn, tuple) and len(drawn) == 2 and isinstance(drawn[0], Panel)):
        raise ValueError(f"Design {task.design} must return a Panel and its true slopes.")
    # The slopes are copied, since a design may fill the same array in every round.
    panel, truth = drawn[0], np.array(drawn[1], dtype=float, ndmin=1)
    if truth.shape != (len(panel.x),):
        raise ValueError(f"Design {task.design} gave {truth.size} slopes for {panel}.")
    if not np.isfinite(truth).all():
        raise ValueError(f"Design {task.design} gave true slopes that are not finite: {truth}.")
    return Round(task, number, with_holes(rng, panel, **task.holes) if task.holes else panel, truth)


def run_rounds(task: Task, first: int, stop: int) -> Rounds:
    """Run rounds `first` to `stop` − 1. A failed fit is recorded, and its round is never redrawn.

    Any error of the design's is raised, as are a MemoryError and an error that looks like a bug.
    """
    began = time.time()
    truths, estimates, failures, doubts, extras = [], [], [], [], []
    status = np.full((stop - first, len(task.estimators)), OK, dtype=np.int8)
    corrections, tried_for_bugs = np.full(status.shape, np.nan), set()
    for row, number in enumerate(range(first, stop)):
        try:
            current = draw(task, number)
        except Exception as error:
            error.add_note(f"In round {number} of design {task.design} at {task.shape}.")
            raise
        estimate = np.full((5, len(task.estimators), len(current.truth)), np.nan)
        for position in range(len(task.estimators)):
            try:
                result, warning = usable_fit(current, position)
            except MemoryError:  # the machine's fault, so not a result to keep
                raise
            except Exception as error:
                status[row, position] = FAILED
                failures.append((number, position, f"{type(error).__name__}: {error}"))
                if not isinstance(error, NUMERICAL_ERRORS) and position not in tried_for_bugs:
                    tried_for_bugs.add(position)
                    if bug := error_in_first_rounds(task, position, excused=NUMERICAL_ERRORS):
                        raise bug from None
                continue
            estimate[:3, position] = result.slopes, result.errors, result.degrees
            if (result.inflation != 1).any():
                gaps = np.abs(result.conf_int().to_numpy().T - result.slopes)
                estimate[3:, position] = np.where(np.isnan(gaps), np.inf, gaps)
            extras += [(number, position, *extra) for extra in result.extras.items()]
            corrections[row, position] = result.diagnostics.correction or np.nan
            if warning:
                status[row, position] = WARNED
                doubts.append((number, position, warning))
            if not result.diagnostics.converged:
                status[row, position] = UNCONVERGED
        truths.append(current.truth)
        estimates.append(estimate)
    slopes, errors, degrees, *reach = np.stack(estimates, axis=1)
    return Rounds(
        task,
        numbers=np.arange(first, stop),
        truth=np.array(truths),
        slopes=slopes,
        errors=errors,
        degrees=degrees,
        corrections=corrections,
        status=status,
        failures=failures,
        warnings=doubts,
        spans=np.array([[began, time.time()]]),
        versions=(versions(),),
        reach=np.stack(reach, axis=-1),
        extras=extras,
    )


def error_in_first_rounds(
    task: Task, position: int, excused: tuple[type[Exception], ...] = ()
) -> Exception | None:
    """Return an estimator's error if it fails in each of a task's first 20 rounds.

    These are the same rounds whichever chunk asks, so the answer does not depend on the chunks. An
    error that is `excused` counts as a success.
    """
    for number in range(ROUNDS_THAT_PROVE_A_BUG):
        current = draw(task, number)
        try:
            usable_fit(current, position)
            return None
        except excused:
            return None
        except Exception as error:
            last = error
    return last


def usable_fit(current: Round, position: int) -> tuple[Result, str]:
    """The fit and its first warning, if any. Raises a ValueError if it can give no interval."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = current.fit(position)
    variances = result.covariance.diagonal()
    if not np.isfinite(result.slopes).all():
        raise ValueError("The slopes are not finite.")
    if not (np.isfinite(variances) & (variances >= 0)).all():
        raise ValueError("A variance is negative or not finite.")
    if not (result.degrees > 0).all():
        raise ValueError("The degrees of freedom are not positive.")
    raised = [
        warning for warning in caught if not issubclass(warning.category, WARNINGS_ABOUT_CODE)
    ]
    # The user's own warning comes first. The result has the library's, without their heading.
    kinds = result.diagnostics.warning_kinds
    own = [w for w in raised if getattr(w.message, "kind", None) not in kinds]
    texts = [str(w.message) or w.category.__name__ for w in own]
    return result, next(iter([*texts, *result.diagnostics.warnings]), "")
