"""Jobs that tabulate the simulations."""

from pathlib import Path

from tensorfe.replication.exhibits import tables
from tensorfe.replication.workflow.jobs.files import read_json


def table2(growing: Path, table: list[Path]) -> None:
    tables.table2(read_json(growing)).save(*table)


def table3(
    reconciled: list[Path], as_printed: list[Path], table: list[Path], table_as_printed: list[Path]
) -> None:
    tables.table3(*map(read_json, reconciled)).save(*table)
    tables.table3(*map(read_json, as_printed)).save(*table_as_printed)


def study_table(summary: Path, table: list[Path]) -> None:
    tables.study_table(read_json(summary)).save(*table)
