"""How the rows of a dataset's estimates are named and annotated."""

from collections.abc import Mapping
from dataclasses import replace

from tensorfe.replication.beer.records import Estimate, EstimateTable, Interval
from tensorfe.replication.exhibits.formats import Entry

# As printed, and so as in data/published.csv.
PAPER_ROW_NAMES = {
    "pooled_ols": "Pooled OLS",
    "additive_fe": "Additive Fixed-effects",
    "pooled_iv": "Pooled IV",
    "weighted_within": "Weighted-within",
    "factor_0": "Factor (Product (i) as rows)",
    "factor_1": "Factor (Store (j) as rows)",
    "factor_2": "Factor (Time (t) as rows)",
}
OTHER_ROW_NAMES = {
    "iterative_within": "Weighted-within (iterative)",
    "orthogonal": "Orthogonal",
    "orthogonal_iv": "Orthogonal IV",
}
SHORT_ROW_NAMES = {  # as the group and heading of a column
    "pooled_ols": ("", "OLS"),
    "additive_fe": ("", "Additive"),
    "pooled_iv": ("", "IV"),
    "weighted_within": ("", "Weighted"),
    "factor_0": ("Factor", "Product"),
    "factor_1": ("Factor", "Store"),
    "factor_2": ("Factor", "Time"),
}
OURS = "Orthogonal is our extension of the paper's estimator, not one that it reports."
LINEAR = "The linear kernel stands in, as the panel has weights, or is large and has missing cells."
NOT_POSSIBLE, UNCONVERGED = "Not possible.", "Reached no minimum:"  # how two kinds of note start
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
    ("pick", "headline"): "the headline's products and stores",
    ("pick", "fullest"): "the fullest block",
    ("pick", "revenue"): "the best-selling products and stores",
    ("pick", "completeness"): "the most complete products and stores",
}


class Footnotes:
    """A table's lettered notes. The CSV has each note's text where the others show its letter."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def cell(self, sentences: list[str]) -> Entry:
        if not sentences:
            return Entry("", "")
        repeats, letter = divmod(len(self.notes), 26)
        mark, note = f"({chr(ord('a') + letter) * (repeats + 1)})", " ".join(sentences)
        self.notes.append(f"{mark} {note}")
        return Entry(note, mark)


def choice_text(key: str, value: object) -> str:
    """One setting of a sample rule, in words."""
    return CHOICES.get((key, value), f"{key} = {'null' if value is None else value}")


def changes_text(changes: Mapping[str, object], lead: str = "As the headline, but with") -> str:
    words = "; ".join(choice_text(key, value) for key, value in changes.items())
    return f"{lead} {words}." if changes else "The same as the headline."


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def short_name(row: str) -> str:
    return " ".join(SHORT_ROW_NAMES[row]).strip()


def failure(fit: Estimate | Interval) -> str:
    """Two words for a fit that did not converge, and otherwise none."""
    if fit["converged"]:
        return ""
    return "no minimum" if any("no minimum" in w for w in fit["warnings"]) else "not converged"


def flagged(cell: Entry, fit: Estimate | Interval | None) -> Entry:
    return replace(cell, text=f"{cell.text} ({failure(fit)})") if fit and failure(fit) else cell


def row_name(row: str, index: list[str] | None = None) -> str:
    """Without `index`, the dimensions are the paper's."""
    if index and row.startswith("factor_"):
        return f"Factor ({index[int(row.removeprefix('factor_'))]} as rows)"
    return (PAPER_ROW_NAMES | OTHER_ROW_NAMES)[row]


def row_cell(row: str, index: list[str] | None = None) -> Entry:
    """Programs read the CSV's names, so only the shown one says whose the estimator is."""
    name = row_name(row, index)
    return Entry(name, f"{name} (ours)" if row.startswith("orthogonal") else name)


def shared_warnings(table: EstimateTable) -> list[str]:
    """Those that every fit carries, such as of gaps in time. They are about the data."""
    first, *others = [row["warnings"] for row in table.values() if "estimate" in row] or [[]]
    return [text for text in first if others and all(text in found for found in others)]


def own_warnings(name: str, table: EstimateTable) -> list[str]:
    row, shared = table[name], shared_warnings(table)
    return [text for text in row["warnings"] if text not in shared] if "estimate" in row else []


def remarks(name: str, table: EstimateTable) -> list[str]:
    row = table[name]
    if "refused" in row:
        return [f"Not estimated. {row['refused']}"]
    found = own_warnings(name, table)
    if multiway := row.get("multiway"):
        if "refused" in multiway:
            found.append(f"There is no multiway SE. {multiway['refused']}")
        else:
            found += [f"Multiway SE: {text}" for text in multiway["warnings"]]
            strengths = multiway["first_stage_f"].items()
            found += [f"First-stage F for {x}: {f:,.1f}." for x, f in strengths]
    if grid := row.get("grid"):
        found += ["The bandwidth is at the edge of the grid."] * grid["at_edge"]
        found += [
            f"Over the grid, the slope runs from {grid['lowest']:.3f} to {grid['highest']:.3f}."
        ]
    if path := row.get("runaway"):
        first, last = next(step for step in path if step[1] > 100), path[-1]
        found.append(
            f"As that factor grows from {first[1]:,.0f} to {last[1]:,.0f} times the size of the "
            f"outcome, the sum of squares falls from {first[0]:,.2f} to {last[0]:,.2f}, and the "
            f"slope goes from {first[2]:.4f} to {last[2]:.4f}."
        )
    if "global_minimum" in row:
        found.append(f"A local minimum: the global one is at {row['global_minimum']:.3f}.")
    if "higher_minimum" in row:
        found.append(f"There is a higher local minimum at {row['higher_minimum']:.3f}.")
    return found
