"""How all of a dataset's tables and figures name its estimators and its cleaning choices."""

from collections.abc import Mapping
from typing import Any

from tensorfe.formats import Entry, Key, number
from tensorfe.replication.estimates.records import Estimation
from tensorfe.replication.estimates.rows import Fit
from tensorfe.replication.looks import LOOKS

OURS = "Orthogonal is our extension of the paper's estimator, not one that it reports."
LINEAR = "The linear kernel stands in, as the panel has weights, or is large and has missing cells."
CHOICES: dict[tuple[str, object], str] = {
    ("product", "upc"): "each UPC as a product",
    ("product", "name"): "the UPCs that share a name added up",
    ("quantity", "packs"): "the quantity in packs",
    ("quantity", "ounces"): "the quantity in ounces",
    ("price", "revenue_over_packs"): "the price as revenue over packs",
    ("price", "revenue_over_quantity"): "the price as revenue over quantity",
    ("price", "mean_of_weeks_sold"): "the price as the mean of the weeks with sales",
    ("price", "mean_with_zeros"): "the price as the plain mean, zeros included",
    ("zeros", "missing"): "cells without sales left missing",
    ("zeros", "drop"): "only products and stores with sales in every fortnight",
    ("zeros", "keep"): "cells without sales kept, in log(1 + x)",
    ("divide_by_qty", True): "PRICE divided by QTY",
    ("divide_by_qty", False): "PRICE not divided by QTY",
    ("drop_bad_rows", True): "rows with OK = 0 dropped",
    ("drop_bad_rows", False): "rows with OK = 0 kept",
    ("pairing", "recorded"): "recorded weeks paired",
    ("pairing", "calendar"): "calendar weeks paired",
    ("period", "fortnight"): "weeks added up into fortnights",
    ("period", "week"): "each week as a period",
    ("weeks_with_sales", 1): "cells with sales in either week",
    ("weeks_with_sales", 2): "only cells with sales in both weeks",
    ("pick", "headline"): "its products and stores held fixed",
    ("pick", "fullest"): "the fullest block",
    ("pick", "revenue"): "the best-selling products and stores",
    ("pick", "completeness"): "the most complete products and stores",
}


class Footnotes:
    """A table's lettered notes. The CSV has each note's text where the others show its letter."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def entry(self, sentences: list[str]) -> Entry:
        """Join sentences into a note, unless it is empty, and give the entry that marks it."""
        if not any(sentences):
            return Entry("", "")
        repeats, letter = divmod(len(self.notes), 26)
        mark = f"({chr(ord('a') + letter) * (repeats + 1)})"
        note = " ".join(filter(None, sentences))
        self.notes.append(f"{mark} {note}")
        return Entry(note, mark)


CAUTIONS = {
    "public copy": "From a partial public copy of the beer data, and not the author's sample.",
    "synthetic": "Synthetic sales, not the paper's data.",
    "other": "Not the paper's sample: the sales are neither the full beer file nor its copy.",
}


def choices_text(choices: Mapping[str, object]) -> str:
    """Put cleaning choices, such as {"product": "name"}, into words."""
    return "; ".join(
        CHOICES.get((key, value), f"{key} = {'null' if value is None else value}")
        for key, value in choices.items()
    )


def short_name(estimator: str) -> str:
    """Name one of the paper's estimators as the table of readings does."""
    return " ".join(LOOKS[estimator].short).strip()


def estimate_entry(fit: Fit, pattern: str, key: Key | None = None) -> Entry:
    """Show a fit's estimate, and say beside it if its search did not finish."""
    return number(fit.estimate, f"{pattern} ({fit.status})" if fit.is_stopped else pattern, key)


def note_of(fit: Fit, is_brief: bool = False) -> str:
    """Give a fit's note, which starts by saying so if it has no estimate."""
    note = fit.brief_note if is_brief else fit.note
    return f"Not estimated. {note}" if fit.status == "refused" else note


def row_entry(estimator: str, index: list[str] | None = None) -> Entry:
    """Name an estimator in a table, with the paper's dimensions unless `index` names others.

    Programs read the CSV's names, so only the shown name says if the estimator is ours.
    """
    if index and estimator.startswith("factor_"):
        name = f"Factor ({index[int(estimator.removeprefix('factor_'))]} as rows)"
    else:
        name = LOOKS[estimator].in_table1 or LOOKS[estimator].name
    return Entry(name.removesuffix(" (ours)"), name)


def fit_settings(settings: Estimation) -> str:
    """Say in two sentences with which rank, start, kernel and bandwidths the fits were run."""
    start = "start from OLS" if settings["start"] == "ols" else "take the lowest minimum found"
    grid = f"{min(settings['bandwidths']):g} to {max(settings['bandwidths']):g}"
    kernel = (
        "The kernel is linear, so it has no bandwidth h."
        if settings["kernel"] == "linear"
        else f"The kernel is {settings['kernel'].capitalize()}, and its bandwidth h minimises the "
        f"Het. SE over {grid}."
    )
    return f"There are {settings['rank']} factors or proxies, and factor fits {start}. {kernel}"


def data_caution(dataset: Mapping[str, Any]) -> str:
    """Give the line that keeps a figure of Kilts-layout sales from passing for the paper's."""
    return CAUTIONS.get(dataset["kind"], "") if "account" in dataset else ""
