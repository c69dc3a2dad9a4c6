"""Table 1, for any dataset."""

from dataclasses import replace

from tensorfe.replication.beer.records import COLUMNS, Dataset, EstimateTable
from tensorfe.replication.exhibits.dataset_labels import (
    LINEAR,
    OURS,
    Footnotes,
    flagged,
    remarks,
    row_cell,
    shared_warnings,
)
from tensorfe.replication.exhibits.formats import Entry, Table, number
from tensorfe.replication.exhibits.lookup import shape_text

HEADINGS = ("Estimate", "Het. SE", "HAC SE", "Multiway SE")
KERNEL_ROWS = ("weighted_within", "iterative_within")


def table1(estimates: Dataset) -> Table:
    regressors = estimates["x"]
    footnotes, rows, shared = Footnotes(), [], shared_warnings(estimates["table"])
    for name, row in estimates["table"].items():
        label = row_cell(name, None if "account" in estimates else estimates["index"])
        fit = row if "estimate" in row else None
        is_stand_in = name in KERNEL_ROWS and not estimates["is_plain"]
        cells = [replace(label, text=label.text + ", linear" * is_stand_in)]
        multiway = fit.get("multiway") if fit else None
        for k in range(len(regressors)):
            for column in COLUMNS:
                value = fit[column][k] if fit else None
                pattern = _digits(value) if column == "estimate" else f"({_digits(value)})"
                cell = number(value, pattern, ("table1", "", label.value, column))
                cells.append(flagged(cell, fit) if column == "estimate" else cell)
            value = multiway["se"][k] if multiway and "se" in multiway else None
            cells.append(number(value, f"({_digits(value)})"))
        bandwidth, share = (fit["bandwidth"], fit["share_kept"]) if fit else (None, None)
        cells.append(Entry(None, "") if bandwidth is None else number(bandwidth, "{:g}"))
        cells.append(Entry(None, "") if share is None else number(share, "{:.2g}"))
        note = footnotes.cell(remarks(name, estimates["table"]))
        # The CSV has no notes below it, so each row holds the shared ones too.
        said = [*shared, *[LINEAR] * is_stand_in, note.value]
        rows.append([*cells, replace(note, value=" ".join(said).strip())])

    method = [
        *_method(estimates),
        *_hac_note(estimates["table"]),
        "Multiway SE is ours, and the library's default: it allows for correlation along every "
        "dimension.",
        *shared,
        OURS,
    ]
    if absorbed := estimates.get("no_orthogonal_iv"):
        method.append(f"It has no IV row. {absorbed}")
    on_reading = [f"On reading the file: {text}" for text in estimates.get("reading_warnings", [])]
    groups = regressors if len(regressors) > 1 else [""]
    columns = [(group, heading) for group in groups for heading in HEADINGS]
    return Table(
        f"{estimates['title']}: {estimates['y']} on {', '.join(regressors)}",
        estimates["basis"],
        [("", "Estimator"), *columns, ("", "h"), ("", "Kept"), ("", "Note")],
        rows,
        [" ".join(method), *on_reading, *footnotes.notes],
        last_in_csv=HEADINGS[-1],
    )


def in_section(table: Table, *said: str) -> Table:
    """For the report, whose section has said what it was built from, and perhaps some notes."""
    return replace(table, basis="", notes=[note for note in table.notes if note not in said])


def _digits(value: float | None) -> str:
    return "{:.3f}" if value is None or 5e-4 < abs(value) < 1e5 else "{:.2e}"


def _method(estimates: Dataset) -> list[str]:
    settings, is_plain = estimates["settings"], estimates["is_plain"]
    start = "start from OLS" if settings["start"] == "ols" else "take the lowest minimum found"
    grid = f"{min(settings['bandwidths']):g} to {max(settings['bandwidths']):g}"
    kernel = f"The bandwidth h minimises the Het. SE over {grid}."
    if settings["kernel"] == "linear":
        kernel = "The kernel is linear, so it has no bandwidth h." if is_plain else LINEAR
    return [
        f"{settings['rank']} factors or proxies; factor fits {start}.",
        kernel,
        "Kept is the share of the regressor's variation that the estimator uses.",
    ]


def _hac_note(table: EstimateTable) -> list[str]:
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
