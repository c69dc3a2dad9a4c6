"""Our two additions to Table 1: other readings of its sample, and the whole sample."""

from collections import Counter, defaultdict
from math import prod

from tensorfe.formats import Entry, Table, number, text
from tensorfe.replication.beer.options import OUR_CHOICES, Sample
from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.estimates.rows import HEADLINE, PAPER_ROWS, Fit
from tensorfe.replication.exhibits.dataset_labels import (
    OURS,
    Footnotes,
    choices_text,
    estimate_entry,
    fit_settings,
    note_of,
    row_entry,
    short_name,
)
from tensorfe.replication.looks import LOOKS
from tensorfe.replication.verdicts.beer_verdicts import correlation_key, estimate_key, numbers
from tensorfe.replication.verdicts.reading_comparison import (
    BeerReading,
    ReadingSearch,
    compare_readings,
)
from tensorfe.simulation.analysis.long_table import shape_text

CORRELATIONS = {"monthly means": "Months", "all cells": "Cells"}
TROUBLES = {
    "no minimum": "Found no minimum: {names}.",
    "not converged": "Did not converge: {names}.",
    "refused": "Not estimated: {names}. {reason}",
    "not possible": "Not possible. {reason}",
}
MARKS = "‡ marks a fit that found no minimum or did not converge, and * one with another warning."
# Fewer words than `choices_text` has, for ways in which a reading may differ from the headline.
BRIEFLY: dict[tuple[str, object], str] = {
    ("product", "name"): "pack sizes merged",
    ("price", "mean_of_weeks_sold"): "the mean weekly price",
    ("zeros", "drop"): "a balanced panel",
    ("zeros", "keep"): "no sales as 0, in log(1 + x)",
    ("weeks_with_sales", 2): "sales in both weeks",
    ("pick", "headline"): "the same block",
    ("pick", "revenue"): "the best sellers",
    ("pick", "completeness"): "those most often sold",
}


def readings_table(dataset: KiltsDataset, comparison: ReadingSearch | None = None) -> Table:
    """Tabulate Table 1's elasticities under each reading of the sample.

    Without a `comparison`, the readings are compared with the paper's printed numbers.
    """
    comparison = comparison or compare_readings(dataset)
    footnotes, rows = Footnotes(), []
    for reading in comparison.readings:
        account, shape = reading.account, reading.table["pooled_ols"].shape
        ours = numbers(reading.table, account) if account else {}
        rows.append(
            [
                text(reading.name),
                Entry(shape, shape.replace(" ", "")),  # so that it is never wrapped
                number(
                    1 - account["cells"] / prod(account["shape"]) if account else None, "{:.1%}"
                ),
                number(account["zero_share"] if account else None, "{:.2%}"),
                *(_marked(reading.table[name], "{:.2f}") for name in PAPER_ROWS),
                *(number(ours.get(correlation_key(over)), "{:.3f}") for over in CORRELATIONS),
                number(comparison.distance(reading), "{:.2f}"),
                footnotes.entry(_describe(reading, comparison, dataset["account"]["sample"])),
            ]
        )
    keys = [*map(estimate_key, PAPER_ROWS), *map(correlation_key, CORRELATIONS)]
    printed = ", ".join(str(comparison.published[key]) for key in keys)
    method = (
        f"The paper prints, in this order, {printed}. Distance is the mean absolute gap from its "
        f"estimates, over {len(comparison.rows)} of them. Missing is the share of cells left out "
        "for want of sales. Zeros is the share that are zeros, or that have a zero in their mean "
        "price. The correlations are the price's with barley, in monthly means and over all "
        f"cells. {MARKS} {fit_settings(dataset['settings'])}"
    )
    columns = [("", "reading"), ("", "Shape"), ("", "Missing"), ("", "Zeros")]
    columns += [LOOKS[name].short for name in PAPER_ROWS]
    columns += [("Correlation", heading) for heading in CORRELATIONS.values()]
    return Table(
        f"{dataset['title']}: Table 1's estimates under other readings of the sample (ours)",
        dataset["file_basis"],
        [*columns, ("", "Distance"), ("", "Note")],
        rows,
        [method, *footnotes.notes],
        text_columns=2,
    )


