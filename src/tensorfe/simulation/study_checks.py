"""Refuse a study that cannot run, before any round is spent. Each message starts with a key."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from math import prod
from typing import Any

import numpy as np

from tensorfe.inference.options import Options
from tensorfe.panel import Panel
from tensorfe.simulation.engine.rounds import draw, error_in_first_rounds
from tensorfe.simulation.engine.studies import Setting, Study, expand
from tensorfe.simulation.engine.tasks import DESIGNS, ESTIMATORS, ExitError, find_function

MAX_ROUNDS = 10**7
MAX_CELLS = 5 * 10**8  # 4 GB for each variable, and an estimator holds several copies
MAX_GRID = 10**5
MAX_TRIAL_CELLS = 10**6  # a trial on a larger panel would not be quick


def check_study(study: Study, seed: int) -> None:
    """Check a study's size, the arguments of its functions, and its ranks against its shapes."""
    _check_limits(study)
    own = study.get("functions", {})
    with _at("design"):
        design = find_function(study["design"], DESIGNS | own)
    with _at("parameters"):
        if "shape" in study.get("parameters", {}):
            raise ValueError("shape is not a parameter. The design gets it from sizes.")
        _check_call(design, {"shape": None, **study.get("parameters", {})})
    if not study["estimators"]:
        raise ValueError("estimators is empty.")
    for label, entry in study["estimators"].items():
        options = {key: value for key, value in entry.items() if key != "function"}
        with _at(f"estimators.{label}"):
            _check_call(find_function(entry["function"], ESTIMATORS | own), options)
    for setting in expand(study, seed):
        _check_ranks(setting)
        if study["design"] in DESIGNS:  # a tiny draw lets the design refuse its own parameters
            with _at(f"parameters {setting.parameters}"):
                draw(replace(setting.tasks[0], shape=[3] * len(setting.shape)), 0)
            if _entries(setting) > MAX_CELLS:
                raise ValueError(
                    f"parameters: so many regressors of size {setting.shape} are over the limit of "
                    f"{MAX_CELLS:,} cells."
                )


def try_estimators(study: Study, seed: int) -> None:
    """Refuse a built-in estimator that fails in the first rounds of every setting.

    Its options are then at fault, and not the draws. One that fails in only some settings, or is
    the user's own, is left to run. The study must have passed `check_study`. As a rule, this costs
    one round of its smallest size.
    """
    settings = sorted(expand(study, seed), key=_entries)
    settings = [setting for setting in settings if _entries(setting) <= MAX_TRIAL_CELLS]
    for variants in zip(*(setting.variants for setting in settings), strict=True):
        if variants[0].call["function"] not in ESTIMATORS:
            continue
        for setting, variant in zip(settings, variants, strict=True):
            try:
                error = error_in_first_rounds(
                    replace(setting.tasks[0], estimators=[variant.call]), 0
                )
            except Exception:  # the design is at fault, and its own rounds will give the traceback
                return
            if error is None:
                break
        else:
            raise ValueError(f"estimators.{variant.label}: it fails in every round. {error}")


def check_keys(keywords: Mapping[Any, Any], key: str) -> None:
    """Refuse a parameter or an option with a dict whose keys would silently be stored as text."""

    def has_other_keys(value: Any) -> bool:
        if isinstance(value, dict):
            return any(not isinstance(k, str) or has_other_keys(v) for k, v in value.items())
        return isinstance(value, list | tuple) and any(map(has_other_keys, value))

    for name, value in keywords.items():
        if has_other_keys(value):
            raise ValueError(
                f"{key}.{name} has a dict whose keys are not text. Put them in quotes."
            )


def suggestion(key: str, known: list[str]) -> str:
    """A sentence that names the nearest known key or, if none is near, all of them."""
    close = get_close_matches(key, known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"The keys here are {known}."


@contextmanager
def _at(key: str) -> Iterator[None]:
    """Put the key that is being checked before the message of any error."""
    try:
        yield
    except (ValueError, TypeError, MemoryError, ExitError) as error:
        raise ValueError(f"{key}: {error}") from None


def _entries(setting: Setting) -> int:
    """How many numbers the regressors of one draw hold, as far as that is known beforehand."""
    is_built_in = setting.tasks[0].design in DESIGNS
    return prod(setting.shape) * (setting.parameters.get("regressors", 1) if is_built_in else 1)


def _check_limits(study: Study) -> None:
    """Refuse what would take more memory or more jobs than any machine has."""
    if study["rounds"] > MAX_ROUNDS:
        raise ValueError(f"rounds: {study['rounds']:,} is over the limit of {MAX_ROUNDS:,}.")
    dimensions = study.get("dimensions", 3)
    for size in study["sizes"]:
        if (prod(size) if isinstance(size, list) else size ** min(dimensions, 64)) > MAX_CELLS:
            shape = size if isinstance(size, list) else f"{size} in {dimensions} dimensions"
            raise ValueError(f"sizes: {shape} is over the limit of {MAX_CELLS:,} cells.")

    def combinations(options: dict[str, Any]) -> int:
        return prod(len(value) for value in options.values() if isinstance(value, list))

    count = len(study["sizes"]) * combinations(study.get("parameters", {}))
    count *= combinations(study.get("holes") or {})
    if count * sum(map(combinations, study["estimators"].values())) > MAX_GRID:
        raise ValueError(
            f"parameters, holes, sizes and estimators make over {MAX_GRID:,} combinations."
        )


def _check_call(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Refuse keywords that the function lacks, and the lack of any that it needs."""
    signature, name = inspect.signature(function), getattr(function, "__name__", "The function")
    parameters = list(signature.parameters.values())[1:]
    known = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    if function in ESTIMATORS.values():
        known += Options.__annotations__
    elif len(known) < len(parameters):  # it takes any keyword
        known += options
    for key in options:
        if key not in known:
            raise ValueError(f"{name} takes no {key!r}. {suggestion(key, known)}")
    try:
        signature.bind(None, **options)
    except TypeError as error:
        raise ValueError(f"{name} is {error}.") from None


def _check_ranks(setting: Setting) -> None:
    """Refuse options of the built-in estimators that cannot fit the setting's shape."""
    zeros = np.zeros([2] * len(setting.shape))
    panel = Panel.from_arrays(zeros, zeros)
    for variant in setting.variants:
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
            free = np.subtract(setting.shape, call.get("within", True))
            ranks = panel.per_dimension(0 if call.get("rank") is None else call["rank"], "rank")
            for side, rank in zip(sides, ranks, strict=False):
                has_no_proxies = call["function"] != "factor" and free[side].prod() < 2
                most = min(free[side].prod(), np.delete(free, side).prod())
                if not has_no_proxies and rank >= most:
                    raise ValueError(f"rank {rank} is too large for size {setting.shape}.")
