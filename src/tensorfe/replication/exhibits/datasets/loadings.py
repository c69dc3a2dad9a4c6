"""Our addition: a figure of the loadings of a dataset's estimated interactive effects."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tensorfe.replication.estimates.records import Dataset
from tensorfe.replication.exhibits.dataset_labels import data_caution
from tensorfe.replication.exhibits.drawing import finish, in_place_of_figure
from tensorfe.simulation.analysis.plots import WIDTH

MOST_NAMED = 25  # levels of a dimension
LONGEST_NAME = 21
# Of the two terms. They are in grey, as the colours stand for estimators.
STYLES: list[dict[str, Any]] = [
    {"color": "k", "marker": "o"},
    {"color": "0.6", "marker": "^", "ls": "--"},
]


def loadings_figure(dataset: Dataset) -> Figure:
    """Draw a dot plot for each dimension but time, and the terms over time as lines below them."""
    loadings, (*units, time) = dataset["loadings"], dataset["index"]
    if "refused" in loadings:
        reason = f"There are no loadings to draw. {loadings['refused']}"
        return in_place_of_figure(reason, dataset["basis"])
    longest = max(map(len, loadings["labels"][:-1]))
    height = 0.8 + 0.135 * min(max(longest, 8), MOST_NAMED)
    figure = Figure(figsize=(WIDTH, height + 1.9), layout="constrained")
    parts = figure.add_gridspec(2, 1, height_ratios=[height, 1.9])
    above, below = (figure.add_subfigure(parts[n]) for n in range(2))
    for n, ax in enumerate(above.subplots(1, len(units), squeeze=False)[0]):
        _dot_plot(ax, units[n], loadings["labels"][n], np.array(loadings["factors"][n]))

    ax, periods = below.subplots(), np.array(loadings["periods"])
    for n, values in enumerate(loadings["factors"][-1]):
        ax.plot(periods, values, label=f"Term {n + 1}", ms=2, **STYLES[n])
    ax.axhline(0, color="0.6", lw=0.5, zorder=0)
    named = _evenly_spaced(len(periods), 6)
    ax.set_xticks(periods[named], [_shortened(loadings["labels"][-1][at]) for at in named])
    ax.set(title=time, ylabel="In units of the outcome")
    legend = (
        "Our addition: the leading terms of a CP decomposition of the orthogonal estimator's "
        f"effects on {dataset['y']}, less their additive part. A cell's term is the product of its "
        "loadings. Signs are arbitrary. Levels are sorted by the first term."
    )
    if longest > MOST_NAMED:
        legend += f" At most {MOST_NAMED} are named."
    return finish(figure, ax, f"{legend} {dataset['basis']}", data_caution(dataset))


def _dot_plot(ax: Axes, name: str, labels: list[str], factors: np.ndarray) -> None:
    """Draw one dimension's loadings as dots, with its levels sorted by the first factor."""
    order, size = np.argsort(factors[0]), np.clip(30 / len(labels) ** 0.5, 1, 3.5)
    for n, values in enumerate(factors):
        style: dict[str, Any] = STYLES[n] | {"ls": "none", "ms": size, "zorder": 3 - n / 2}
        ax.plot(values[order], np.arange(len(order)), rasterized=len(order) > 2000, **style)
    ax.axvline(0, color="0.6", lw=0.5, zorder=0)
    named = _evenly_spaced(len(order), MOST_NAMED)
    ax.set_yticks(named, [_shortened(labels[at]) for at in order[named]])
    ax.grid(axis="y", color="0.92", lw=0.5)
    ax.set(title=f"{name} ({len(labels):,})", xlabel="Loading", axisbelow=True)


def _evenly_spaced(count: int, most: int) -> np.ndarray:
    """Evenly spaced positions that include the last."""
    return np.arange(count - 1, -1, -int(np.ceil(count / most)))[::-1]


def _shortened(label: str) -> str:
    """Cut in the middle, as long ids often differ only at one end."""
    half = LONGEST_NAME // 2
    return label if len(label) <= LONGEST_NAME else f"{label[:half]}…{label[-half:]}"
