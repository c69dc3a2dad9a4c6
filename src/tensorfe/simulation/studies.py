"""Expand a study, as written in a config, into cells, estimators and tasks."""

import json
from dataclasses import dataclass
from itertools import product
from typing import Any, NotRequired, TypedDict, cast

from tensorfe.simulation.holes import Holes
from tensorfe.simulation.tasks import ESTIMATORS, Task


class Study(TypedDict):
    """An entry of the config's `studies`."""

    title: NotRequired[str]
    design: str
    parameters: NotRequired[dict[str, Any]]
    holes: NotRequired[dict[str, Any] | None]  # `Holes`, or a grid of them
    dimensions: NotRequired[int]
    sizes: list[int | list[int]]
    rounds: int
    estimators: dict[str, dict[str, Any]]  # by label: "function", and its options


@dataclass(frozen=True)
class Variant:
    """One estimator with one value for each option."""

    label: str
    varied: dict[str, Any]  # the options that the study lists several values for
    call: dict[str, Any]  # "function" and all the options


@dataclass(frozen=True)
class Cell:
    shape: list[int]
    parameters: dict[str, Any]
    variants: list[Variant]
    tasks: list[Task]


def expand(study: Study, seed: int) -> list[Cell]:
    """Every combination of sizes and parameters. A list of values is a grid.

    The built-in estimators of a cell share one task, and so their work. Each of the user's has a
    task of its own, so that adding or editing it leaves the others alone.
    """
    cells = []
    grids = grid(study.get("parameters", {})), grid(study.get("holes") or {})
    for parameters, holes, size in product(*grids, study["sizes"]):
        shape = size if isinstance(size, list) else [size] * study.get("dimensions", 3)
        variants = [
            Variant(
                label,
                {key: options[key] for key, value in entry.items() if isinstance(value, list)},
                {key: _at_shape(value, shape) for key, value in options.items()},
            )
            for label, entry in study["estimators"].items()
            for options in grid(entry)
        ]
        calls = {json.dumps(variant.call, sort_keys=True): variant.call for variant in variants}
        ordered = [calls[key] for key in sorted(calls)]
        groups = [[call for name in ESTIMATORS for call in ordered if call["function"] == name]]
        own = sorted({call["function"] for call in ordered} - set(ESTIMATORS))
        groups += [[call for call in ordered if call["function"] == name] for name in own]
        lost = cast(Holes, holes) or None
        tasks = [Task(study["design"], shape, parameters, g, seed, lost) for g in groups if g]
        shown = parameters | {f"holes {key}": value for key, value in holes.items()}
        cells.append(Cell(shape, shown, variants, tasks))
    return cells


def grid(options: dict[str, Any]) -> list[dict[str, Any]]:
    values = [value if isinstance(value, list) else [value] for value in options.values()]
    return [dict(zip(options, choice, strict=True)) for choice in product(*values)]


def _at_shape(value: Any, shape: list[int]) -> Any:
    """{scale: c, power: p} stands for c · Nₙ^p in each dimension."""
    if isinstance(value, dict) and set(value) == {"scale", "power"}:
        return [round(value["scale"] * size ** value["power"], 12) for size in shape]
    return value
