"""Make some stored rounds again, for a change that neither a folder's name nor its files show."""

import time
import warnings
from dataclasses import replace

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.engine.outcomes import Rounds
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.seed_checks import ANOTHER_MACHINE, MANY_TIMES, agree
from tensorfe.simulation.engine.tasks import Functions, Task

SHARE_OF_TIME = 0.02  # of what the stored rounds took
GOLDEN_RATIO = (1 + 5**0.5) / 2


def disagreement(functions: Functions, stored: Rounds, seconds: float) -> str:
    """Say what now comes out differently, or nothing if nothing does.

    Rounds are made for `seconds`, or for SHARE_OF_TIME if that is longer, and at least one is. A
    number that the seed does not fix, such as an unseeded bootstrap's standard error, is excused.
    """
    task = replace(stored.task, functions=functions)
    seconds = max(seconds, SHARE_OF_TIME * np.diff(stored.spans).sum())
    names = [call["function"] for call in task.estimators]
    parts = ["true slopes", *(f"{kind} of {n}" for kind in ("slopes", "errors") for n in names)]
    compared, deadline = set(range(len(parts))), None
    for row in _spread(len(stored.numbers)):
        number, then = int(stored.numbers[row]), _parts(stored, row)
        where = f"round {number} of {task.design} at {task.shape}"
        try:
            now = _again(task, number)
            for at in sorted(compared):
                if agree(then[at], now[at], ANOTHER_MACHINE):
                    continue
                if all(agree(now[at], _again(task, number)[at]) for _ in range(MANY_TIMES)):
                    return (
                        f"{where} was made again, and the {parts[at]} were {now[at]}, "
                        f"where {then[at]} was stored"
                    )
                compared.remove(at)
        except Exception as error:  # the new rounds will show its traceback
            return f"{where} could not be made again ({error})"
        deadline = deadline or time.monotonic() + seconds  # the first also pays for imports
        if time.monotonic() > deadline:
            break
    return ""


def _spread(count: int) -> list[int]:
    """Order the numbers below `count` so that however many are taken, they are evenly spread."""
    points = np.arange(1, count + 1) * GOLDEN_RATIO % 1
    return points.argsort().argsort().tolist()


def _again(task: Task, number: int) -> list[Array]:
    with warnings.catch_warnings(action="ignore"):
        return _parts(run_rounds(task, number, number + 1), 0)


def _parts(rounds: Rounds, row: int) -> list[Array]:
    return [rounds.truth[row], *rounds.slopes[row], *rounds.errors[row]]
