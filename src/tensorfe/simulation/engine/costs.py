"""What a round costs, for those who divide rounds into jobs. Nothing here changes a number."""

import ctypes
import sys
from math import prod

from tensorfe.simulation.engine.tasks import Task


def round_seconds(task: Task) -> float:
    """Guess very roughly how long a round takes, so as to size chunks and to weigh progress."""
    cells = prod(task.shape)
    complete = (2 + len(task.estimators)) * (7e-4 + cells * (2e-8 + 4e-11 * max(task.shape)))
    return complete * (20 if task.holes else 1)


def reuse_freed_memory() -> None:
    """Stop glibc from returning each work array to the system, only to fault it in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 256 << 20)
        mallopt(mmap_threshold, 32 << 20)
