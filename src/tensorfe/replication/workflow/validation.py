"""Check a config before any job starts. Every message names the key at fault."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from math import prod
from typing import Any

import jsonschema
import numpy as np
import yaml

from tensorfe.inference.regression import Options
from tensorfe.panel import Panel
from tensorfe.replication.locations import PROJECT
from tensorfe.simulation.rounds import draw
from tensorfe.simulation.studies import Cell, Study, expand
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, ExitError, find_function

Config = dict[str, Any]  # as read from YAML
MAX_ROUNDS = 10**7
MAX_CELLS = 5 * 10**8  # 4 GB for each variable, and an estimator holds several copies
MAX_GRID = 10**5


def check_schema(settings: Config) -> None:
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


def check_study(study: Study, seed: int) -> None:
    """What a schema cannot know: the functions' own arguments, and ranks against sizes."""
    _check_limits(study)
    with _at("design"):
        design = find_function(study["design"], DESIGNS)
    with _at("parameters"):
        _check_call(design, {"shape": None, **study.get("parameters", {})})
    if not study["estimators"]:
        raise ValueError("estimators is empty.")
    for label, entry in study["estimators"].items():
        options = {key: value for key, value in entry.items() if key != "function"}
        with _at(f"estimators.{label}"):
            _check_call(find_function(entry["function"], ESTIMATORS), options)
    for cell in expand(study, seed):
        _check_ranks(cell)
        if study["design"] in DESIGNS:  # a tiny draw lets the design refuse its own parameters
            with _at(f"parameters {cell.parameters}"):
                draw(replace(cell.tasks[0], shape=[3] * len(cell.shape)), 0)


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, MemoryError, ExitError) as error:
        raise ValueError(f"{key}: {error}") from None


def _check_limits(study: Study) -> None:
    if study["rounds"] > MAX_ROUNDS:
        raise ValueError(f"rounds: {study['rounds']:,} is over the limit of {MAX_ROUNDS:,}.")
    dimensions = study.get("dimensions", 3)
    for size in study["sizes"]:
        if (prod(size) if isinstance(size, list) else size ** min(dimensions, 64)) > MAX_CELLS:
            shape = size if isinstance(size, list) else f"{size} in {dimensions} dimensions"
            raise ValueError(f"sizes: {shape} is over the limit of {MAX_CELLS:,} cells.")

    def combinations(options: Config) -> int:
        return prod(len(value) for value in options.values() if isinstance(value, list))

    cells = len(study["sizes"]) * combinations(study.get("parameters", {}))
    if cells * sum(map(combinations, study["estimators"].values())) > MAX_GRID:
        raise ValueError(f"parameters, sizes and estimators make over {MAX_GRID:,} combinations.")


def _check_call(function: Callable[..., Any], options: Config) -> None:
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())[1:]
    known = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    if function in ESTIMATORS.values():
        known += Options.__annotations__
    elif len(known) < len(parameters):
        known += options
    for key in options:
        if key not in known:
            raise ValueError(f"{function.__name__} takes no {key!r}. {_suggest(key, known)}")
    try:
        signature.bind(None, **options)
    except TypeError as error:
        raise ValueError(f"{function.__name__} is {error}.") from None


def _check_ranks(cell: Cell) -> None:
    """Options of the built-in estimators that cannot fit the cell's shape."""
    panel = Panel.from_arrays(np.zeros([2] * len(cell.shape)), np.zeros([2] * len(cell.shape)))
    for variant in cell.variants:
        call = variant.call
        if call["function"] not in ESTIMATORS:
            continue
        with _at(f"estimators.{variant.label}"):
            for key in {"rank", "bandwidth", "gap", "regressor_rank"} & set(call):
                if isinstance(call[key], list):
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
                gets_none = call["function"] != "factor" and free[side].prod() < 2
                if not gets_none and rank >= min(free[side].prod(), np.delete(free, side).prod()):
                    raise ValueError(f"rank {rank} is too large for size {cell.shape}.")
