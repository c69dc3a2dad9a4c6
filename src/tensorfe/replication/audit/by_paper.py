"""Estimate a task's rounds with paper.py alone. Only the draws come from the library."""

from math import prod
from typing import Any

import numpy as np

from tensorfe import paper
from tensorfe.algebra.tensor import Array
from tensorfe.simulation.rounds import draw
from tensorfe.simulation.store import FAILED, OK, Rounds
from tensorfe.simulation.tasks import Task

VARIANCES = {"unadjusted": paper.homoskedastic, "robust": paper.heteroskedastic, "hac": paper.hac}
# The options that paper.py has, and two that only decide when the library warns or refuses.
OPTIONS = {"function", "rows", "rank", "bandwidth", "start", "cov_type", "checks", "min_share"}
# For each estimator, its time in fits of the factor model for each dimension. See `seconds`.
COSTS = {"pooled_ols": 0.01, "additive_fe": 0.01, "factor": 0.3}
COSTS |= {"weighted_within": 1, "iterative_within": 1, "orthogonal": 1}


def is_in_paper(task: Task, call: dict[str, Any]) -> bool:
    """Whether paper.py has this estimator. It has none of our additions."""
    options = dict(call)
    if call["function"] == "orthogonal" and options.pop("regressor_rank", None) != 0:
        return False
    is_known = call["function"] in COSTS and call.get("cov_type") in VARIANCES
    return is_known and set(options) <= OPTIONS and not task.holes


def estimate(y: Array, x: Array, call: dict[str, Any]) -> paper.Fit:
    """The fit that a study's entry stands for."""
    function, start = call["function"], call.get("start", "global")
    if function == "factor":
        return paper.factor(y, x, call["rows"], call["rank"], start)
    if function == "orthogonal":
        return paper.orthogonal(y, x, call["rank"])
    if "bandwidth" in call:
        bandwidths = np.broadcast_to(call["bandwidth"], y.ndim).tolist()
        return getattr(paper, function)(y, x, call["rank"], bandwidths, start)
    return getattr(paper, function)(y, x)


def run_rounds(task: Task, first: int, stop: int) -> Rounds:
    """As the library's `run_rounds`. A fit fails if it leaves no degrees of freedom."""
    truths, found, corrections = [], [], []
    for number in range(first, stop):
        drawn = draw(task, number)
        truths.append(drawn.truth)
        for call in task.estimators:
            try:
                fit = estimate(drawn.panel.y, drawn.panel.x, call)
            except np.linalg.LinAlgError:  # nothing is left of the regressors
                corrections.append(np.nan)
                found.append([drawn.truth * np.nan] * 2)
                continue
            variances = VARIANCES[call["cov_type"]](fit).diagonal()
            corrections.append(paper.correction(fit))
            found.append([fit.beta, np.sqrt(np.where(variances >= 0, variances, np.nan))])
    shape = stop - first, len(task.estimators), 2, -1
    slopes, errors = np.moveaxis(np.reshape(found, shape), 2, 0)
    status = np.where(np.isfinite(errors).all(axis=2), OK, FAILED)
    numbers, spans = np.arange(first, stop), np.empty((0, 2))
    return Rounds(
        task,
        numbers,
        np.array(truths),
        slopes,
        errors,
        status,
        [],
        spans,
        corrections=np.reshape(corrections, status.shape),
    )


def seconds(task: Task) -> float:
    """A rough guess at the time of one round."""
    fits = sum(
        COSTS[call["function"]] * (3 if call.get("start", "global") == "global" else 1)
        for call in task.estimators
    )
    return fits * (0.02 + 2e-6 * prod(task.shape))
