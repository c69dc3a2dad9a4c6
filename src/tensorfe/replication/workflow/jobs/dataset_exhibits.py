"""Jobs that tabulate and draw a dataset's estimates."""

from pathlib import Path

from tensorfe.replication.exhibits import dataset_figures, dataset_tables, sample_tables
from tensorfe.replication.exhibits.drawing import save
from tensorfe.replication.exhibits.loadings import loadings_figure
from tensorfe.replication.exhibits.placebo import placebo_table
from tensorfe.replication.files import read_json


def table1(estimates: Path, table: list[Path]) -> None:
    dataset_tables.table1(read_json(estimates)).save(*table)


def figure1(estimates: Path, figure: list[Path], scree: list[Path]) -> None:
    save(dataset_figures.figure1(read_json(estimates)), *figure)
    save(dataset_figures.scree(read_json(estimates)), *scree)


def diagnosis(estimates: Path, table: list[Path], figure: list[Path]) -> None:
    dataset = read_json(estimates)
    placebo_table(dataset).save(*table)
    save(loadings_figure(dataset), *figure)


def samples(
    estimates: Path, table: list[Path], figure: list[Path], whole: list[Path], published_hash: str
) -> None:
    dataset = read_json(estimates)
    sample_tables.readings_table(dataset).save(*table)
    save(dataset_figures.readings(dataset), *figure)
    sample_tables.whole_table(dataset).save(*whole)
