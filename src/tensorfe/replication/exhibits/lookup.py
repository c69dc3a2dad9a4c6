"""Find the paper's cells in the studies' summaries, and say what the summaries rest on."""

from typing import Any

Summary = dict[str, Any]
Row = dict[str, Any]

GROWING_COLUMNS = ("W", "W (Iter)", "F1", "F2", "F3")
GROWING_NAMES = {
    "F1": "Factor 1",
    "F2": "Factor 2",
    "F3": "Factor 3",
    "W": "Weighted-within",
    "W (Iter)": "Weighted-within (iterative)",
    "Orthogonal": "Orthogonal",
}
FIXED_BANDWIDTHS = (0.1, 0.25, 0.5, 1)
FIXED_ROWS = (
    "OLS",
    "Fixed-effects",
    *(f"{name} (h = {h})" for name in ("WW", "WW(Iter.)") for h in FIXED_BANDWIDTHS),
    *(f"Factor{n}" for n in range(1, 5)),
)


def growing_series(summary: Summary, estimator: str, rank: int, rho: float) -> dict[int, Row]:
    """One estimator's rows by size, in the cells of the paper's own design."""
    rows = [
        row
        for row in summary["rows"]
        if row["estimator"] == estimator
        and row["call"].get("rank") == rank
        and row["shape"] == row["shape"][:1] * 3
        and set(row["parameters"]) == {"rho"}
        and abs(row["parameters"]["rho"] - rho) < 1e-9
    ]
    return {row["shape"][0]: row for row in sorted(rows, key=lambda row: row["shape"])}


def fixed_row(summary: Summary, label: str) -> Row | None:
    """The row that Table 3 prints as `label`. In 4-D the printed bandwidth is ours over √2."""
    for row in summary["rows"]:
        name = row["estimator"]
        if isinstance(bandwidth := row["call"].get("bandwidth"), int | float):
            name += f" (h = {bandwidth / (2**0.5 if len(row['shape']) == 4 else 1):.3g})"
        if name == label and row["shape"] == summary["rows"][0]["shape"]:
            return row
    return None


def variant_name(row: Row) -> str:
    return (
        f"{row['estimator']} ({settings_text(row['varied'])})"
        if row["varied"]
        else row["estimator"]
    )


def settings_text(settings: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict) and set(value) == {"scale", "power"}:
            return f"{value['scale']:g} N^{value['power']:g}"
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} {shown(value)}" for key, value in settings.items())


def shape_text(shape: list[int]) -> str:
    return " × ".join(map(str, shape))


def trouble(summaries: list[Summary]) -> str:
    rows = [row for summary in summaries for row in summary["rows"] if row["regressor"] == 1]
    fits, failed, unconverged, warned = (
        sum(row[key] for row in rows) for key in ("rounds", "failed", "unconverged", "warned")
    )
    return (
        f"Of {fits:,} fits, {failed:,} failed, {unconverged:,} did not converge and {warned:,} "
        "carried a warning."
    )


def simulation_basis(summaries: list[Summary]) -> str:
    parts = []
    for summary in summaries:
        study, shapes = summary["study"], {tuple(row["shape"]) for row in summary["rows"]}
        size = f" of {shape_text(summary['rows'][0]['shape'])}" if len(shapes) == 1 else " a cell"
        parts.append(f"{study['title']}: {study['rounds']:,} rounds{size}")
    return f"Simulated, seed {summaries[0]['seed']}. {'; '.join(parts)}. {trouble(summaries)}"
