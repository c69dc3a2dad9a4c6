"""Monte Carlo studies: designs, seeded rounds, their store, and their summaries.

`simulate` runs a study in one call. `load_rounds` and `replay` open what the workflow has stored.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tensorfe.simulation.rounds import replay
from tensorfe.simulation.store import load_rounds

if TYPE_CHECKING:
    from tensorfe.simulation.outcome import Simulation
    from tensorfe.simulation.running import simulate

__all__ = ["Simulation", "load_rounds", "replay", "simulate"]

# These need pandas, which takes longer to import than a small simulation job takes to run.
_LAZY = {"simulate": "tensorfe.simulation.running", "Simulation": "tensorfe.simulation.outcome"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tensorfe.simulation' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
