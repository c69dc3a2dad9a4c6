"""Tables 2 and 3 in the paper's arrangement, and the table of any study."""

from tensorfe.replication.exhibits.formats import Cell, Table, number, text
from tensorfe.replication.exhibits.lookup import (
    FIXED_ROWS,
    GROWING_COLUMNS,
    Summary,
    fixed_row,
    growing_series,
    settings_text,
    shape_text,
    simulation_basis,
    variant_name,
)

TABLE3_COLUMNS = {"bias": "Bias", "sd": "St. dev.", "rmse": "RMSE"}


def table2(growing: Summary) -> Table:
    series = {
        (f"rank {rank}", name): growing_series(growing, name, rank, rho=1)
        for rank in (2, 3)
        for name in GROWING_COLUMNS
    }
    series["rank 2 (ours)", "Orthogonal"] = growing_series(growing, "Orthogonal", 2, rho=1)
    rows = [
        [Cell(size, str(size))]
        + [
            number(found.get(size, {}).get("coverage"), "{:.2f}", ("table2", rank, str(size), name))
            for (rank, name), found in series.items()
        ]
        for size in sorted({size for found in series.values() for size in found})
    ]
    return Table(
        "Coverage of 95% intervals, with the true rank (2) and one too many (3)",
        simulation_basis([growing]),
        [("", "Dim"), *series],
        rows,
        [
            "Dim is the size of each dimension. W is the weighted-within estimator and W (Iter) "
            "its iterative form; the paper does not state their bandwidth, and ours was chosen to "
            "fit its W column at rank 2. F1 to F3 are the factor estimator, started from OLS, with "
            "that dimension as rows. The orthogonal estimator is not in the paper's table. "
            "Standard errors are HAC, corrected for degrees of freedom."
        ],
    )


def table3(three: Summary, four: Summary) -> Table:
    rows = [
        [text(label)]
        + [
            number(
                (fixed_row(summary, label) or {}).get(key), "{:.4f}", ("table3", panel, label, key)
            )
            for panel, summary in (("3-D", three), ("4-D", four))
            for key in TABLE3_COLUMNS
        ]
        for label in FIXED_ROWS
    ]
    columns = [(panel, heading) for panel in ("3-D", "4-D") for heading in TABLE3_COLUMNS.values()]
    is_printed = three["study"]["parameters"].get("reading") == "as_printed"
    reading = (
        "This is the design as the text describes it, with two factors or proxies."
        if is_printed
        else "This is the reconciled design, inferred from the paper's own table, with one factor "
        "or proxy."
    )
    return Table(
        "Fixed sample size, with a multilinear rank that differs between dimensions",
        simulation_basis([three, four]),
        [("", "Estimator"), *columns],
        rows,
        [f"{reading} In 4-D each bandwidth is multiplied by √2. Factor fits start from OLS."],
    )


def study_table(summary: Summary) -> Table:
    found = summary["rows"]
    labels = {
        "Parameters": [settings_text(row["parameters"]) for row in found],
        "Size": [shape_text(row["shape"]) for row in found],
        "Estimator": [variant_name(row) for row in found],
        "Regressor": [str(row["regressor"]) for row in found],
    }
    constant = [name for name in ("Parameters", "Regressor") if len(set(labels[name])) == 1]
    labels = {name: values for name, values in labels.items() if name not in constant}
    measures = {
        "bias": ("Bias", "{:.4f}"),
        "bias_mcse": ("MCSE", "({:.4f})"),
        "sd": ("St. dev.", "{:.4f}"),
        "rmse": ("RMSE", "{:.4f}"),
        "coverage": ("Coverage", "{:.3f}"),
        "length": ("Length", "{:.4f}"),
        "failed": ("Failed", "{:,}"),
        "unconverged": ("Unconv.", "{:,}"),
        "warned": ("Warned", "{:,}"),
    }
    rows = [
        [text(values[at]) for values in labels.values()]
        + [number(row[key], pattern) for key, (_, pattern) in measures.items()]
        for at, row in enumerate(found)
    ]
    notes = [
        "MCSE is the Monte Carlo standard error of the bias. Coverage and Length are those of the "
        "95% interval. Failed rounds have no estimate and are left out of the other columns; "
        "unconverged and warned ones are included. A warning means that little variation or few "
        "degrees of freedom were left."
    ]
    if "Parameters" in constant and found[0]["parameters"]:
        notes.insert(0, f"Parameters: {settings_text(found[0]['parameters'])}.")
    failures = {variant_name(row): row["failure"] for row in found if row["failure"]}
    notes += [f"{name} failed with: {message}" for name, message in failures.items()]
    columns = [("", name) for name in (*labels, *(heading for heading, _ in measures.values()))]
    title = summary["study"]["title"]
    return Table(title, simulation_basis([summary]), columns, rows, notes, len(labels))
