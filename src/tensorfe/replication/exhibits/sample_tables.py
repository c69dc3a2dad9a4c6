"""Our two additions to Table 1: other readings of its sample, and the whole sample."""

from collections import Counter
from math import prod

from tensorfe.replication.beer.options import OUR_CHOICES
from tensorfe.replication.beer.records import PAPER_ROWS, EstimateTable, KiltsDataset
from tensorfe.replication.exhibits.beer_verdicts import correlation_key, estimate_key, numbers
from tensorfe.replication.exhibits.dataset_labels import (
    NOT_POSSIBLE,
    OURS,
    SHORT_ROW_NAMES,
    UNCONVERGED,
    Footnotes,
    changes_text,
    flagged,
    own_warnings,
    row_cell,
    short_name,
)
from tensorfe.replication.exhibits.formats import Entry, Table, number, text
from tensorfe.replication.exhibits.lookup import shape_text
from tensorfe.replication.exhibits.reading_comparison import (
    BeerReading,
    ReadingSearch,
    changes,
    compare_readings,
)

CORRELATIONS = {"monthly means": "Months", "all cells": "Cells"}


def readings_table(dataset: KiltsDataset, comparison: ReadingSearch | None = None) -> Table:
    comparison = comparison or compare_readings(dataset)
    footnotes, rows = Footnotes(), []
    for reading in comparison.readings:
        account = reading.account
        ours = numbers(reading.table, account) if account else {}
        shape = shape_text(account["shape"]) if account else ""
        missing = 1 - account["cells"] / prod(account["shape"]) if account else None
        rows.append(
            [
                text(reading.name),
                Entry(shape, shape.replace(" ", "")),  # so that it is never wrapped
                number(missing, "{:.1%}"),
                number(account["zero_share"] if account else None, "{:.2%}"),
                *(_slope(name, reading.table, "{:.2f}") for name in PAPER_ROWS),
                *(number(ours.get(correlation_key(over)), "{:.3f}") for over in CORRELATIONS),
                number(comparison.distance(reading), "{:.2f}"),
                footnotes.cell(_describe(reading, comparison, dataset)),
            ]
        )
    keys = [*map(estimate_key, PAPER_ROWS), *map(correlation_key, CORRELATIONS)]
    printed = ", ".join(str(comparison.published[key]) for key in keys)
    method = (
        f"The paper prints, in this order, {printed}. Distance is the mean absolute gap from its "
        f"estimates, over {len(comparison.rows)} of them. Missing is the share of cells left out "
        "for want of sales. Zeros is the share that are zeros, or that have a zero in their mean "
        "price. The correlations are the price's with barley, in monthly means and over all "
        "cells. A star: the fit has its own warning."
    )
    columns = [("", "reading"), ("", "Shape"), ("", "Missing"), ("", "Zeros")]
    columns += [SHORT_ROW_NAMES[name] for name in PAPER_ROWS]
    columns += [("Correlation", heading) for heading in CORRELATIONS.values()]
    return Table(
        f"{dataset['title']}: Table 1's estimates under other readings of the sample (ours)",
        dataset["file_basis"],
        [*columns, ("", "Distance"), ("", "Note")],
        rows,
        [comparison.sentence(), method, *footnotes.notes],
        text_columns=2,
        last_in_csv="Missing",
    )


def whole_table(dataset: KiltsDataset) -> Table:
    whole, footnotes, rows = dataset["whole"], Footnotes(), []
    for name, row in whole["table"].items():
        fit = row if "estimate" in row else None
        remarks = [f"Not estimated. {row['refused']}"] if "refused" in row else row["warnings"]
        rows.append(
            [
                row_cell(name),
                flagged(number(fit["estimate"] if fit else None, "{:.3f}"), fit),
                number(fit["se"] if fit else None, "({:.3f})"),
                number(fit["lower"] if fit else None, "{:.3f}"),
                number(fit["upper"] if fit else None, "{:.3f}"),
                number(fit["nobs"] if fit else None, "{:,}"),
                _slope(name, dataset["table"], "{:.3f}"),
                footnotes.cell(remarks),
            ]
        )
    method = (
        f"The paper has no such table. It uses the {whole['cells']:,} cells with sales, out of "
        f"{shape_text(whole['shape'])}, of every product and store that has sales in at least "
        f"{100 * dataset['account']['min_share']:g}% of its cells in the window. There are "
        f"{dataset['settings']['rank']} factors or proxies. Errors and 95% intervals are the "
        "library's defaults, not Table 1's. Block is Table 1's estimate, on "
        f"{shape_text(dataset['shape'])}; a star marks one that has a warning of its own. {OURS}"
    )
    headings = ("Estimator", "Estimate", "SE", "Lower", "Upper", "Cells", "Block", "Note")
    return Table(
        f"{dataset['title']}: the elasticity on the whole sample (ours)",
        dataset["file_basis"],
        [("", heading) for heading in headings],
        rows,
        [method, *footnotes.notes],
    )


def _slope(name: str, table: EstimateTable, pattern: str) -> Entry:
    row = table[name]
    if "refused" in row:
        return number(None, "")
    return number(row["estimate"][0], pattern + "*" * bool(own_warnings(name, table)))


def _describe(reading: BeerReading, comparison: ReadingSearch, dataset: KiltsDataset) -> list[str]:
    """What it chose, what it could not estimate, and its verdicts if it is the nearest."""
    headline, found = dataset["account"]["sample"], []
    if reading is comparison.readings[0]:
        found.append(changes_text({key: headline.get(key) for key in OUR_CHOICES}, "Table 1 has"))
    elif reading.account:
        found.append(changes_text(changes(headline, reading.account["sample"])))
    refused: dict[str, list[str]] = {}
    stopped = []
    for name in PAPER_ROWS:
        row = reading.table[name]
        if "refused" in row:
            if row.get("is_impossible"):
                return [NOT_POSSIBLE, row["refused"]]
            refused.setdefault(row["refused"], []).append(short_name(name))
        elif not row["converged"]:
            stopped.append(short_name(name))
    found += [f"{UNCONVERGED} {', '.join(stopped)}."] * bool(stopped)
    found += [f"Not estimated: {', '.join(names)}. {reason}" for reason, names in refused.items()]
    if (checks := comparison.nearest_checks()) and reading is comparison.nearest[0]:
        counts = Counter(check.verdict for check in checks)
        verdicts = ", ".join(f"{verdict} {count}" for verdict, count in counts.most_common())
        found.append(f"It is the nearest, so its verdicts are calibrated: {verdicts}.")
    return found
