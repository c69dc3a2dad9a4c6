"""Check that a round of a user's code depends only on its seed and its settings.

Each check makes rounds again and compares them. Code that is merely unseeded can pass or fail one
by chance, so nothing is refused or thrown away until the same has been seen many times over.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.engine.rounds import Round, draw, usable_fit
from tensorfe.simulation.engine.tasks import ESTIMATORS, Functions, Task
from tensorfe.simulation.engine.workers import Pool

# A trial is one round in brief: its panel, and the fit of each of the user's estimators, by their
# positions in the task. It is empty if the design raised an error, which the study will show.
Trial = dict[int, Array]
Maker = Callable[[list[tuple[Task, int]]], list[Trial]]  # makes these rounds, in this order
PANEL = -1  # its key in a trial
MANY_TIMES = 12
SAME_PROCESS, ANOTHER_MACHINE = 1e-9, 1e-6  # the relative differences that are put down to rounding


@dataclass
class Finding:
    """What the trials of one task showed."""

    unseeded: list[int] = field(default_factory=list)  # the parts of a trial that did not repeat
    is_constant: bool = False  # two different rounds had the same panel
    refusal: str = ""


def make_trials(functions: Functions, rounds: list[tuple[Task, int]]) -> list[Trial]:
    """Make some rounds in this process."""
    trials: list[Trial] = []
    for task, number in rounds:
        trials.append(trial := {})
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            current = draw(replace(task, functions=functions), number)
            trial[PANEL] = _sketch(current)
            for position, call in enumerate(task.estimators):
                if call["function"] not in ESTIMATORS:
                    trial[position] = np.array([np.nan])
                    with suppress(Exception):
                        result, _ = usable_fit(current, position)
                        trial[position] = np.concatenate([result.slopes, result.errors])
    return trials


def check_seeding(
    tasks: list[Task], functions: Functions | None, packed: bytes | None
) -> list[str]:
    """Refuse code whose rounds would be wrong, and return warnings about any other that is odd.

    `functions` is None if the user's code must not run in this process. `packed` is what other
    processes are sent, and is None if this one will make every round.
    """

    def elsewhere(rounds: list[tuple[Task, int]]) -> list[Trial]:
        with Pool(1, packed or b"") as fresh:
            return fresh.call(make_trials, rounds)

    caller = elsewhere if functions is None else partial(make_trials, functions)
    fresh = elsewhere if packed else None
    doubts = []
    for task, finding in zip(tasks, _findings(tasks, 1, caller, fresh), strict=True):
        if finding.refusal:
            (finding,) = _findings([task], MANY_TIMES, caller, fresh)
        if finding.refusal:
            raise ValueError(finding.refusal)
        doubts += [
            f"The seed does not fix the {_name(task, part)}: one round, made twice, came out "
            "differently. So another run will give other numbers. "
            + (
                "Draw only from the `rng` that the design is given."
                if part == PANEL
                else "If it needs random numbers, make its generator inside it, from a fixed seed."
            )
            for part in finding.unseeded
        ]
        if finding.is_constant:
            doubts.append(
                f"Every round of the {_name(task, PANEL)} seems to be the same: two of them had "
                "the same panel. Draw from the `rng` that the design is given."
            )
    return list(dict.fromkeys(doubts))


def _findings(tasks: list[Task], times: int, caller: Maker, fresh: Maker | None) -> list[Finding]:
    """Try every task, with each comparison made so many times."""
    findings = [Finding() for _ in tasks]

    def made(maker: Maker, numbers: dict[int, list[int]]) -> dict[int, list[Trial]]:
        """Make some rounds of some tasks, both given and returned by the task's place."""
        wanted = [(tasks[at], number) for at in numbers for number in numbers[at]]
        trials = iter(maker(wanted) if wanted else [])
        return {at: [next(trials) for _ in numbers[at]] for at in numbers}

    fixed = {}  # the parts of round 1 that repeat
    here = made(caller, {at: [0, 1] + [1] * times for at in range(len(tasks))})
    for at, (other, first, *again) in here.items():
        parts = [p for p in first if not all(agree(first[p], each.get(p)) for each in again)]
        findings[at].unseeded = [PANEL] if PANEL in parts else parts
        if first and PANEL not in parts:
            fixed[at] = {part: first[part] for part in first if part not in parts}
            findings[at].is_constant = agree(first[PANEL], other.get(PANEL))

    # A round may leave something behind, so the other process skips round 0 and reverses the tasks.
    there = made(fresh, {at: [1] * times for at in reversed(fixed)}) if fresh else {}
    for at, copies in there.items():
        for part, values in reversed(fixed[at].items()):  # so that the panel is blamed first
            if not any(agree(values, copy.get(part), ANOTHER_MACHINE) for copy in copies):
                findings[at].refusal = (
                    f"The {_name(tasks[at], part)} gives another result in another process, from "
                    "the same seed. It depends on something else, such as a variable that was set "
                    "on a package, an edit that was not reloaded, or a draw made on import or in an"
                    " earlier round. Make that a parameter or an option, or draw it from `rng`."
                )

    if fresh:
        # A design that starts alike in two processes repeats its draws, even if only some of them
        # come from the hidden seed. An estimator does harm only if it does so on different panels.
        loose = {at: finding.unseeded for at, finding in enumerate(findings) if finding.unseeded}
        one = made(fresh, {at: [0] * times for at in loose})
        two = made(fresh, {at: [0 if PANEL in loose[at] else 1] * times for at in loose})
        for at, parts in loose.items():
            for part in parts:
                if all(_start_alike(a, b, part) for a, b in zip(one[at], two[at], strict=True)):
                    findings[at].refusal = (
                        f"The {_name(tasks[at], part)} has a seed of its own, such as a generator "
                        "at the top of its file. Every process would start from "
                        "that seed, and repeat the same rounds. Draw only from the `rng` that a "
                        "design is given."
                    )
    return findings


def _start_alike(one: Trial, other: Trial, part: int) -> bool:
    """Whether two trials have the same numbers in one part. To fail in both does not count."""
    return agree(one.get(part), other.get(part)) and not np.isnan(one[part]).all()


def _sketch(current: Round) -> Array:
    """The true slopes, and a few sums of the panel that almost any change to it would move."""
    panel = current.panel
    arrays = [*panel.data, *(panel.instruments.x if panel.instruments else [])]
    arrays += [] if panel.weights is None else [panel.weights]
    waves = np.sin(np.arange(panel.y.size) ** 2.0).reshape(panel.shape)
    sums = [(np.nansum(array * waves), np.sqrt(np.nansum(array**2))) for array in arrays]
    return np.concatenate([current.truth, *sums])


def agree(one: Array | None, other: Array | None, tolerance: float = SAME_PROCESS) -> bool:
    """Whether two results are the same but for rounding. Two failed fits, which are NaN, agree."""
    if one is None or other is None or one.shape != other.shape:
        return False
    floor = 1e-12 * np.abs(np.nan_to_num(one)).max()
    return np.allclose(one, other, tolerance, floor, equal_nan=True)


def _name(task: Task, part: int) -> str:
    if part == PANEL:
        return f"design {task.design}"
    return f"estimator {task.estimators[part]['function']}"
