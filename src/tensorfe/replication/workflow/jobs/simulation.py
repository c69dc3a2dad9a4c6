"""Simulation jobs. They start quickly because they do not import pandas."""

import json
from pathlib import Path

from tensorfe.replication.files import write_json
from tensorfe.simulation.costs import reuse_freed_memory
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
