"""Write the arguments of `simulate` as the study that a config would give.

A config holds only names and plain values. A notebook has functions, NumPy arrays and ranges, so
this module names the first and converts the others.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tensorfe.inference.checks import check_count
from tensorfe.simulation.engine.studies import Study
from tensorfe.simulation.engine.tasks import DESIGNS, ESTIMATORS, SAME_NAME, Functions
from tensorfe.simulation.study_checks import MAX_GRID, check_keys

Function = str | Callable[..., Any]


def as_study(
    design: Function,
    estimators: Mapping[str, Any],
    sizes: Any,
    parameters: Mapping[str, Any] | None,
    rounds: int,
    dimensions: int,
    holes: Mapping[str, Any] | None,
) -> Study:
    """Check the types of `simulate`'s arguments, and turn them into a study."""
    if not isinstance(estimators, Mapping):
        raise ValueError('estimators must give each a label, as in {"OLS": tf.pooled_ols}.')
    own: Functions = {}
    entries = {}
    for label, entry in estimators.items():
        options = dict(entry) if isinstance(entry, Mapping) else {"function": entry}
        name = _name(options.pop("function", None), f"estimators.{label}.function", own)
        entries[str(label)] = {"function": name} | _plain(options, f"estimators.{label}")
    return {
        "design": _name(design, "design", own),
        "parameters": _plain(parameters or {}, "parameters"),
        "holes": _plain(holes or {}, "holes"),
        "dimensions": check_count(dimensions, "dimensions", 2),
        "sizes": _sizes(sizes),
        "rounds": check_count(rounds, "rounds", 1),
        "estimators": entries,
        "functions": own,
    }


def _name(function: Function | None, key: str, own: Functions) -> str:
    """The name by which a task finds a function. One that is not built in is added to `own`."""
    if isinstance(function, str):
        return function
    if not callable(function):
        raise ValueError(f"{key} must be a function or the name of one, not {function!r}.")
    known = DESIGNS | ESTIMATORS | own
    for name, candidate in known.items():
        if candidate is function:
            return name
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    while name in known:  # seeds depend only on what follows the last colon
        name = SAME_NAME + name
    own[name] = function
    return name


def _plain(keywords: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Parameters or options as JSON would hold them, except that a tuple stays one value."""
    if not isinstance(keywords, Mapping):
        raise ValueError(f"{key} must be a dict, of a value or a list of values for each name.")

    def listed(value: Any) -> Any:
        if not isinstance(value, range):
            return value.tolist()
        _check_length(value, f"A range in {key}")
        return list(value)

    plain = {}
    for name, value in keywords.items():
        _check_length(value, f"{key}.{name}")
        try:
            converted = json.loads(json.dumps(value, default=listed))
        except (AttributeError, TypeError):
            raise ValueError(
                f"{key}.{name} must be made of numbers and text, not {type(value).__name__}. "
                "Bind any other argument to its function with functools.partial."
            ) from None
        if converted == []:
            raise ValueError(f"{key}.{name} has no values.")
        plain[name] = tuple(converted) if isinstance(value, tuple) else converted
    check_keys(keywords, key)
    return plain


def _check_length(values: Any, key: str) -> None:
    """Refuse an endless grid before any time goes on converting it."""
    is_grid = isinstance(values, list | range) or (isinstance(values, np.ndarray) and values.ndim)
    if is_grid and len(values[: MAX_GRID + 1]) > MAX_GRID:
        raise ValueError(f"{key} has over {MAX_GRID:,} values, which is the limit.")


def _sizes(sizes: Any) -> list[int | list[int]]:
    """Each size as a whole number, or as a list of them for a shape."""

    def checked(size: Any) -> Any:
        return check_count(size, "sizes", 2) if np.ndim(size) == 0 else list(map(checked, size))

    _check_length(sizes, "sizes")
    listed = list(map(checked, sizes if np.iterable(sizes) else [sizes]))
    if not listed:
        raise ValueError("sizes has no values.")
    if isinstance(sizes, tuple) and len(listed) > 1 and all(isinstance(n, int) for n in listed):
        raise ValueError(
            f"sizes={tuple(listed)} could be one shape or {len(listed)} sizes. For one shape, "
            f"write [{tuple(listed)}]; for several sizes, {listed}."
        )
    return listed
