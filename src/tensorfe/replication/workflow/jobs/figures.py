"""Jobs that draw the simulations."""

from pathlib import Path

from tensorfe.replication.exhibits import figures
from tensorfe.replication.exhibits.drawing import save
from tensorfe.replication.exhibits.lookup import load_results


def figure2(growing: Path, growing_third: Path, figure: list[Path]) -> None:
    save(figures.figure2(load_results([growing, growing_third])), *figure)


def study_figure(summary: Path, figure: list[Path]) -> None:
    save(figures.study_figure(load_results([summary])), *figure)
