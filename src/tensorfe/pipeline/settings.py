"""Merge the user's config over the defaults, and check it before any job starts."""

import inspect
import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import jsonschema
import numpy as np
import yaml

from tensorfe.panel import Panel
from tensorfe.pipeline.locations import PROJECT
from tensorfe.regression import Options
from tensorfe.simulation.rounds import draw
from tensorfe.simulation.studies import Cell, expand
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, find_function

Settings = dict[str, Any]
PAPER_DATASETS = ("beer", "synthetic")


def defaults() -> Settings:
    return yaml.safe_load((PROJECT / "workflow/config.yaml").read_text(encoding="utf-8"))


def load_settings(config: Settings) -> Settings:
    """The full settings for a run. Raises a ValueError that names every key at fault."""
    schema = yaml.safe_load((PROJECT / "workflow/config.schema.yaml").read_text(encoding="utf-8"))
    base = defaults()
    config = _typed(dict(config))
    scale = config.get("scale", base["scale"])
    preset = base["scales"].get(scale, {}) if isinstance(scale, str) else {}
    settings = merged(merged(base, preset), config)
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    if problems := sorted({line for error in errors for line in _explain(error)}):
        raise ValueError("The config is not valid:\n  " + "\n  ".join(problems))

    studies = {
        name: study
        for name, study in settings["studies"].items()
        if settings["paper"] or name not in base["studies"]
    }
    for name, study in studies.items():
        study["estimators"] = {k: v for k, v in study["estimators"].items() if v is not None}
        study["rounds"] = min(int(study["rounds"]), settings["max_rounds"] or study["rounds"])
        try:
            _check_study(study, settings["seed"])
        except ValueError as error:
            raise ValueError(f"The config is not valid:\n  studies.{name}: {error}") from None
    for name, panel in settings["panels"].items():
        if not Path(panel["file"]).is_file():
            raise ValueError(f"panels.{name}.file: there is no {panel['file']!r} in {Path.cwd()}.")
    sample = settings["beer"]["sample"]
    if sample["last_week"] < sample["first_week"] + 3:
        raise ValueError("beer.sample.last_week must be at least three weeks after first_week.")
    settings["studies"] = _by_slug(studies, "studies", ())
    settings["panels"] = _by_slug(settings["panels"], "panels", PAPER_DATASETS)
    return settings | _sort_studies(settings["studies"], base["studies"], settings["paper"])


def _sort_studies(studies: Settings, standard: Settings, with_paper: bool) -> Settings:
    """Name the paper's studies, those of them that the config changed, and the user's own."""
    paper = list(standard) if with_paper else []

    def is_changed(name: str) -> bool:
        ours, theirs = studies[name], standard[name]
        return any(ours.get(key) != theirs.get(key) for key in ("design", "parameters")) or any(
            ours["estimators"].get(label) != entry for label, entry in theirs["estimators"].items()
        )

    own = [
        name
        for name, study in studies.items()
        if name not in paper or set(study["estimators"]) - set(standard[name]["estimators"])
    ]
    changed = [name for name in paper if is_changed(name)]
    return {"paper_studies": paper, "changed_studies": changed, "own_studies": own}


def merged(base: Settings, update: Settings) -> Settings:
    """A copy of `base` with `update` laid over it, mapping by mapping."""
    result = {key: merged(v, {}) if isinstance(v, dict) else deepcopy(v) for key, v in base.items()}
    for key, value in update.items():
        is_nested = isinstance(value, dict) and isinstance(result.get(key, {}), dict)
        result[key] = merged(result.get(key, {}), value) if is_nested else deepcopy(value)
    return result


def slug(name: str) -> str:
    """The form of a name that is safe in a file name."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:80] or name.encode().hex()[:24]


# Values under these keys are names, even if they look like numbers.
_TEXT_KEYS = ("title", "file", "y", "x", "index", "instruments", "log", "read", "source")


def _typed(value: Any) -> Any:
    """Snakemake's --config leaves `true`, and every value inside braces, as text."""
    if isinstance(value, dict):
        return {str(k): v if k in _TEXT_KEYS else _typed(v) for k, v in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str):
        if value.lower() in ("true", "false", "null") or re.fullmatch(r"-?(0|[1-9]\d*)", value):
            return yaml.safe_load(value.lower())
        if re.fullmatch(r"-?(\d*\.\d+|\d+(\.\d*)?e[-+]?\d+)", value):
            return float(value)
    return value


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


def _check_study(study: Settings, seed: int) -> None:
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


def _by_slug(entries: Settings, where: str, reserved: tuple[str, ...]) -> Settings:
    """Key entries by their file names, keeping each name as its default title."""
    result: Settings = {}
    for name, entry in entries.items():
        if slug(name).lower() in (*reserved, *map(str.lower, result)):
            raise ValueError(f"{where}.{name}: the file name {slug(name)!r} is taken. Rename it.")
        result[slug(name)] = {"title": name, **entry}
    return result
