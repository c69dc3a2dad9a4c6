"""Monte Carlo studies. `simulate` runs one, and `load_rounds` and `replay` open stored rounds.

- A *study* is a design, a grid of its sizes and parameters, and the estimators to run on it.
- A *setting* is one point of that grid: a size, with one value of each parameter.
- A *round* is one panel drawn in a setting, with the estimators' fits to it. Rounds count from 0.
- A *task* is a setting, a seed, and those estimators whose fits are made and stored together.
- A *chunk* is a run of a task's rounds, from `first` to `stop` − 1. One job makes it, as one file.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tensorfe.simulation.paper_study import paper_estimators
from tensorfe.simulation.store.chunks import load_rounds
from tensorfe.simulation.store.replay import replay

if TYPE_CHECKING:
    from tensorfe.simulation.analysis.simulation import Simulation
    from tensorfe.simulation.one_call import simulate

__all__ = ["Simulation", "load_rounds", "paper_estimators", "replay", "simulate"]

# These need pandas, which takes longer to import than a small simulation job takes to run.
_LAZY = {
    "simulate": "tensorfe.simulation.one_call",
    "Simulation": "tensorfe.simulation.analysis.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tensorfe.simulation' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
