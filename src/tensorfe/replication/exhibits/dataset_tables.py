"""Table 1, for any dataset."""

from tensorfe.replication.beer.records import Column, Dataset
from tensorfe.replication.exhibits.dataset_labels import PAPER_ROW_NAMES, remarks, row_name
from tensorfe.replication.exhibits.formats import Cell, Table, number, text
from tensorfe.replication.exhibits.lookup import shape_text

__all__ = ["PAPER_ROW_NAMES", "table1"]
TABLE1_COLUMNS: dict[Column, str] = {
    "estimate": "Estimate",
    "se_robust": "Het. SE",
    "se_hac": "HAC SE",
}


def table1(estimates: Dataset) -> Table:
    regressors, settings = estimates["x"], estimates["settings"]
    rows: list[list[Cell]] = []
    notes: list[str] = []
    for name, row in estimates["table"].items():
        if remark := " ".join(remarks(row)):
            notes.append(f"({chr(ord('a') + len(notes))}) {remark}")
        label = row_name(name, None if "account" in estimates else estimates["index"])
        fit = row if "estimate" in row else None
        cells = [text(label)]
        for k in range(len(regressors)):
            for column in TABLE1_COLUMNS:
                value = fit[column][k] if fit else None
                digits = "{:.3f}" if value is None or 5e-4 < abs(value) < 1e5 else "{:.2e}"
                pattern = digits if column == "estimate" else f"({digits})"
                cells.append(number(value, pattern, ("table1", "", label, column)))
        bandwidth, share = (fit["bandwidth"], fit["share_kept"]) if fit else (None, None)
        cells.append(Cell(None, "") if bandwidth is None else number(bandwidth, "{:g}"))
        cells.append(Cell(None, "") if share is None else number(share, "{:.2g}"))
        cells.append(Cell(remark, notes[-1][:3] if remark else ""))
        rows.append(cells)

    start = {"ols": "start from OLS", "global": "take the global minimum"}[settings["start"]]
    method = (
        f"{settings['rank']} factors or proxies; factor fits {start}. The bandwidth h minimises "
        f"the Het. SE over {min(settings['bandwidths']):g} to {max(settings['bandwidths']):g}. "
        "Kept is the share of the regressor's variation that the estimator uses."
    )
    hac = estimates["table"]["additive_fe"]
    if "estimate" in hac:
        method += (
            f" HAC: {hac['lags']} Newey-West lags, and a partial sample of "
            f"{shape_text(hac['partial_sample'])} units."
        )
    columns = [
        (name if len(regressors) > 1 else "", heading)
        for name in regressors
        for heading in TABLE1_COLUMNS.values()
    ]
    return Table(
        f"{estimates['title']}: {estimates['y']} on {', '.join(regressors)}",
        estimates["basis"],
        [("", "Estimator"), *columns, ("", "h"), ("", "Kept"), ("", "Note")],
        rows,
        [method, *notes],
    )
