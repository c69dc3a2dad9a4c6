"""Estimate a task's rounds with paper.py alone. Only the draws come from the library."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import numpy as np

from tensorfe import paper
from tensorfe.algebra.tensor import Array
from tensorfe.simulation.engine.outcomes import FAILED, OK, Rounds
from tensorfe.simulation.engine.rounds import draw
from tensorfe.simulation.engine.tasks import Task

VARIANCES = {"unadjusted": paper.homoskedastic, "robust": paper.heteroskedastic, "hac": paper.hac}
# The estimators that transform the data by matrices that they estimate, and so can be split.
MATRICES: dict[str, Callable[..., list[Array]]] = {
    "weighted_within": paper.kernel_matrices,
    "iterative_within": paper.iterated_matrices,
    "orthogonal": paper.linear_matrices,
}
OPTIONS = {"function", "rows", "rank", "bandwidth", "kernel", "start"}  # in paper.py
OPTIONS |= {"split", "gap", "residual", "cov_type"}
HARMLESS = {"checks", "min_share"}  # these only decide when the library warns or refuses
# Each estimator's time, where 1 is that of a factor fit for every dimension.
COSTS = {"pooled_ols": 0.01, "additive_fe": 0.01, "factor": 0.3} | dict.fromkeys(MATRICES, 1)


def is_in_paper(task: Task, call: dict[str, Any]) -> bool:
    """Say whether paper.py has an estimator. It has none of our additions, and no missing cells."""
    options = dict(call)
    if call["function"] == "orthogonal" and options.pop("regressor_rank", None) != 0:
        return False
    if call.get("kernel", "gaussian") not in paper.KERNELS:
        return False
    is_known = call["function"] in COSTS and call.get("cov_type") in VARIANCES
    return is_known and set(options) <= OPTIONS | HARMLESS and not task.holes


def estimate(y: Array, x: Array, call: dict[str, Any]) -> paper.Fit:
    """Call paper.py for a study's entry that `is_in_paper` accepts. `x` stacks the regressors."""
    function, options = call["function"], {}
    if "rank" in call:
        options["r"] = call["rank"]
    if "rows" in call:
        options["n"] = call["rows"]
    if function in ("weighted_within", "iterative_within"):
        options["h"] = np.broadcast_to(call["bandwidth"], y.ndim).tolist()
        options["kernel"] = call.get("kernel", "gaussian")
    if function in ("factor", "weighted_within", "iterative_within"):
        options["start"] = call.get("start", "global")
    if call.get("split"):
        return paper.sample_split(y, x, partial(MATRICES[function], **options), _gap(call, y.ndim))
    fit = getattr(paper, function)(y, x, **options)
    if call.get("residual") != "preliminary":
        return fit
    if function == "iterative_within":
        return paper.preliminary(fit, y, x, paper.refreshed_proxies(y, x, **options))
    proxies = paper.factor_proxies(y, x, options["r"], options.get("start", "global"))
    return paper.preliminary(fit, y, x, proxies)


def variance(fit: paper.Fit, call: dict[str, Any]) -> Array:
    """Give the covariance that a study's entry asks for."""
    if call["cov_type"] == "hac":
        return paper.hac(fit, b=_gap(call, fit.epsilon.ndim))
    return VARIANCES[call["cov_type"]](fit)


def _gap(call: dict[str, Any], ndim: int) -> list[int]:
    return np.broadcast_to(call.get("gap", 0), ndim).tolist()


def run_rounds(task: Task, first: int, stop: int) -> Rounds:
    """Do what the library's `run_rounds` does, with paper.py's estimators and variances.

    A fit has failed if it leaves no variation or no degrees of freedom. None is warned.
    """
    truths, estimates, corrections = [], [], []
    for number in range(first, stop):
        drawn = draw(task, number)
        truths.append(drawn.truth)
        for call in task.estimators:
            try:
                fit = estimate(drawn.panel.y, drawn.panel.x, call)
            except np.linalg.LinAlgError:  # nothing is left of the regressors
                corrections.append(np.nan)
                estimates.append([drawn.truth * np.nan] * 2)
                continue
            variances = variance(fit, call).diagonal()
            corrections.append(paper.correction(fit))
            estimates.append([fit.beta, np.sqrt(np.where(variances >= 0, variances, np.nan))])
    shape = stop - first, len(task.estimators), 2, -1
    slopes, errors = np.moveaxis(np.reshape(estimates, shape), 2, 0)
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
    """Guess the time of one round in paper.py. The guess is the same on every machine."""
    total = 0.0
    for call in task.estimators:
        starts = 3 if call.get("start", "global") == "global" else 1
        blocks = 2 ** len(task.shape) if call.get("split") else 1
        fits = 2 if call.get("residual") == "preliminary" else 1  # its proxies are found again
        total += COSTS[call["function"]] * starts * fits * (0.02 * blocks + 2e-6 * prod(task.shape))
    return total
