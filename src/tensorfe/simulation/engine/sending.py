"""Send a user's functions to another process whole, and name them by what is sent.

Whatever is local, in a notebook, a script or a module beside it, goes by value. So a worker runs
the code and the variables as they are in the caller's memory, whatever their files now hold.
"""

import dis
import functools
import hashlib
import io
import os
import pickle
import random
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from tensorfe.simulation.engine.tasks import Functions

PACKAGE = Path(__file__).resolve().parents[2]
_STDLIB = Path(sysconfig.get_path("stdlib"))
_ZIPPED = _STDLIB.with_name(f"python{sys.version_info.major}{sys.version_info.minor}.zip")
_INSTALLED = [str(_STDLIB), str(_ZIPPED), *site.getsitepackages(), site.getusersitepackages()]
NOT_LOCAL = [
    *_INSTALLED,
    *map(os.path.realpath, _INSTALLED),
    "/proc",
    "/sys",
    "/usr/share/zoneinfo",
]

CACHED_FUNCTION = type(functools.cache(len))
HOW_IMPORTED = {"__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__"}
# These say where code stands, or what a process happens to have done. They change no round.
NOT_NAMED = {"__doc__", "__file__", "__path__", "__firstlineno__", "__slotnames__"}
NOT_NAMED |= {"__package__", "_cloudpickle_submodules"}
REMEDY = (
    "Make it inside the function that uses it, or name that function as 'file.py:function'. "
    "Or use processes=1, with no store."
)


def is_local(path: Path) -> bool:
    """Whether a file is the user's or this library's, and not another package's or the system's."""
    return path.is_relative_to(PACKAGE) or not any(map(path.is_relative_to, NOT_LOCAL))


def pack(functions: Functions) -> bytes:
    """Pickle functions for another process, or say which of their variables cannot be."""
    return _pickled(_Sender, functions)


def unpack(packed: bytes) -> Functions:
    try:
        return pickle.loads(packed)
    except Exception as error:  # an object's own unpickling may raise anything
        raise _unsendable("something", error) from None


def fingerprint(function: Callable[..., Any]) -> str:
    """Hash a function as `pack` sends it, so that every process gets the same answer."""
    return hashlib.sha256(_pickled(_Namer, function)).hexdigest()


class _Sender(cloudpickle.Pickler):
    """Sends what cloudpickle alone would refuse, or would send only by its name."""

    def __init__(self, file: io.BytesIO, modules: set[str]) -> None:
        super().__init__(file)
        self.modules = modules  # the names of those that go by value
        self.variables: dict[str, Any] = {}  # of the user's code so far, to name one in an error

    def reducer_override(self, value: Any) -> Any:
        # A worker must use its own global generators, which each round seeds, and not copies.
        for draw in (np.random.random, random.random):
            if value is draw.__self__:  # type: ignore[attr-defined]
                return _global_generator, (draw is random.random,)
        if isinstance(value, ModuleType) and value.__name__ in self.modules:
            content = {name: item for name, item in vars(value).items() if name not in HOW_IMPORTED}
            self.variables |= {f"{value.__name__}.{name}": item for name, item in content.items()}
            return ModuleType, (value.__name__,), content
        if isinstance(value, CACHED_FUNCTION) and value.__module__ in self.modules:
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):  # which holds a lock in Python 3.11
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, FunctionType) and value.__module__ in self.modules:
            used = set(_global_names(value.__code__))
            if "globals" in used:
                raise TypeError(f"{value.__name__} calls globals(), which hides what it uses")
            self.variables |= {k: v for k, v in value.__globals__.items() if k in used}
        return super().reducer_override(value)


class _Namer(_Sender):
    """Leaves out what differs from one process to the next, and after an edit to a comment."""

    def __init__(self, file: io.BytesIO, modules: set[str]) -> None:
        super().__init__(file, modules)
        self.texts: dict[Any, Any] = {}

    def reducer_override(self, value: Any) -> Any:
        recipe = super().reducer_override(value)
        if isinstance(value, type) and recipe is not NotImplemented and len(recipe) > 2:
            make, arguments, *rest = recipe
            return make, arguments[:-2], *rest  # the next is a random id that cloudpickle gives it
        return recipe

    def persistent_id(self, value: Any) -> Any:
        """What is pickled in place of a value, or None for the value itself."""
        if type(value) in (str, bytes):  # a pickle shows whether two equal texts are one object
            return self.texts.setdefault(value, value)
        if type(value) in (set, frozenset):
            return ["set", *sorted(value, key=repr)]
        if type(value) is dict and not NOT_NAMED.isdisjoint(value):
            return {key: item for key, item in value.items() if key not in NOT_NAMED}
        if isinstance(value, CodeType):
            steps = [(step.opname, step.argval) for step in dis.get_instructions(value)]
            return [steps, value.co_varnames, value.co_argcount, value.co_kwonlyargcount]
        return repr(value) if isinstance(value, TypeVar) else None


def _pickled(kind: type[_Sender], value: Any) -> bytes:
    local = {name: module for name, module in list(sys.modules.items()) if _is_users(name, module)}
    pickler = kind(file := io.BytesIO(), {"__main__", *local})
    with ExitStack() as afterwards:
        for name in local.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(local[name])
            afterwards.callback(cloudpickle.unregister_pickle_by_value, local[name])
        try:
            pickler.dump(value)
        except Exception as error:  # an object's own pickling may raise anything
            culprits = (
                f"a variable `{name}`" for name, v in pickler.variables.items() if _is_stuck(v)
            )
            raise _unsendable(next(culprits, "something"), error) from None
    return file.getvalue()


def _is_users(name: str, module: Any) -> bool:
    """Whether a module was read from a Python file of the user's."""
    if type(module) is not ModuleType or module.__name__ != name:
        return False
    file = os.path.abspath(vars(module).get("__file__") or "")  # noqa: PTH100
    return name.split(".")[0] != "tensorfe" and _is_local_source(file)


@functools.cache
def _is_local_source(file: str) -> bool:
    """Cached, as every pickling asks this of some thousand modules."""
    return file.endswith(".py") and is_local(Path(file))


def _is_stuck(value: Any) -> bool:
    """Whether a variable cannot be pickled. Code is passed over, for its own variables."""
    try:
        if not isinstance(value, FunctionType | CACHED_FUNCTION | ModuleType):
            _Sender(io.BytesIO(), set()).dump(value)
    except Exception:
        return True
    return False


def _global_names(code: CodeType) -> Iterator[str]:
    """Those that a function reads, or a function defined inside it."""
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _global_names(step.argval)


def _global_generator(is_pythons: bool) -> Any:
    return (random if is_pythons else np.random).random.__self__


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _unsendable(name: str, error: Exception) -> ValueError:
    return ValueError(
        f"Your functions use {name} that cannot be sent to another process ({error}). {REMEDY}"
    )
