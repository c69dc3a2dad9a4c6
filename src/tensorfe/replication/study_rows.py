"""The one table of simulation results that every exhibit is drawn from.

A *result* is a row of that table: one estimator in one setting of one study. The workflow stores
the paper's as results/simulations.csv.
"""

import json
from collections.abc import Iterable, Mapping
from math import sqrt
from pathlib import Path
from typing import Any, Literal, cast

from tensorfe.formats import read_csv, write_csv
from tensorfe.simulation.analysis.long_table import value_text
from tensorfe.simulation.analysis.summaries import Summary, SummaryRow

Measure = Literal["bias", "sd", "rmse", "coverage"]
# In simulations.csv these columns are text, and all the others are JSON.
_TEXT_COLUMNS = ("study", "title", "estimator", "failure", "warning", "folder")


class StudyRow(SummaryRow):
    """A summary's row, with the study that it belongs to."""

    study: str  # its key in the config
    title: str
    seed: int


def tidy(summaries: Mapping[str, Summary]) -> list[StudyRow]:
    """Put the rows of several studies' summaries, given by the study's name, in one list."""
    return [
        {"study": name, "title": summary["study"]["title"], "seed": summary["seed"], **row}
        for name, summary in summaries.items()
        for row in summary["rows"]
    ]


def load_results(summaries: Iterable[Path]) -> list[StudyRow]:
    """Read the rows of JSON files in results/summaries/, each named after its study."""
    return tidy({path.stem: json.loads(path.read_bytes()) for path in summaries})


def save_results(path: Path, results: list[StudyRow]) -> None:
    """Write simulations.csv, in which lists and mappings are JSON."""

    def field(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value

    header = list(results[0] if results else StudyRow.__annotations__)
    write_csv(path, header, ([field(dict(row)[name]) for name in header] for row in results))


def read_results(path: Path) -> list[StudyRow]:
    """Read what `save_results` wrote."""

    def value(name: str, field: str) -> Any:
        if name in _TEXT_COLUMNS:
            return field
        return float(field) if field in ("nan", "inf", "-inf") else json.loads(field)

    rows = [{name: value(name, row[name]) for name in row} for row in read_csv(path)]
    return cast(list[StudyRow], rows)


def of_study(results: list[StudyRow], *studies: str) -> list[StudyRow]:
    """Keep the results of the studies that have these names in the config."""
    return [row for row in results if row["study"] in studies]


def uncorrected(results: list[StudyRow]) -> list[StudyRow]:
    """Copy results, with the coverage that they have under the plain reading of the variance."""
    rows = [row.copy() for row in results]
    for row in rows:
        row["coverage"] = share = row["coverage_uncorrected"]
        row["coverage_mcse"] = sqrt(share * (1 - share) / max(row["rounds"] - row["failed"] - 1, 1))
    return rows


def mcse(row: StudyRow, measure: Measure) -> float:
    """Give the Monte Carlo standard error of one of a result's measures."""
    return cast(float, row.get(f"{measure}_mcse"))


def fits_text(rows: Iterable[SummaryRow]) -> str:
    """Say in a sentence how many fits failed, or were in doubt."""
    once = [row for row in rows if row["regressor"] == 1]
    return (
        f"Of {sum(row['rounds'] for row in once):,} fits, "
        f"{sum(row['failed'] for row in once):,} failed, "
        f"{sum(row['unconverged'] for row in once):,} did not converge and "
        f"{sum(row['warned'] for row in once):,} carried a warning."
    )


def variant_name(row: StudyRow) -> str:
    """Name a result's estimator with its varied options, as in "W (rank 2)"."""
    label = row["estimator"]
    return f"{label} ({settings_text(row['varied'])})" if row["varied"] else label


def settings_text(settings: dict[str, Any]) -> str:
    """Write parameters or options as in "rank 2, bandwidth 0.5"."""
    return ", ".join(f"{key} {value_text(value)}" for key, value in settings.items())
