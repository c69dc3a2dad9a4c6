"""Table 1, for any dataset."""

from typing import Any

from tensorfe.replication.exhibits.formats import Cell, Table, number, text
from tensorfe.replication.exhibits.lookup import shape_text

# The paper's names for the rows of Table 1 that ours spell differently.
PAPER_ROW_NAMES = {
    "Factor (product as rows)": "Factor (Product (i) as rows)",
    "Factor (store as rows)": "Factor (Store (j) as rows)",
    "Factor (fortnight as rows)": "Factor (Time (t) as rows)",
}
TABLE1_COLUMNS = {"estimate": "Estimate", "se_robust": "Het. SE", "se_hac": "HAC SE"}


def table1(estimates: dict[str, Any]) -> Table:
    regressors, settings = estimates["x"], estimates["settings"]
    rows: list[list[Cell]] = []
    notes: list[str] = []
    for name, found in estimates["table"].items():
        remarks = [f"Not estimated. {found['refused']}"] if "refused" in found else found["notes"]
        if remarks:
            notes.append(f"({chr(ord('a') + len(notes))}) {' '.join(remarks)}")
        label = PAPER_ROW_NAMES.get(name, name) if "account" in estimates else name
        cells = [text(label)]
        for k in range(len(regressors)):
            for column in TABLE1_COLUMNS:
                value = found[column][k] if column in found else None
                digits = "{:.3f}" if value is None or 5e-4 < abs(value) < 1e5 else "{:.2e}"
                pattern = digits if column == "estimate" else f"({digits})"
                cells.append(number(value, pattern, ("table1", "", label, column)))
        diagnostics = found.get("diagnostics", {})
        bandwidths, shares = diagnostics.get("bandwidths"), diagnostics.get("share_kept")
        cells.append(number(bandwidths[0], "{:g}") if bandwidths else Cell(None, ""))
        cells.append(number(min(shares.values()), "{:.2g}") if shares else Cell(None, ""))
        cells.append(Cell(" ".join(remarks), notes[-1][:3] if remarks else ""))
        rows.append(cells)

    start = {"ols": "start from OLS", "global": "take the global minimum"}[settings["start"]]
    method = (
        f"{settings['rank']} factors or proxies; factor fits {start}. The bandwidth h minimises "
        f"the Het. SE over {min(settings['bandwidths']):g} to {max(settings['bandwidths']):g}. "
        "Kept is the share of the regressor's variation that the estimator uses."
    )
    if hac := estimates["table"]["Additive Fixed-effects"].get("diagnostics"):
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
