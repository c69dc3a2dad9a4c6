"""The figure of what the beer data taught us: the cleaning matters more than the estimator.

The rule `sample_figures` saves it, and the README and the report show it.
"""

import numpy as np
from matplotlib.figure import Figure

from tensorfe.replication.beer.options import HEADLINE
from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.exhibits.beer_claims import printed
from tensorfe.replication.exhibits.dataset_labels import fit_settings
from tensorfe.replication.exhibits.drawing import COLOURS, finish, grid
from tensorfe.replication.exhibits.long_table import LongTable

# Each panel estimator's label, colour and marker.
MARKS = {
    "additive_fe": ("Additive effects", "k", "s"),
    "weighted_within": ("Weighted-within", COLOURS[3], "o"),
    "factor_0": ("Factor, by product", COLOURS[0], "v"),
    "factor_1": ("Factor, by store", COLOURS[1], "^"),
    "factor_2": ("Factor, by time", COLOURS[2], "D"),
}
PRINTED_SHAPE = "45 × 48 × 110"


def lesson_figure(dataset: KiltsDataset) -> Figure:
    """Draw the five panel estimators on one axis, with a row for the paper and for each reading.

    Parameters
    ----------
    dataset : KiltsDataset
        The content of results/estimates/<dataset>.json.

    Returns
    -------
    Figure
        Readings that give these estimators the same sample have one row between them.
    """
    long = LongTable.of(dataset)
    tables = {reading: long.table(reading) for reading in long.distinct()}
    slopes = np.array(
        [
            [*map(printed, MARKS)],
            *([table[name].estimate for name in MARKS] for table in tables.values()),
        ]
    )
    stopped = np.array(
        [[False] * len(MARKS), *([t[n].is_stopped for n in MARKS] for t in tables.values())]
    )
    rows = np.append(-0.3, np.arange(1, len(slopes)))
    figure, axes = grid(1, 1, 0.4 + 0.27 * len(rows))
    ax = axes[0, 0]
    ax.axhspan(-1, 0.4, color="#FDF3D5", lw=0, zorder=0)
    ax.axvline(0, color="0.6", lw=0.6, zorder=1)
    ends = np.fmin.reduce(slopes, axis=1), np.fmax.reduce(slopes, axis=1)
    ax.hlines(rows, *ends, color="0.8", lw=9, zorder=1)
    for n, (label, colour, marker) in enumerate(MARKS.values()):
        # Each estimator is a little above or below its row, so that equal ones stay visible.
        at, hollow = rows + 0.1 * (n - 2), stopped[:, n]
        style = {
            "color": colour,
            "marker": marker,
            "ls": "none",
            "ms": 4.5 if marker in "sD" else 5.5,
        }
        ax.plot(slopes[~hollow, n], at[~hollow], label=label, **style)
        ax.plot(slopes[hollow, n], at[hollow], mfc="white", **style)
    if stopped.any():
        ax.plot([], [], "D", color="0.4", mfc="white", ms=4.5, label="Hollow: no minimum found")
    ax.set_yticks(
        rows,
        ["Printed in the paper", *(f"{r} (our sample)" if r == HEADLINE else r for r in tables)],
    )
    ax.get_yticklabels()[0].set_weight("bold")
    ax.set(xlabel="Price elasticity of demand", ylim=(len(rows) - 0.4, -1), axisbelow=True)
    ax.grid(axis="y", color="0.92", lw=0.5)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    shapes = ax.secondary_yaxis("right")
    shapes.set_ticks(rows, [PRINTED_SHAPE, *(t["additive_fe"].shape for t in tables.values())])
    shapes.tick_params(length=0, labelsize=8, labelcolor="0.35")
    shapes.spines["right"].set_visible(False)
    legend = (
        "Our addition. Below the paper's row, each row is one way of cleaning the same sales, with "
        "its products × stores × periods at the right. A grey bar spans a row's five estimates."
    )
    return finish(
        figure, ax, f"{legend} {fit_settings(dataset['settings'])} {dataset['file_basis']}"
    )
