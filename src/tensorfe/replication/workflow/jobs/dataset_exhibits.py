"""Jobs that tabulate and draw a dataset's estimates."""

from pathlib import Path

from tensorfe.replication.exhibits import dataset_figures, dataset_tables
from tensorfe.replication.exhibits.drawing import save
from tensorfe.replication.workflow.jobs.files import read_json


def table1(estimates: Path, table: list[Path]) -> None:
    dataset_tables.table1(read_json(estimates)).save(*table)


def figure1(estimates: Path, figure: list[Path], scree: list[Path]) -> None:
    save(dataset_figures.figure1(read_json(estimates)), *figure)
    save(dataset_figures.scree(read_json(estimates)), *scree)
