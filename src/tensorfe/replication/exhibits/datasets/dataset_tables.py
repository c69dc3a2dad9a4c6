"""Table 1, for any dataset: the beer, the synthetic sales, or a user's panel."""

from dataclasses import replace
from math import isnan

from tensorfe.formats import Entry, Table, number
from tensorfe.replication.estimates.records import Dataset
from tensorfe.replication.estimates.rows import Fit
from tensorfe.replication.exhibits.dataset_labels import (
    LINEAR,
    OURS,
    Footnotes,
    estimate_entry,
    fit_settings,
    note_of,
    row_entry,
)
from tensorfe.replication.verdicts.verification import read_published

ERRORS = {"se_robust": "Het. SE", "se_hac": "HAC SE", "se_multiway": "Multiway SE"}
MULTIWAY = (
    "Multiway SE is ours, and the library's default: it allows for correlation along every "
    "dimension."
)
KERNEL_ROWS = ("weighted_within", "iterative_within")


def table1(estimates: Dataset, with_ours: bool = False) -> Table:
    """Tabulate each estimator's slopes and errors, beside the paper's if the data are its beer.

    For the beer and the synthetic sales, our own estimator and errors and the notes in full are
    shown only `with_ours`. A user's panel always has them.
    """
    with_ours = with_ours or "account" not in estimates
    headings = {c: heading for c, heading in ERRORS.items() if with_ours or c != "se_multiway"}
    long, regressors = estimates["fits"], estimates["x"]
    shown = {name: fit for name, fit in long.table().items() if with_ours or name != "orthogonal"}
    footnotes, rows = Footnotes(), []
    shared = list(dict.fromkeys(fit.shared_note for fit in shown.values() if fit.shared_note))
    for name, first in shown.items():
        label = row_entry(name, None if "account" in estimates else estimates["index"])
        note = footnotes.entry([note_of(first, is_brief=not with_ours)])
        in_csv = [*shared, note.value]  # the CSV has no notes below it, so each row holds them all
        if name in KERNEL_ROWS and not estimates["is_plain"]:
            label = replace(label, text=f"{label.text}, linear")
            in_csv = [*shared, LINEAR, note.value]
        entries, key = [label], ("table1", "", label.value)
        for fit in long.select(reading=first.reading, part="table", estimator=name):
            entries.append(estimate_entry(fit, _digits(fit.estimate), (*key, "estimate")))
            errors = {column: getattr(fit, column) for column in headings}
            entries += [number(se, f"({_digits(se)})", (*key, c)) for c, se in errors.items()]
        for value, pattern in [(first.bandwidth, "{:g}"), (first.share_kept, "{:.2g}")]:
            entries.append(Entry(None, "") if isnan(value) else number(value, pattern))
        rows.append([*entries, replace(note, value=" ".join(in_csv).strip())])

    method = [
        fit_settings(estimates["settings"]),
        *([] if estimates["is_plain"] else [LINEAR]),
        "Kept is the share of the regressor's variation that the estimator uses.",
        *_hac_note(shown),
        *shared,
        *([MULTIWAY, OURS] if with_ours else []),
    ]
    if with_ours and (absorbed := estimates.get("no_orthogonal_iv")):
        method.append(f"It has no IV row. {absorbed}")
    on_reading = [f"On reading the file: {text}" for text in estimates.get("reading_warnings", [])]
    groups = regressors if len(regressors) > 1 else [""]
    columns = [(group, heading) for group in groups for heading in ("Estimate", *headings.values())]
    table = Table(
        f"{estimates['title']}: {estimates['y']} on {', '.join(regressors)}",
        estimates["basis"],
        [("", "Estimator"), *columns, ("", "h"), ("", "Kept"), ("", "Note")],
        rows,
        [" ".join(method), *on_reading, *footnotes.notes],
    )
    return table.beside(read_published()) if estimates.get("is_judged") else table


def _digits(value: float) -> str:
    """Three decimals, unless they would hide the number."""
    return "{:.3f}" if 5e-4 < abs(value) < 1e5 else "{:.2e}"


def _hac_note(table: dict[str, Fit]) -> list[str]:
    """The lags and partial sample that the fits used. The IV row's is by default all units."""
    used = {
        name: f"{fit.lags:g} Newey-West lags, and a partial sample of {fit.partial_sample} units"
        for name, fit in table.items()
        if fit.status != "refused"
    }
    iv = used.pop("pooled_iv", None)
    usual = next(iter(used.values()), iv)
    notes = [f"HAC: {usual}."] if usual else []
    if iv and iv != usual:
        notes.append(f"The IV row has {iv}, as all units may share an instrument.")
    return notes
