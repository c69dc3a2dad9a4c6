"""Jobs that draw figures."""

from pathlib import Path

from tensorfe.exhibits import figures
from tensorfe.jobs.files import read_json


def figure1(inputs: list[Path], outputs: list[Path]) -> None:
    estimates = read_json(inputs[0])
    figures.save(figures.figure1(estimates), *outputs[:2])
    figures.save(figures.scree(estimates), *outputs[2:])


def figure2(inputs: list[Path], outputs: list[Path]) -> None:
    figures.save(figures.figure2(*map(read_json, inputs)), *outputs)


def study_figure(inputs: list[Path], outputs: list[Path]) -> None:
    figures.save(figures.study_figure(read_json(inputs[0])), *outputs)
