"""Keep the module paths of earlier releases working.

Each is an alias of the module that now does its job. `tensorfe/__init__.py` imports this file,
which adds the aliases to Python's import system. When a module moves, add its old path here.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Modules that were at the top of the package, by the subpackage that now holds them.
MOVED = {
    "algebra": ("flattening", "line_search", "minimise", "tensor"),
    "inference": ("checks", "covariance", "regression"),
    "estimators": ("proxies", "split", "weights"),
}
# Each old path and its new one. An alias of a package covers the modules inside it.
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
    """Find where a module of an earlier release is now.

    Parameters
    ----------
    name : str
        Its full dotted path, such as "tensorfe.tensor".

    Returns
    -------
    str or None
        The new path, or None if the module has not moved.
    """
    matches = [old for old in ALIASES if f"{name}.".startswith(f"tensorfe.{old}.")]
    if not matches:
        return None
    old = max(matches, key=len)
    return f"tensorfe.{ALIASES[old]}{name.removeprefix(f'tensorfe.{old}')}"


class Aliases(MetaPathFinder, Loader):
    """An import hook that answers an old path with the module at the new one.

    It imports only on demand, so that `import tensorfe` does not load the replication's code.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Claim the import of an old path, and leave any other to Python.

        Parameters
        ----------
        name : str
            The module's full dotted path.
        path, target
            Python passes them, and they are not used.

        Returns
        -------
        ModuleSpec or None
        """
        return ModuleSpec(name, self) if new_path(name) else None

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in place of the empty one that Python made for the old path.

        Parameters
        ----------
        module : module
            The empty one.
        """
        sys.modules[module.__name__] = import_module(str(new_path(module.__name__)))


sys.meta_path.insert(0, Aliases())
