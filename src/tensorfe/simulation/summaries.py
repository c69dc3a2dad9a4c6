"""Performance measures with their Monte Carlo standard errors."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypedDict, cast

import numpy as np
from scipy.special import stdtrit

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.store import FAILED, UNCONVERGED, WARNED, Rounds, join, load_rounds
from tensorfe.simulation.studies import Cell, Study, Variant, expand
from tensorfe.simulation.tasks import Task


class Performance(TypedDict):
    """`*_mcse` are Monte Carlo standard errors."""

    bias: float
    bias_mcse: float
    sd: float
    sd_mcse: float
    rmse: float
    rmse_mcse: float
    coverage: float  # of the 95% interval
    coverage_mcse: float
    length: float  # that interval's mean length
    lower: float  # the 2.5% and 97.5% quantiles of the estimate less the truth
    upper: float
    coverage_uncorrected: float  # without our correction for degrees of freedom


class SummaryRow(Performance):
    """One estimator's slope on one regressor, in one cell."""

    shape: list[int]
    parameters: dict[str, Any]  # the design's
    estimator: str  # its key in the config
    varied: dict[str, Any]  # the options that the study lists several values for
    call: dict[str, Any]  # "function" and all the options
    regressor: int  # from 1
    rounds: int
    failed: int
    unconverged: int
    warned: int
    failure: str  # the commonest message
    folder: str  # where the rounds are stored
    position: int  # the estimator's place in them


class Summary(TypedDict):
    study: Study
    seed: int
    rows: list[SummaryRow]
    spans: list[list[float]]  # when each chunk began and ended


def performance(
    misses: Array,
    errors: Array,
    degrees: Array | float = np.inf,
    corrections: Array | float = np.nan,
) -> Performance:
    """From each round's estimate less the truth, its standard error, and the degrees of
    freedom of its interval's t quantile (infinity stands for the normal), and its correction.

    The errors of `sd` and `rmse` come from the delta method, so they allow for heavy tails.
    """
    count = len(misses)
    if count < 2:
        return cast(Performance, dict.fromkeys(Performance.__annotations__, float("nan")))

    def mcse(values: Array) -> float:
        return float(values.std(ddof=1) / np.sqrt(count))

    sd, rmse = float(misses.std(ddof=1)), float(np.sqrt(np.mean(misses**2)))
    halves = half_lengths(errors, degrees)
    covered = (np.abs(misses) <= halves).astype(float)
    if np.isnan(errors).all():  # an estimator that gives no standard errors
        covered[:] = np.nan
    lower, upper = np.quantile(misses, [0.025, 0.975]).tolist()
    return {
        "bias": float(misses.mean()),
        "bias_mcse": mcse(misses),
        "sd": sd,
        "sd_mcse": mcse((misses - misses.mean()) ** 2) / (2 * sd or 1),
        "rmse": rmse,
        "rmse_mcse": mcse(misses**2) / (2 * rmse or 1),
        "coverage": float(covered.mean()),
        "coverage_mcse": mcse(covered),
        "length": float(2 * halves.mean()),
        "lower": lower,
        "upper": upper,
        "coverage_uncorrected": float(covers_uncorrected(misses, halves, corrections).mean()),
    }


def covers_uncorrected(misses: Array, halves: Array, corrections: Array | float) -> Array:
    """For each round, 1 or 0; or NaN where the correction is not known."""
    shorter = halves / np.sqrt(corrections)
    return np.where(np.isnan(shorter), np.nan, np.abs(misses) <= shorter)


def half_lengths(errors: Array, degrees: Array | float) -> Array:
    """Of the 95% intervals."""
    return stdtrit(degrees, 0.975) * errors


def series(study: Study, seed: int) -> Iterator[tuple[Cell, Variant, Task]]:
    """Each estimator in each cell, in the order of the summary, with the task that runs it."""
    for cell in expand(study, seed):
        for variant in cell.variants:
            yield cell, variant, next(t for t in cell.tasks if variant.call in t.estimators)


def stored_rounds(chunks: list[Path], limit: int | None = None) -> dict[str, tuple[Path, Rounds]]:
    """Each task's folder and its rounds below `limit`, by the task's JSON."""
    by_folder: dict[Path, list[Rounds]] = defaultdict(list)
    for path in chunks:
        by_folder[path.parent].append(load_rounds(path))
    return {
        parts[0].task.to_json(): (folder, join(parts, limit)) for folder, parts in by_folder.items()
    }


def summarise(study: Study, seed: int, chunks: list[Path]) -> Summary:
    """One row for each cell, estimator and regressor, from the study's stored rounds."""
    stored = stored_rounds(chunks, study["rounds"])
    rows: list[SummaryRow] = []
    for cell, variant, task in series(study, seed):
        folder, rounds = stored[task.to_json()]
        position = task.estimators.index(variant.call)
        status = rounds.status[:, position]
        messages = Counter(text for _, at, text in rounds.failures if at == position)
        misses = (rounds.slopes[:, position] - rounds.truth)[status != FAILED]
        errors = rounds.errors[status != FAILED, position]
        degrees = rounds.degrees[status != FAILED, position]
        corrections = rounds.corrections[status != FAILED, position]
        for k in range(misses.shape[1]):
            rows.append(
                {
                    "shape": cell.shape,
                    "parameters": cell.parameters,
                    "estimator": variant.label,
                    "varied": variant.varied,
                    "call": variant.call,
                    "regressor": k + 1,
                    "rounds": len(status),
                    "failed": int(np.sum(status == FAILED)),
                    "unconverged": int(np.sum(status == UNCONVERGED)),
                    "warned": int(np.sum(status == WARNED)),
                    "failure": messages.most_common(1)[0][0] if messages else "",
                    "folder": folder.as_posix(),
                    "position": position,
                    **performance(misses[:, k], errors[:, k], degrees[:, k], corrections),
                }
            )
    spans = [span for _, rounds in stored.values() for span in rounds.spans.tolist()]
    return {"study": study, "seed": seed, "rows": rows, "spans": spans}
