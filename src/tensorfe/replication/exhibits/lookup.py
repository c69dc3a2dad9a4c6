"""The one tidy table of simulation results that every exhibit is drawn from, and its wording."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from math import nan, sqrt
from pathlib import Path
from typing import Any, Literal, cast

from tensorfe.replication.exhibits.formats import write_csv
from tensorfe.simulation.summaries import Summary, SummaryRow

Measure = Literal["bias", "sd", "rmse", "coverage"]


class StudyRow(SummaryRow):
    """A summary's row, with the study that it belongs to."""

    study: str  # its key in the config
    title: str
    seed: int


_TEXT_COLUMNS = ("study", "title", "estimator", "failure", "folder")  # the others are JSON


def tidy(summaries: Mapping[str, Summary]) -> list[StudyRow]:
    return [
        {"study": name, "title": summary["study"]["title"], "seed": summary["seed"], **row}
        for name, summary in summaries.items()
        for row in summary["rows"]
    ]


def load_results(summaries: Iterable[Path]) -> list[StudyRow]:
    """From files in results/summaries/, each named after its study."""
    return tidy({path.stem: json.loads(path.read_bytes()) for path in summaries})


def save_results(path: Path, results: list[StudyRow]) -> None:
    def field(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value

    header = list(results[0])
    write_csv(path, header, ([field(dict(row)[name]) for name in header] for row in results))


def read_results(path: Path) -> list[StudyRow]:
    def value(name: str, field: str) -> Any:
        if name in _TEXT_COLUMNS:
            return field
        return float(field) if field in ("nan", "inf", "-inf") else json.loads(field)

    with path.open(encoding="utf-8", newline="") as file:
        rows = [{name: value(name, row[name]) for name in row} for row in csv.DictReader(file)]
    return cast(list[StudyRow], rows)


def of_study(results: list[StudyRow], *studies: str) -> list[StudyRow]:
    return [row for row in results if row["study"] in studies]


def uncorrected(results: list[StudyRow]) -> list[StudyRow]:
    """With the coverage that intervals have without our correction for degrees of freedom."""
    rows = [row.copy() for row in results]
    for row in rows:
        row["coverage"] = share = row.get("coverage_uncorrected", nan)
        row["coverage_mcse"] = sqrt(share * (1 - share) / max(row["rounds"] - row["failed"] - 1, 1))
    return rows


def mcse(row: StudyRow, measure: Measure) -> float:
    errors = {"bias": row["bias_mcse"], "sd": row["sd_mcse"], "rmse": row["rmse_mcse"]}
    return (errors | {"coverage": row["coverage_mcse"]})[measure]


def is_ours(row: StudyRow) -> bool:
    """`orthogonal` goes past the paper, unless it leaves the regressor to the linear kernel."""
    return row["call"]["function"] == "orthogonal" and row["call"].get("regressor_rank") != 0


def shown_name(row: StudyRow) -> str:
    return variant_name(row) + " (ours)" * is_ours(row)


def variant_name(row: StudyRow) -> str:
    return row["estimator"] + (f" ({settings_text(row['varied'])})" if row["varied"] else "")


def settings_text(settings: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict) and set(value) == {"scale", "power"}:
            return f"{value['scale']:g} N^{value['power']:g}"
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} {shown(value)}" for key, value in settings.items())


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))


def trouble(summaries: Iterable[Summary]) -> str:
    return fits_text(row for summary in summaries for row in summary["rows"])


def fits_text(rows: Iterable[SummaryRow]) -> str:
    once = [row for row in rows if row["regressor"] == 1]
    return (
        f"Of {sum(row['rounds'] for row in once):,} fits, "
        f"{sum(row['failed'] for row in once):,} failed, "
        f"{sum(row['unconverged'] for row in once):,} did not converge and "
        f"{sum(row['warned'] for row in once):,} carried a warning."
    )


def simulation_basis(shown: list[StudyRow]) -> str:
    """What an exhibit was built from. It counts only the fits that are shown."""
    if not shown:
        return "None of the paper's cells was run."
    parts = []
    for study in dict.fromkeys(row["study"] for row in shown):
        first, *others = of_study(shown, study)
        is_one_shape = all(row["shape"] == first["shape"] for row in others)
        size = f" of {shape_text(first['shape'])}" if is_one_shape else " a cell"
        parts.append(f"{first['title']}: {first['rounds']:,} rounds{size}")
    return f"Simulated, seed {shown[0]['seed']}. {'; '.join(parts)}. {fits_text(shown)}"
