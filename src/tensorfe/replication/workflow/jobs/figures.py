"""Jobs that draw the simulations."""

from pathlib import Path

from tensorfe.replication.exhibits import figures
from tensorfe.replication.exhibits.drawing import save
from tensorfe.replication.workflow.jobs.files import read_json


def figure2(growing: Path, growing_third: Path, figure: list[Path]) -> None:
    save(figures.figure2(read_json(growing), read_json(growing_third)), *figure)


def study_figure(summary: Path, figure: list[Path]) -> None:
    save(figures.study_figure(read_json(summary)), *figure)
