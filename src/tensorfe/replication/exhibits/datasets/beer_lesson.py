"""The figure of what the beer data taught us: the cleaning matters more than the estimator."""

from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.estimates.rows import HEADLINE, PANEL_ESTIMATORS
from tensorfe.replication.exhibits.dataset_labels import data_caution, fit_settings
from tensorfe.replication.exhibits.datasets.dataset_figures import FLATTENINGS
from tensorfe.replication.exhibits.datasets.sample_tables import changes_text
from tensorfe.replication.exhibits.drawing import SMALLEST, finish, grid
from tensorfe.replication.looks import look, name_of
from tensorfe.replication.verdicts.beer_claims import printed

PRINTED_SHAPE = "45 × 48 × 110"
LINE = 0.133  # inches for each line of a row's label


def lesson_figure(dataset: KiltsDataset) -> Figure:
    """Draw the five panel estimators on one axis, with a row for the paper and for each reading.

    Readings that give these estimators the same sample have one row between them.
    """
    long = dataset["fits"]
    tables = {reading: long.table(reading) for reading in long.distinct()}
    fits = [[table[name] for name in PANEL_ESTIMATORS] for table in tables.values()]
    slopes = np.array([[*map(printed, PANEL_ESTIMATORS)], *([f.estimate for f in r] for r in fits)])
    stopped = np.array(
        [[False] * len(PANEL_ESTIMATORS), *([f.is_stopped for f in r] for r in fits)]
    )
    account: Any = dataset["account"]
    accounts: Any = dataset["readings"]
    rules = (accounts.get(reading, account)["sample"] for reading in tables)
    changes = [wrap(changes_text(rule, account["sample"]), 60) for rule in rules]
    # A row has room for its name and one line of changes, or more if they need it.
    *rows_at, end = np.cumsum([0, 2, *(max(2, 1 + len(lines)) for lines in changes)])
    rows = np.array(rows_at)
    figure, axes = grid(1, 1, LINE * end)
    ax = axes[0, 0]
    ax.axhspan(-1, 1, color="#FDF3D5", lw=0, zorder=0)
    ax.axvline(0, color="0.6", lw=0.6, zorder=1)
    ends = np.fmin.reduce(slopes, axis=1), np.fmax.reduce(slopes, axis=1)
    ax.hlines(rows, *ends, color="0.85", lw=9, zorder=1)
    for n, name in enumerate(PANEL_ESTIMATORS):
        # Each estimator is a little above or below its row, so that equal ones stay visible.
        at, hollow = rows + 0.26 * (n - 2), stopped[:, n]
        style = look(name) | {"ls": "none", "ms": 5}
        ax.plot(slopes[~hollow, n], at[~hollow], label=name_of(name), **style)
        ax.plot(slopes[hollow, n], at[hollow], mfc="white", **style)
    ax.set_yticks(
        rows,
        ["Printed in the paper", *(f"{r} (our sample)" if r == HEADLINE else r for r in tables)],
    )
    ax.get_yticklabels()[0].set_weight("bold")
    for row, label, lines in zip(rows[1:], ax.get_yticklabels()[1:], changes, strict=True):
        label.set_verticalalignment("baseline")
        place = {"xy": (0, row), "xycoords": ax.get_yaxis_transform(), "xytext": (-3.5, -1.5)}
        font = {"ha": "right", "va": "top", "fontsize": SMALLEST, "color": "0.4", "style": "italic"}
        ax.annotate("\n".join(lines), textcoords="offset points", linespacing=1, **place, **font)
    ax.set(xlabel="Price elasticity of demand", ylim=(end - 0.8, -1), axisbelow=True)
    ax.grid(axis="y", color="0.92", lw=0.5)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    shapes = ax.secondary_yaxis("right")
    shapes.set_ticks(rows, [PRINTED_SHAPE, *(t["additive_fe"].shape for t in tables.values())])
    shapes.tick_params(length=0, labelcolor="0.35")
    shapes.spines["right"].set_visible(False)
    legend = (
        "Our addition. Each row below the paper's is one way of cleaning the same sales, with its "
        "changes from the headline, and its products × stores × periods. "
        f"{FLATTENINGS}{' A hollow mark found no minimum.' if stopped.any() else ''}"
    )
    settings = fit_settings(dataset["settings"])
    return finish(figure, ax, f"{legend} {settings} {dataset['file_basis']}", data_caution(dataset))
