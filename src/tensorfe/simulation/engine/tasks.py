"""Tasks, and the lookup of the functions that they name."""

import hashlib
import importlib.machinery
import importlib.util
import json
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.rivals.cce import cce
from tensorfe.estimators.rivals.group_fe import group_fe
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.simulation.designs import fixed, growing, weak_factor
from tensorfe.simulation.holes import Holes
from tensorfe.simulation.infeasible import infeasible

Functions = dict[str, Callable[..., Any]]
DESIGNS: Functions = {"growing": growing, "fixed": fixed, "weak_factor": weak_factor}
# studies.py runs them in this order, so that each finds earlier fits in the panel's cache.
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
SAME_NAME = "own:"  # goes before the name of a user's function if another function has it
DESIGN, ESTIMATOR = range(2)  # the roles in which a user's code is called


@dataclass(frozen=True)
class Task:
    """A task as plain data, which can be stored with its rounds and passed on a command line.

    It therefore names its functions. `functions` holds those that `simulate` was given, and is not
    stored, since one that was defined in a notebook could not be found again.
    """

    design: str  # a name in DESIGNS or in `functions`, or "file.py:function"
    shape: list[int]
    parameters: dict[str, Any]  # the design's keywords
    estimators: list[dict[str, Any]]  # such as {"function": "factor", "rank": 2}
    seed: int  # the root of every round's seed
    holes: Holes | None = None
    functions: Functions = field(default_factory=dict, repr=False)
    common_draws: bool = False  # whether the parameters stay out of the seed

    def to_json(self) -> str:
        """Write the task as text, which is the same for equal tasks.

        A dict that is one keyword's value keeps its order, which a design may rely on.
        """
        given = {
            "common_draws": self.common_draws or None,
            "design": self.design,
            "estimators": [dict(sorted(call.items())) for call in self.estimators],
            "holes": self.holes and dict(sorted(self.holes.items())),
            "parameters": dict(sorted(self.parameters.items())),
            "seed": self.seed,
            "shape": self.shape,
        }
        return json.dumps({key: value for key, value in given.items() if value is not None})

    def position_of(self, call: dict[str, Any]) -> int:
        """An estimator's place in `estimators`."""
        return self.positions[as_text(call)]

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each estimator's place, by its call `as_text`."""
        return {as_text(call): position for position, call in enumerate(self.estimators)}

    def generator(self, round_number: int) -> np.random.Generator:
        """A round's own random stream, which does not depend on the estimators or the holes."""
        return np.random.Generator(np.random.SFC64(self._seed(round_number)))

    @contextmanager
    def seeded(self, round_number: int, role: int) -> Iterator[None]:
        """Seed NumPy's and Python's global generators for a user's code, and then put them back.

        The DESIGN and an ESTIMATOR get different streams, lest a bootstrap repeat the errors.
        """
        before = np.random.get_state(legacy=False), random.getstate()
        seed = self._seed(round_number, role).generate_state(4)
        np.random.seed(seed)
        random.seed(seed.tobytes())
        try:
            yield
        finally:
            np.random.set_state(before[0])
            random.setstate(before[1])

    def _seed(self, round_number: int, *role: int) -> np.random.SeedSequence:
        """Only the parameters that a study gives count, so a design can gain one harmlessly."""
        name = self.design.rpartition(":")[2]
        parameters = {} if self.common_draws else self.parameters
        # Reading every number as a float gives rho: 1 and rho: 1.0 the same draws.
        setting = json.loads(json.dumps([name, self.shape, parameters]), parse_int=float)
        key = int(digest(json.dumps(setting, sort_keys=True)), 16)
        return np.random.SeedSequence(self.seed, spawn_key=(round_number, key, *role))


def own_names(task: Task) -> tuple[str, ...]:
    """The names of those of a task's functions that are not built in."""
    names = {call["function"] for call in task.estimators} - set(ESTIMATORS)
    return tuple(sorted(names | ({task.design} - set(DESIGNS))))


def is_in_file(name: str) -> bool:
    """Whether a function of the user's is named as "file.py:function", and was not passed in."""
    return ":" in name.replace(SAME_NAME, "")


def as_text(value: Any) -> str:
    """Write a call or a value for comparison, since `==` would take False for 0."""
    return json.dumps(value, sort_keys=True)


def digest(text: str) -> str:
    """Twelve hexadecimal digits of a text's SHA-256."""
    return hashlib.sha256(text.encode()).hexdigest()[:12]


class ExitError(Exception):
    """The user's code tried to end the process."""


@contextmanager
def no_exit(name: str) -> Iterator[None]:
    """Turn `sys.exit` into an error, lest a job end early and look as if it had succeeded."""
    try:
        yield
    except SystemExit as stop:
        error = ExitError(f"{name} called sys.exit({stop.code!r}).")
        raise error.with_traceback(stop.__traceback__) from None


def call_function(name: str, known: Functions, first: Any, keywords: dict[str, Any]) -> Any:
    """Call a design or an estimator, so that the call leaves nothing behind for the next.

    It gets its own copy of the keywords. One from a file runs in any folder that the file moved to
    when it was loaded, and we then move back.
    """
    function, folder = _located(name, known)
    with no_exit(name), chdir(folder) if folder else nullcontext():
        return function(first, **deepcopy(keywords))


def find_function(name: str, known: Functions) -> Callable[..., Any]:
    """Find a design or an estimator, by a key of `known` or as "file.py:function"."""
    return _located(name, known)[0]


def _located(name: str, known: Functions) -> tuple[Callable[..., Any], Path | None]:
    """A function and, if it is from a file, the folder in which it runs."""
    if name in known:
        return known[name], None
    file, _, function = name.rpartition(":")
    if not file:
        raise ValueError(f"{name!r} is not one of {list(known)}, nor 'file.py:function'.")
    if not Path(file).is_file():
        raise ValueError(f"There is no file {file!r}. Paths start from {Path.cwd()}.")
    module, folder = _module(Path(file).resolve(), Path(file).read_bytes())
    if not callable(defined := getattr(module, function, None)):
        raise ValueError(f"{file} defines no function {function!r}.")
    return defined, folder


@cache
def _module(path: Path, source: bytes) -> tuple[Any, Path]:
    """Run the user's file, once for each version of its text. It can import its neighbours.

    The second result is the folder that it moved to, or "." if it stayed.
    """
    name = f"_tensorfe_user_{digest(str(path))}"
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path)
    sys.modules[name] = module  # dataclasses look their module up here
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    with no_exit(path.name), chdir(start := Path.cwd()):
        # Compiled from source, as cached bytecode can miss an edit made within the same second.
        exec(compile(source, path, "exec"), module.__dict__)
        return module, Path() if Path.cwd() == start else Path.cwd()
