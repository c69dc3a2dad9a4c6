"""Monte Carlo: designs, seeded rounds, their storage and their summaries."""

from tensorfe.simulation.rounds import replay
from tensorfe.simulation.store import load_rounds

__all__ = ["load_rounds", "replay"]
