"""Module paths of earlier releases, each an alias of the module that now does its job."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "algebra": ("flattening", "line_search", "minimise", "tensor"),
    "inference": ("checks", "covariance", "regression"),
    "estimators": ("proxies", "split", "weights"),
}
ALIASES = {name: f"{package}.{name}" for package, names in MOVED.items() for name in names} | {
    "estimators.budget": "estimators.ours.limits",
    "estimators.directions": "estimators.ours.directions",
    "estimators.kernels": "estimators.within",
    "empirical": "replication.beer",
    "exhibits": "replication.exhibits",
    "pipeline": "replication.workflow",
    "jobs": "simulation",
    "jobs.simulation": "simulation.costs",
    "replication.workflow.jobs": "simulation",
    "replication.workflow.jobs.simulation": "simulation.costs",
}


def new_path(name: str) -> str | None:
    """Where a released module is now, or None if it has not moved."""
    matches = [old for old in ALIASES if f"{name}.".startswith(f"tensorfe.{old}.")]
    old = max(matches, key=len, default=None)
    return old and f"tensorfe.{ALIASES[old]}{name.removeprefix(f'tensorfe.{old}')}"


class Aliases(MetaPathFinder, Loader):
    """Imports on demand, so that the library never loads the tiers above it."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if new_path(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(new_path(module.__name__)))


sys.meta_path.insert(0, Aliases())
