"""Each estimator's names, colour and line, in every table and figure.

An estimator's key is the name of its function. The factor fit with axis n as rows is `factor_<n>`.
"""

from typing import Any, NamedTuple

from tensorfe.simulation.analysis.plots import COLOURS, DASHES, line_style

HOLLOW: dict[str, Any] = {"mfc": "white", "mew": 0.8, "lw": 0.6}
# For estimators that are not listed: Paul Tol's colours, which none that is listed has.
OTHER_COLOURS = ("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#CC6677")


class Look(NamedTuple):
    name: str  # in figures
    labels: tuple[str, ...]  # in the config's studies, which follow the paper's Tables 2 and 3
    line: tuple[str, str, Any]  # its colour, marker and dashes
    in_table1: str = ""  # as printed, and so as in data/published.csv
    short: tuple[str, str] = ("", "")  # the group and heading of a column of readings


LOOKS = {
    "pooled_ols": Look("Pooled OLS", ("OLS",), ("#BBBBBB", "h", ":"), "Pooled OLS", ("", "OLS")),
    "additive_fe": Look(
        "Additive fixed effects",
        ("Fixed-effects",),
        ("#555555", "X", ":"),
        "Additive Fixed-effects",
        ("", "Additive"),
    ),
    "pooled_iv": Look("Pooled IV", (), ("#BBBBBB", "H", "--"), "Pooled IV", ("", "IV")),
    "weighted_within": Look(
        "Weighted-within",
        ("W", "WW"),
        (COLOURS[3], "o", DASHES[0]),
        "Weighted-within",
        ("", "Weighted"),
    ),
    "factor_0": Look(
        "Factor 1",
        ("F1", "Factor1"),
        (COLOURS[0], "v", DASHES[1]),
        "Factor (Product (i) as rows)",
        ("Factor", "Product"),
    ),
    "factor_1": Look(
        "Factor 2",
        ("F2", "Factor2"),
        (COLOURS[1], "^", DASHES[2]),
        "Factor (Store (j) as rows)",
        ("Factor", "Store"),
    ),
    "factor_2": Look(
        "Factor 3",
        ("F3", "Factor3"),
        (COLOURS[2], "<", DASHES[4]),
        "Factor (Time (t) as rows)",
        ("Factor", "Time"),
    ),
    "iterative_within": Look(
        "Weighted-within (iterative)", ("W (Iter)", "WW(Iter.)"), (COLOURS[5], "D", DASHES[3])
    ),
    "linear_kernel": Look("Linear kernel", ("Linear kernel",), (COLOURS[4], "s", DASHES[2])),
    "orthogonal": Look("Orthogonal (ours)", ("Orthogonal",), (COLOURS[6], "P", DASHES[0])),
    "orthogonal_iv": Look("Orthogonal IV (ours)", (), (COLOURS[6], "P", DASHES[1])),
    "cce": Look("CCE", ("CCE",), ("#8C510A", ">", DASHES[0])),
    "group_fe": Look("Groups", ("Groups",), ("#5E3C99", "p", DASHES[3])),
    "infeasible": Look("Infeasible", ("Infeasible",), ("#999999", "*", DASHES[1])),
}
PAPER_ROW_NAMES = {key: entry.in_table1 for key, entry in LOOKS.items() if entry.in_table1}
_BY_LABEL = {label: entry for key, entry in LOOKS.items() for label in (key, *entry.labels)}


def name_of(estimator: str) -> str:
    """Name an estimator, given by its key or its label. What follows a comma is kept."""
    label, comma, variant = estimator.partition(",")
    return _BY_LABEL[label].name + comma + variant if label in _BY_LABEL else estimator


def look(estimator: str, place: int = 0) -> dict[str, Any]:
    """Give an estimator's colour, marker and dashes, as keywords for Matplotlib.

    A variant, such as "F1, corrected", has hollow marks and a thin line. One that is not listed
    goes by its `place` among the figure's lines.
    """
    label, _, variant = estimator.partition(",")
    if label not in _BY_LABEL:
        return line_style(place) | {"color": OTHER_COLOURS[place % len(OTHER_COLOURS)], "ms": 4}
    colour, marker, dashes = _BY_LABEL[label].line
    return {"color": colour, "marker": marker, "ls": dashes, "ms": 4} | (HOLLOW if variant else {})
