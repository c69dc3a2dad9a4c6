"""How the rows of a dataset's estimates are named and annotated."""

from tensorfe.replication.beer.records import Row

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
OTHER_ROW_NAMES = {"iterative_within": "Weighted-within (iterative)", "orthogonal": "Orthogonal"}


def row_name(row: str, index: list[str] | None = None) -> str:
    """Without `index`, the dimensions are the paper's."""
    if index and row.startswith("factor_"):
        return f"Factor ({index[int(row.removeprefix('factor_'))]} as rows)"
    return (PAPER_ROW_NAMES | OTHER_ROW_NAMES)[row]


def remarks(row: Row) -> list[str]:
    if "refused" in row:
        return [f"Not estimated. {row['refused']}"]
    found = list(row["warnings"])
    if grid := row.get("grid"):
        found += ["The bandwidth is at the edge of the grid."] * grid["at_edge"]
        found += [
            f"Over the grid, the slope runs from {grid['lowest']:.3f} to {grid['highest']:.3f}."
        ]
    if "global_minimum" in row:
        found.append(f"A local minimum: the global one is at {row['global_minimum']:.3f}.")
    if "higher_minimum" in row:
        found.append(f"There is a higher local minimum at {row['higher_minimum']:.3f}.")
    return found
