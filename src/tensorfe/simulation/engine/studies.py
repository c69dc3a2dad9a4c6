"""Expand a study into its settings, its estimators and the tasks that run them."""

from dataclasses import dataclass
from itertools import product
from typing import Any, NotRequired, TypedDict, cast

from tensorfe.simulation.engine.tasks import ESTIMATORS, Functions, Task, as_text
from tensorfe.simulation.holes import Holes


class Study(TypedDict):
    """An entry of the config's `studies`, which docs/configuration.md describes."""

    title: NotRequired[str]
    design: str
    parameters: NotRequired[dict[str, Any]]
    holes: NotRequired[dict[str, Any] | None]  # `Holes`, or a grid of them
    dimensions: NotRequired[int]
    sizes: list[int | list[int]]
    rounds: int
    estimators: dict[str, dict[str, Any]]  # by label: "function", and its options
    common_draws: NotRequired[bool]
    functions: NotRequired[Functions]  # those that `simulate` was given, by the names used above
    is_stored: NotRequired[bool]  # whether `simulate` was given a store


@dataclass(frozen=True)
class Variant:
    """One estimator with one value for each option."""

    label: str
    varied: dict[str, Any]  # the options that the study lists several values for
    call: dict[str, Any]  # "function" and all the options


@dataclass(frozen=True)
class Setting:
    """A setting, with the estimators to run in it and the tasks that run them."""

    shape: list[int]
    parameters: dict[str, Any]
    variants: list[Variant]
    tasks: list[Task]

    def task_of(self, variant: Variant) -> Task:
        return next(task for task in self.tasks if as_text(variant.call) in task.positions)


def expand(study: Study, seed: int) -> list[Setting]:
    """List a study's settings.

    The built-in estimators of a setting share one task, and so their work. Each of the user's has a
    task of its own, so that adding or editing it leaves the others' stored rounds alone.
    """
    settings = []
    grids = grid(study.get("parameters", {})), grid(study.get("holes") or {})
    dimensions = study.get("dimensions", 3)
    shapes = [size if isinstance(size, list) else [size] * dimensions for size in study["sizes"]]
    for parameters, holes, shape in product(*grids, _distinct(shapes)):
        variants = [
            Variant(
                label,
                {key: options[key] for key, value in entry.items() if isinstance(value, list)},
                {key: _at_shape(value, shape) for key, value in options.items()},
            )
            for label, entry in study["estimators"].items()
            for options in grid(entry)
        ]
        calls = {as_text(variant.call): variant.call for variant in variants}
        ordered = [calls[key] for key in sorted(calls)]
        groups = [[call for name in ESTIMATORS for call in ordered if call["function"] == name]]
        own = sorted({call["function"] for call in ordered} - set(ESTIMATORS))
        groups += [[call for call in ordered if call["function"] == name] for name in own]
        if "functions" in study and not study.get("is_stored"):  # one draw can serve them all
            groups = [[call for group in groups for call in group]]
        lost, functions = cast(Holes, holes) or None, study.get("functions", {})
        is_common = study.get("common_draws", False)
        tasks = [
            Task(study["design"], shape, parameters, group, seed, lost, functions, is_common)
            for group in groups
            if group
        ]
        shown = parameters | {f"holes {key}": value for key, value in holes.items()}
        settings.append(Setting(shape, shown, variants, tasks))
    return settings


def grid(options: dict[str, Any]) -> list[dict[str, Any]]:
    """Cross the values of the keys that have a list of them. A repeated value counts once."""
    values = [
        _distinct(value) if isinstance(value, list) else [value] for value in options.values()
    ]
    return [dict(zip(options, choice, strict=True)) for choice in product(*values)]


def _distinct(values: list[Any]) -> list[Any]:
    return list({as_text(value): value for value in values}.values())


def _at_shape(value: Any, shape: list[int]) -> Any:
    """{scale: c, power: p} stands for c · Nₙ^p in each dimension."""
    if isinstance(value, dict) and set(value) == {"scale", "power"}:
        return [round(value["scale"] * size ** value["power"], 12) for size in shape]
    return value
