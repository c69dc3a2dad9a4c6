"""Tables 2 and 3 in the paper's arrangement, and the table of any study."""

from typing import Any, cast

from tensorfe.formats import Entry, Table, number, text
from tensorfe.replication.entries import (
    FACTORS,
    FIXED_DESIGNS,
    NOT_THE_PAPERS,
    RIVALS,
    TABLE2_RANKS,
    TABLE3_COLUMNS,
    TABLE3_ROWS,
    WEIGHTED,
    added,
    added_to_growing,
    growing,
)
from tensorfe.replication.exhibits.lookup import SYMBOLS, is_ours, shown_name, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.study_rows import StudyRow, settings_text, uncorrected, variant_name
from tensorfe.replication.verdicts.verification import read_published
from tensorfe.simulation.analysis.long_table import shape_text
from tensorfe.simulation.analysis.plots import fraction_text
from tensorfe.simulation.analysis.summaries import remarks
from tensorfe.simulation.designs import Reading

TABLE2_NAMES = (
    "Dim is the size of each dimension, and ρ = 1. W is the weighted-within estimator, and "
    "W (Iter) its iterative form. F1 to F3 are the factor estimator, with that dimension as rows."
)
TABLE2_VARIANCES = {
    True: "The errors are corrected for degrees of freedom. That is our main reading of the "
    "paper's variance, one of three (plain, corrected, preliminary).",
    False: "This is the plain reading of the paper's variance, with no correction for degrees of "
    "freedom. Our main reading has that correction.",
}
TABLE2_OURS = "Orthogonal is not in the paper's table: it is our own form of its estimator."
TABLE3_NAMES = (
    "WW is the weighted-within estimator and WW(Iter.) its iterative form, with bandwidth h, which "
    "in 4-D is multiplied by √2. Factor1 to Factor4 are the factor estimator, with that dimension "
    "as rows."
)
TABLE3_DESIGNS = {
    "as_printed": "This is the design as the text describes it.",
    "reconciled": "This is the reconciled design, which we inferred from the paper's own table.",
}
# The heading and the format of each measure in a study's table.
STUDY_COLUMNS = {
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
STUDY_NAMES = (
    "MCSE is the Monte Carlo standard error of the bias. Coverage and Length are those of the 95% "
    "interval. Failed rounds have no estimate and are left out of the other columns; unconverged "
    "and warned ones are included."
)


def table2(results: list[StudyRow], is_corrected: bool = True, with_ours: bool = False) -> Table:
    """Make Table 2, of coverage, under the corrected or the plain reading of the variance.

    `with_ours` adds our own estimator to the corrected table.
    """
    results = results if is_corrected else uncorrected(results)
    series = {
        (panel, name): growing(results, name, rank=rank)
        for panel, rank in TABLE2_RANKS.items()
        for name in (*WEIGHTED, *FACTORS)
    }
    title = "Coverage of 95% intervals, with the true rank (2) and one too many (3)"
    title += "" if is_corrected else ", under the plain reading of the variance"
    notes = [TABLE2_NAMES, TABLE2_VARIANCES[is_corrected]]
    if is_corrected and with_ours:
        series["rank 2 (ours)", "Orthogonal"] = growing(results, "Orthogonal")
        notes.append(TABLE2_OURS)
    if others := added_to_growing(results):
        series |= {(NOT_THE_PAPERS, name): own for name, own in others.items()}
        notes.append("An estimator that is not the paper's has its own standard errors.")
    rows = [
        [Entry(size, str(size))]
        + [
            number(
                by_size[size]["coverage"] if size in by_size else None,
                "{:.2f}",
                ("table2", panel, str(size), name),
            )
            for (panel, name), by_size in series.items()
        ]
        for size in sorted({size for by_size in series.values() for size in by_size})
    ]
    shown = [row for by_size in series.values() for row in by_size.values()]
    notes.append(settings_note(shown, labelled=["rank"]))
    doubtful = [
        f"{name} at {panel} and size {size}"
        for (panel, name), by_size in series.items()
        for size, row in by_size.items()
        if 2 * row["warned"] > row["rounds"]
    ]
    if doubtful:
        commonest = max(shown, key=lambda row: row["warned"]).get("warning")
        warning = f"One said: {commonest}" if commonest else ""
        notes.append(f"Most fits carried a warning for {'; '.join(doubtful)}. {warning}".strip())
    table = Table(
        title, simulation_basis(shown), [("", "Dim"), *series], rows, notes, is_split=True
    )
    return table.beside(read_published())


def table3(results: list[StudyRow], reading: Reading) -> Table:
    """Make Table 3: bias, spread and RMSE in the fixed designs."""
    rows, shown = [], []
    for label, (estimator, h) in TABLE3_ROWS.items():
        entries = [text(label)]
        for panel, design in FIXED_DESIGNS.items():
            row = design.find(results, reading, estimator, h)
            shown += [row] if row else []
            entries += [
                number(row[measure] if row else None, "{:.4f}", ("table3", panel, label, measure))
                for measure in TABLE3_COLUMNS
            ]
        rows.append(entries)
    for name, own in _added_to_fixed(results, reading).items():
        shown += filter(None, own)
        numbers = (number(row and row[m], "{:.4f}") for row in own for m in TABLE3_COLUMNS)
        rows.append([text(f"{name} ({NOT_THE_PAPERS})"), *numbers])
    columns = [(panel, heading) for panel in FIXED_DESIGNS for heading in TABLE3_COLUMNS.values()]
    design_note = TABLE3_DESIGNS[reading]
    if any(row["parameters"] != {"reading": reading} for row in shown):
        used = dict.fromkeys(settings_text(row["parameters"]) for row in shown)
        design_note = f"The config changes the design, and this shows it with {' or '.join(used)}."
    return Table(
        "Fixed sample size, with a multilinear rank that differs between dimensions",
        simulation_basis(shown),
        [("", "Estimator"), *columns],
        rows,
        [f"{design_note} {TABLE3_NAMES}", settings_note(shown, labelled=["bandwidth", "cov_type"])],
        is_split=True,
    ).beside(read_published())


def _added_to_fixed(results: list[StudyRow], reading: Reading) -> dict[str, list[Any]]:
    """Each estimator that a config adds, with its result in each half of Table 3, or None."""
    known = {estimator for estimator, _ in TABLE3_ROWS.values()}
    halves = []
    for design in FIXED_DESIGNS.values():
        others = added(results, design.studies[reading], known).items()
        halves.append({n: design.find(rows, reading, rows[0]["estimator"]) for n, rows in others})
    return {name: [half.get(name) for half in halves] for half in halves for name in half}


def study_table(results: list[StudyRow], is_users: bool = False) -> Table:
    """Make the table of one study, with a row for each setting, estimator and regressor.

    A user's own study keeps its labels as they are.
    """
    name_of = variant_name if is_users else shown_name
    in_words = settings_text if is_users else _parameters_text
    labels = {
        "Parameters": [
            Entry(settings_text(row["parameters"]), in_words(row["parameters"])) for row in results
        ],
        "Size": [text(shape_text(row["shape"])) for row in results],
        "Estimator": [Entry(variant_name(row), name_of(row)) for row in results],
        "Regressor": [text(row["regressor"]) for row in results],
    }
    constant = [name for name in ("Parameters", "Regressor") if len(set(labels[name])) == 1]
    labels = {name: entries for name, entries in labels.items() if name not in constant}
    rows = [
        [entries[at] for entries in labels.values()]
        + [number(cast(float, row.get(key)), _pattern(row, key)) for key in STUDY_COLUMNS]
        for at, row in enumerate(results)
    ]
    notes = [STUDY_NAMES]
    if not is_users and any(map(is_ours, results)):
        notes.append("(ours) marks our own form of the paper's orthogonal estimator.")
    if results[0]["study"] == "rivals" and {row["estimator"] for row in results} >= set(RIVALS):
        notes.append(" ".join(f"{name}: {words}." for name, words in RIVALS.items()))
    if "Parameters" in constant and results[0]["parameters"]:
        notes.insert(0, f"Parameters: {in_words(results[0]['parameters'])}.")
    notes += filter(None, [settings_note(results, labelled=None)])
    notes += remarks(results)
    columns = [("", name) for name in (*labels, *(title for title, _ in STUDY_COLUMNS.values()))]
    return Table(results[0]["title"], simulation_basis(results), columns, rows, notes, len(labels))


def _parameters_text(parameters: dict[str, Any]) -> str:
    """A design's parameters as the paper writes them, as in "ρ = 1/3"."""
    return ", ".join(f"{SYMBOLS.get(k, k)} = {fraction_text(v)}" for k, v in parameters.items())


def _pattern(row: StudyRow, key: str) -> str:
    """A column's own pattern, unless its four decimals would hide every digit of the spread."""
    return STUDY_COLUMNS[key][1].replace(".4f", ".1e" if 0 < row["sd"] < 1e-4 else ".4f")
