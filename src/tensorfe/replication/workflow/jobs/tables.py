"""Jobs that tabulate the simulations."""

from pathlib import Path

from tensorfe.replication.exhibits import tables
from tensorfe.replication.exhibits.lookup import load_results


def table2(growing: Path, table: list[Path]) -> None:
    tables.table2(load_results([growing])).save(*table)


def table3(studies: list[Path], table: list[Path], table_as_printed: list[Path]) -> None:
    results = load_results(studies)
    tables.table3(results, "reconciled").save(*table)
    tables.table3(results, "as_printed").save(*table_as_printed)


def study_table(summary: Path, table: list[Path]) -> None:
    tables.study_table(load_results([summary])).save(*table)
