"""Jobs that write tables."""

from pathlib import Path

from tensorfe.exhibits import tables
from tensorfe.jobs.files import read_json


def table1(inputs: list[Path], outputs: list[Path]) -> None:
    tables.table1(read_json(inputs[0])).save(*outputs)


def table2(inputs: list[Path], outputs: list[Path]) -> None:
    tables.table2(read_json(inputs[0])).save(*outputs)


def table3(inputs: list[Path], outputs: list[Path]) -> None:
    tables.table3(*map(read_json, inputs[:2])).save(*outputs[:3])
    tables.table3(*map(read_json, inputs[2:])).save(*outputs[3:])


def study_table(inputs: list[Path], outputs: list[Path]) -> None:
    tables.study_table(read_json(inputs[0])).save(*outputs)
