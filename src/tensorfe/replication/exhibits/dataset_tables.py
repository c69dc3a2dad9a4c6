"""Table 1, for any dataset. The report's template finds a dataset's other tables here too."""

from dataclasses import replace

from tensorfe.replication.beer.records import COLUMNS, Dataset, Rows
from tensorfe.replication.exhibits.dataset_labels import (
    OURS,
    Footnotes,
    remarks,
    row_cell,
    shared_warnings,
)
from tensorfe.replication.exhibits.formats import Cell, Table, number
from tensorfe.replication.exhibits.lookup import shape_text
from tensorfe.replication.exhibits.reading_comparison import compare_readings
from tensorfe.replication.exhibits.sample_tables import readings_table, whole_table

__all__ = ["compare_readings", "in_section", "readings_table", "table1", "whole_table"]
HEADINGS = ("Estimate", "Het. SE", "HAC SE")


def table1(estimates: Dataset) -> Table:
    regressors, settings = estimates["x"], estimates["settings"]
    footnotes, rows, shared = Footnotes(), [], shared_warnings(estimates["table"])
    for name, row in estimates["table"].items():
        label = row_cell(name, None if "account" in estimates else estimates["index"])
        fit = row if "estimate" in row else None
        cells = [label]
        for k in range(len(regressors)):
            for column in COLUMNS:
                value = fit[column][k] if fit else None
                digits = "{:.3f}" if value is None or 5e-4 < abs(value) < 1e5 else "{:.2e}"
                pattern = digits if column == "estimate" else f"({digits})"
                cells.append(number(value, pattern, ("table1", "", label.value, column)))
        bandwidth, share = (fit["bandwidth"], fit["share_kept"]) if fit else (None, None)
        cells.append(Cell(None, "") if bandwidth is None else number(bandwidth, "{:g}"))
        cells.append(Cell(None, "") if share is None else number(share, "{:.2g}"))
        note = footnotes.cell(remarks(name, estimates["table"]))
        # The CSV has no notes below it, so each row holds the shared ones too.
        rows.append([*cells, replace(note, value=" ".join([*shared, note.value]).strip())])

    start = {"ols": "start from OLS", "global": "take the global minimum"}[settings["start"]]
    method = [
        f"{settings['rank']} factors or proxies; factor fits {start}. The bandwidth h minimises "
        f"the Het. SE over {min(settings['bandwidths']):g} to {max(settings['bandwidths']):g}. "
        "Kept is the share of the regressor's variation that the estimator uses.",
        *_hac_note(estimates["table"]),
        *shared,
        OURS,
    ]
    groups = regressors if len(regressors) > 1 else [""]
    columns = [(group, heading) for group in groups for heading in HEADINGS]
    return Table(
        f"{estimates['title']}: {estimates['y']} on {', '.join(regressors)}",
        estimates["basis"],
        [("", "Estimator"), *columns, ("", "h"), ("", "Kept"), ("", "Note")],
        rows,
        [" ".join(method), *footnotes.notes],
    )


def in_section(table: Table, said: str = "") -> Table:
    """For the report, whose section has said what it was built from, and perhaps a note too."""
    return replace(table, basis="", notes=[note for note in table.notes if note != said])


def _hac_note(table: Rows) -> list[str]:
    """From what the fits used. The IV row's partial sample is by default all units."""
    used = {
        name: f"{row['lags']} Newey-West lags, and a partial sample of "
        f"{shape_text(row['partial_sample'])} units"
        for name, row in table.items()
        if "estimate" in row
    }
    iv = used.pop("pooled_iv", None)
    usual = next(iter(used.values()), iv)
    notes = [f"HAC: {usual}."] if usual else []
    if iv and iv != usual:
        notes.append(f"The IV row has {iv}, as all units may share an instrument.")
    return notes
