"""A task is one cell of a design and the estimators to run on it, as plain data."""

import hashlib
import importlib.machinery
import importlib.util
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.rivals.cce import cce
from tensorfe.estimators.within import group_fe, iterative_within, weighted_within
from tensorfe.simulation.designs import fixed, growing
from tensorfe.simulation.holes import Holes
from tensorfe.simulation.infeasible import infeasible

Functions = dict[str, Callable[..., Any]]
DESIGNS: Functions = {"growing": growing, "fixed": fixed}
# In the order that they run, which lets each reuse the work of those before it.
ESTIMATORS: Functions = {
    "pooled_ols": pooled_ols,
    "pooled_iv": pooled_iv,
    "additive_fe": additive_fe,
    "factor": factor,
    "weighted_within": weighted_within,
    "iterative_within": iterative_within,
    "orthogonal": orthogonal,
    "cce": cce,
    "group_fe": group_fe,
    "infeasible": infeasible,
}


@dataclass(frozen=True)
class Task:
    design: str  # a name in DESIGNS, or "file.py:function"
    shape: list[int]
    parameters: dict[str, Any]
    estimators: list[dict[str, Any]]  # each has "function", named like `design`, and its options
    seed: int
    holes: Holes | None = None  # cells to take out of every draw

    def to_json(self) -> str:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return json.dumps(given, sort_keys=True)

    def generator(self, round_number: int) -> np.random.Generator:
        """The round's own random stream. It depends on the cell, not on estimators or holes."""
        name = self.design.rpartition(":")[2]
        # Reading every number as a float gives rho: 1 and rho: 1.0 the same draws.
        cell = json.loads(json.dumps([name, self.shape, self.parameters]), parse_int=float)
        key = int(digest(json.dumps(cell, sort_keys=True)), 16)
        sequence = np.random.SeedSequence(self.seed, spawn_key=(round_number, key))
        return np.random.Generator(np.random.SFC64(sequence))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


class ExitError(Exception):
    """The user's code tried to end the process."""


@contextmanager
def no_exit(name: str) -> Iterator[None]:
    try:
        yield
    except SystemExit as stop:
        error = ExitError(f"{name} called sys.exit({stop.code!r}).")
        raise error.with_traceback(stop.__traceback__) from None


def find_function(name: str, built_in: Functions) -> Callable[..., Any]:
    """A built-in function by name, or the user's own as "file.py:function"."""
    if name in built_in:
        return built_in[name]
    file, _, function = name.rpartition(":")
    if not file:
        raise ValueError(f"{name!r} is not one of {list(built_in)}, nor 'file.py:function'.")
    if not Path(file).is_file():
        raise ValueError(f"There is no file {file!r}. Paths start from {Path.cwd()}.")
    found = getattr(_module(Path(file).resolve(), Path(file).read_bytes()), function, None)
    if not callable(found):
        raise ValueError(f"{file} defines no function {function!r}.")
    return found


@cache
def _module(path: Path, source: bytes) -> Any:
    name = f"_tensorfe_user_{digest(str(path))}"
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path)
    sys.modules[name] = module  # dataclasses look their module up here
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    # Compiled from source, as cached bytecode can miss an edit made within the same second.
    with no_exit(path.name):
        exec(compile(source, path, "exec"), module.__dict__)
    return module
