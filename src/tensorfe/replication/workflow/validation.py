"""Check a config before any job starts. Every message names the key at fault."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import jsonschema
import numpy as np
import yaml

from tensorfe.inference.regression import Options
from tensorfe.panel import Panel
from tensorfe.replication.locations import PROJECT
from tensorfe.simulation.rounds import draw
from tensorfe.simulation.studies import Cell, expand
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, find_function

Settings = dict[str, Any]


def check_schema(settings: Settings) -> None:
    schema = yaml.safe_load((PROJECT / "workflow/config.schema.yaml").read_text(encoding="utf-8"))
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    if problems := sorted({line for error in errors for line in _explain(error)}):
        raise ValueError("The config is not valid:\n  " + "\n  ".join(problems))


def _explain(error: Any) -> list[str]:
    while error.context:  # of the alternatives, the one that came closest
        error = max(error.context, key=lambda e: (len(e.absolute_path), e.validator != "type"))
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        return [
            f"{'.'.join([*path, key])}: unknown key. {_suggest(key, known)}"
            for key in error.instance
            if key not in known
        ]
    return [f"{'.'.join(path)}: {error.message}"]


def _suggest(key: str, known: list[str]) -> str:
    close = get_close_matches(key, known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"The keys here are {known}."


def check_study(study: Settings, seed: int) -> None:
    """What a schema cannot know: the functions' own arguments, and ranks against sizes."""
    design = find_function(study["design"], DESIGNS)
    _check_call(design, {"shape": None, **study.get("parameters", {})}, "parameters")
    if not study["estimators"]:
        raise ValueError("estimators is empty.")
    for label, entry in study["estimators"].items():
        options = {key: value for key, value in entry.items() if key != "function"}
        _check_call(find_function(entry["function"], ESTIMATORS), options, f"estimators.{label}")
    for cell in expand(study, seed):
        _check_ranks(cell)
        if study["design"] in DESIGNS:  # a tiny draw lets the design refuse its own parameters
            try:
                draw(replace(cell.tasks[0], shape=[3] * len(cell.shape)), 0)
            except TypeError as error:
                raise ValueError(f"parameters {cell.parameters} do not suit it: {error}") from None


def _check_call(function: Callable[..., Any], options: Settings, where: str) -> None:
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())[1:]
    known = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    if function in ESTIMATORS.values():
        known += Options.__annotations__
    elif len(known) < len(parameters):
        known += options
    for key in options:
        if key not in known:
            raise ValueError(
                f"{where}: {function.__name__} takes no {key!r}. {_suggest(key, known)}"
            )
    try:
        signature.bind(None, **options)
    except TypeError as error:
        raise ValueError(f"{where}: {function.__name__} is {error}.") from None


def _check_ranks(cell: Cell) -> None:
    """Options of the built-in estimators that cannot fit the cell's shape."""
    panel = Panel.from_arrays(np.zeros([2] * len(cell.shape)), np.zeros([2] * len(cell.shape)))
    for variant in cell.variants:
        call = variant.call
        if call["function"] not in ESTIMATORS:
            continue
        try:
            for key in {"rank", "bandwidth", "gap", "regressor_rank"} & set(call):
                panel.per_dimension(call[key], key)
            if call["function"] == "factor":
                rows = np.ravel(call.get("rows", 0)).tolist()
                sides = [[panel.axis(row) for row in rows]]
            else:
                sides = [[axis] for axis in range(panel.ndim)]
            free = np.subtract(cell.shape, call.get("within", True))
            for side, rank in zip(
                sides, panel.per_dimension(call.get("rank", 0), "rank"), strict=False
            ):
                if rank >= min(free[side].prod(), np.delete(free, side).prod()):
                    raise ValueError(f"rank {rank} is too large for size {cell.shape}.")
        except ValueError as error:
            raise ValueError(f"estimators.{variant.label}: {error}") from None
