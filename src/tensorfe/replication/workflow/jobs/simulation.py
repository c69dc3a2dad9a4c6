"""Simulation jobs. They start quickly because they do not import pandas."""

import ctypes
import json
import sys
from pathlib import Path

from tensorfe.replication.workflow.jobs.files import write_json
from tensorfe.simulation.rounds import run_rounds
from tensorfe.simulation.studies import Study
from tensorfe.simulation.tasks import Task


def simulate(chunk: Path, task: str) -> None:
    reuse_freed_memory()
    first, stop = map(int, chunk.stem.split("-"))
    run_rounds(Task(**json.loads(task)), first, stop).save(chunk)


def summarise(chunks: list[Path], summary: Path, study: Study, seed: int) -> None:
    from tensorfe.simulation import summaries  # so that no chunk waits for its imports

    write_json(summary, summaries.summarise(study, seed, chunks))


def reuse_freed_memory() -> None:
    """Stop glibc from returning each work array to the system, only to fault it in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 256 << 20)
        mallopt(mmap_threshold, 32 << 20)