def whole_table(dataset: KiltsDataset) -> Table:
    """Tabulate the elasticity on every product and store that is seen often enough."""
    long, whole, footnotes = dataset["fits"], dataset["whole"], Footnotes()
    rows = [
        [
            row_entry(fit.estimator),
            estimate_entry(fit, "{:.3f}"),
            number(fit.se_multiway, "({:.3f})"),
            number(fit.estimate - fit.half_width, "{:.3f}"),
            number(fit.estimate + fit.half_width, "{:.3f}"),
            number(fit.cells, "{:,}"),
            _marked(long.table()[fit.estimator], "{:.3f}"),
            footnotes.entry([note_of(fit)]),
        ]
        for fit in long.select(part="whole sample")
    ]
    method = (
        f"The paper has no such table. It uses the {whole['cells']:,} cells with sales, out of "
        f"{shape_text(whole['shape'])}, of every product and store that has sales in at least "
        f"{100 * whole['min_share']:g}% of its cells in the window. There are "
        f"{dataset['settings']['rank']} factors or proxies. Errors and 95% intervals are the "
        "library's defaults, not Table 1's. Block is Table 1's estimate, on "
        f"{shape_text(dataset['shape'])}, where {MARKS} {OURS}"
    )
    headings = ("Estimator", "Estimate", "SE", "Lower", "Upper", "Cells", "Block", "Note")
    return Table(
        f"{dataset['title']}: the elasticity on the whole sample (ours)",
        dataset["file_basis"],
        [("", heading) for heading in headings],
        rows,
        [method, *footnotes.notes],
    )


def changes_text(rule: Sample, headline: Sample) -> str:
    """Say in a few words how a reading's rule of cleaning differs from the headline's."""
    changes = (change for change in rule.items() if change not in headline.items())
    return "; ".join(BRIEFLY.get(change) or choices_text(dict([change])) for change in changes)


def _marked(fit: Fit, pattern: str) -> Entry:
    """An estimate, with the mark that MARKS explains."""
    mark = "‡" if fit.is_stopped else "*" if fit.warned else ""
    return number(fit.estimate, pattern + mark)


def _describe(reading: BeerReading, comparison: ReadingSearch, headline: Sample) -> list[str]:
    """What it chose, what it repeats, which fits failed, and its verdicts if it is the nearest."""
    sentences = []
    if reading.name == HEADLINE:
        sentences.append(f"Table 1 has {choices_text({k: headline.get(k) for k in OUR_CHOICES})}.")
    elif reading.account:
        changes = changes_text(reading.account["sample"], headline)
        sentences.append(f"As the headline, but with {changes or 'no change'}.")
    if twin := reading.table["pooled_ols"].same_as:
        sentences.append(f"It gives the same sample as “{twin}”, so the two count as one.")
    elif twin := reading.table["additive_fe"].same_as:
        sentences.append(
            f"It is the sample of “{twin}” in other units, which changes only the pooled estimates."
        )
    troubles = defaultdict(list)
    for fit in map(reading.table.__getitem__, PAPER_ROWS):
        if not fit.is_ok:
            troubles[fit.status, "" if fit.is_stopped else fit.note].append(
                short_name(fit.estimator)
            )
    sentences += [
        TROUBLES[status].format(names=", ".join(names), reason=reason)
        for (status, reason), names in troubles.items()
    ]
    if (checks := comparison.nearest_checks()) and reading is comparison.nearest[0]:
        counts = Counter(check.verdict for check in checks)
        verdicts = ", ".join(f"{verdict} {count}" for verdict, count in counts.most_common())
        sentences.append(f"It is the nearest, so its verdicts are calibrated: {verdicts}.")
    return sentences
