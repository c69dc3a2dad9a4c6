"""Tables 2 and 3 in the paper's arrangement, and the table of any study."""

from typing import cast

from tensorfe.replication.exhibits.cells import (
    FACTORS,
    FIXED_DESIGNS,
    RIVALS,
    TABLE2_RANKS,
    TABLE3_COLUMNS,
    TABLE3_ROWS,
    WEIGHTED,
    Reading,
    growing,
)
from tensorfe.replication.exhibits.formats import Entry, Table, number, text
from tensorfe.replication.exhibits.lookup import (
    StudyRow,
    is_ours,
    settings_text,
    shape_text,
    shown_name,
    simulation_basis,
    uncorrected,
    variant_name,
)

CORRECTED = (
    "We correct them for degrees of freedom, which the paper does not mention. Orthogonal is not "
    "in the paper's table: it is our own form of the orthogonal estimator, with the library's "
    "default standard errors."
)


def table2(results: list[StudyRow], is_corrected: bool = True) -> Table:
    results = results if is_corrected else uncorrected(results)
    series = {
        (panel, name): growing(results, name, rank=rank)
        for panel, rank in TABLE2_RANKS.items()
        for name in (*WEIGHTED, *FACTORS)
    }
    if is_corrected:
        series["rank 2 (ours)", "Orthogonal"] = growing(results, "Orthogonal")
    rows = [
        [Entry(size, str(size))]
        + [
            number(
                found[size]["coverage"] if size in found else None,
                "{:.2f}",
                ("table2", panel, str(size), name),
            )
            for (panel, name), found in series.items()
        ]
        for size in sorted({size for found in series.values() for size in found})
    ]
    doubtful = [
        f"{name} at {panel} and size {size}"
        for (panel, name), found in series.items()
        for size, row in found.items()
        if 2 * row["warned"] > row["rounds"]
    ]
    return Table(
        "Coverage of 95% intervals, with the true rank (2) and one too many (3)"
        + ", without our correction for degrees of freedom" * (not is_corrected),
        simulation_basis([row for found in series.values() for row in found.values()]),
        [("", "Dim"), *series],
        rows,
        [
            "Dim is the size of each dimension. W is the weighted-within estimator and W (Iter) "
            "its iterative form, which we take the text's “W Inf” to mean too. The paper does not "
            "state their bandwidth, and ours was chosen with its W and W (Iter) columns in view. "
            "F1 to F3 are the factor estimator, started from OLS, with that dimension as rows. "
            "Their standard errors are all HAC.",
            *[CORRECTED] * is_corrected,
            *[f"Most fits carried a warning for {'; '.join(doubtful)}."] * bool(doubtful),
        ],
        is_split=True,
    )


def table3(results: list[StudyRow], reading: Reading) -> Table:
    rows, shown = [], []
    for label, (estimator, h) in TABLE3_ROWS.items():
        cells = [text(label)]
        for panel, design in FIXED_DESIGNS.items():
            row = design.find(results, reading, estimator, h)
            shown += [row] if row else []
            cells += [
                number(row[measure] if row else None, "{:.4f}", ("table3", panel, label, measure))
                for measure in TABLE3_COLUMNS
            ]
        rows.append(cells)
    columns = [(panel, heading) for panel in FIXED_DESIGNS for heading in TABLE3_COLUMNS.values()]
    design_note = (
        "This is the design as the text describes it, with two factors or proxies."
        if reading == "as_printed"
        else "This is the reconciled design, inferred from the paper's own table, with one factor "
        "or proxy."
    )
    return Table(
        "Fixed sample size, with a multilinear rank that differs between dimensions",
        simulation_basis(shown),
        [("", "Estimator"), *columns],
        rows,
        [
            f"{design_note} WW is the weighted-within estimator and WW(Iter.) its iterative "
            "form, with bandwidth h, which in 4-D is multiplied by √2. Factor1 to Factor4 are the "
            "factor estimator, started from OLS, with that dimension as rows."
        ],
        is_split=True,
    )


def study_table(found: list[StudyRow]) -> Table:
    labels = {
        "Parameters": [text(settings_text(row["parameters"])) for row in found],
        "Size": [text(shape_text(row["shape"])) for row in found],
        "Estimator": [Entry(variant_name(row), shown_name(row)) for row in found],
        "Regressor": [text(row["regressor"]) for row in found],
    }
    constant = [name for name in ("Parameters", "Regressor") if len(set(labels[name])) == 1]
    labels = {name: cells for name, cells in labels.items() if name not in constant}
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
        [cells[at] for cells in labels.values()]
        + [number(cast(float, row.get(key)), pattern) for key, (_, pattern) in measures.items()]
        for at, row in enumerate(found)
    ]
    notes = [
        "MCSE is the Monte Carlo standard error of the bias. Coverage and Length are those of the "
        "95% interval. Failed rounds have no estimate and are left out of the other columns; "
        "unconverged and warned ones are included. A warning means that the fit gave a reason to "
        "doubt its estimate or interval; replay a round to read it."
    ]
    if any(map(is_ours, found)):
        notes.append("(ours) marks our own form of the paper's orthogonal estimator.")
    if found[0]["study"] == "rivals" and {row["estimator"] for row in found} >= set(RIVALS):
        notes.append(" ".join(f"{name}: {words}." for name, words in RIVALS.items()))
    if "Parameters" in constant and found[0]["parameters"]:
        notes.insert(0, f"Parameters: {settings_text(found[0]['parameters'])}.")
    failures = {variant_name(row): row["failure"] for row in found if row["failure"]}
    notes += [f"{name} failed with: {message}" for name, message in failures.items()]
    columns = [("", name) for name in (*labels, *(heading for heading, _ in measures.values()))]
    return Table(found[0]["title"], simulation_basis(found), columns, rows, notes, len(labels))
