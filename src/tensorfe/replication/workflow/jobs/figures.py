"""Jobs that draw the simulations."""

from pathlib import Path

from tensorfe.replication.exhibits import figures, growing_figures
from tensorfe.replication.exhibits.drawing import save
from tensorfe.replication.exhibits.lookup import load_results
from tensorfe.replication.exhibits.verification import read_checks


def figure2(growing: Path, growing_third: Path, figure: list[Path]) -> None:
    save(growing_figures.figure2(load_results([growing, growing_third])), *figure)


def coverage(growing: Path, checks: Path, figure: list[Path]) -> None:
    save(growing_figures.coverage_figure(load_results([growing]), read_checks(checks)), *figure)


def global_minimum(studies: list[Path], bias: list[Path], coverage: list[Path]) -> None:
    results = load_results(studies)
    save(growing_figures.figure2(results, "global"), *bias)
    save(growing_figures.global_coverage_figure(results), *coverage)


def study_figure(summary: Path, figure: list[Path]) -> None:
    save(figures.study_figure(load_results([summary])), *figure)
