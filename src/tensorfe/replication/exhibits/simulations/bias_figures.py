"""Figure 2, and our other views of it."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tensorfe.algebra.minimise import Start
from tensorfe.replication.entries import (
    FACTORS,
    NOT_THE_PAPERS,
    RHOS,
    WEIGHTED,
    Series,
    added_to_growing,
    growing,
)
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.exhibits.lookup import short_run, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.looks import HOLLOW, look, name_of
from tensorfe.replication.study_rows import StudyRow
from tensorfe.simulation.analysis.plots import log_scale

LINEAR_UP_TO = 0.01
SIZE_LABEL = "Size of each dimension"
BIAS_NOTE = (
    "Marks are the mean bias, and bars the 95% empirical bounds. A bar is thick, and its mark "
    f"solid, if it takes in zero. The scale is logarithmic beyond ±{LINEAR_UP_TO}. Factor n has "
    "dimension n as rows."
)
GROWING = ("growing", "growing_third")
TAKES_IN_ZERO, MISSES_ZERO = 2.4, 0.6  # the width of a bar


def figure2(results: list[StudyRow]) -> Figure:
    """Draw the paper's Figure 2: its five estimators, and any that a config adds, for each ρ."""
    figure, axes = grid(1, 2, 2.5, sharey=True)
    added = {rho: added_to_growing(results, rho) for rho in RHOS.values()}
    others = list(dict.fromkeys(name for by_name in added.values() for name in by_name))
    looks = {name_of(name): look(name) for name in (*FACTORS, *WEIGHTED)}
    looks |= {
        f"{name} ({NOT_THE_PAPERS})": look("", at) | {"marker": "X"}
        for at, name in enumerate(others)
    }
    sizes = sorted({row["shape"][0] for row in results if row["study"] in GROWING})
    # Side by side, so that no bar hides another, and nearer to their own size than to the next.
    shifts = np.linspace(-0.29, 0.29, len(looks)) * min(np.diff(sizes), default=1)
    drawn: list[StudyRow] = []
    for ax, (title, rho) in zip(axes[0], RHOS.items(), strict=True):
        lines = [growing(results, name, rho) for name in (*FACTORS, *WEIGHTED)]
        lines += [added[rho].get(name, {}) for name in others]
        for (label, style), series, shift in zip(looks.items(), lines, shifts, strict=True):
            drawn += _draw_bias(ax, series, shift, style | {"label": label})
        ax.set(title=title, xlabel=SIZE_LABEL, xticks=sizes)
    axes[0, 0].set_ylabel("Bias")
    _bias_scale(axes, drawn)
    keys = [
        Line2D([], [], color="0.3", lw=width, label=f"Bounds {verb} zero")
        for verb, width in [("take in", TAKES_IN_ZERO), ("miss", MISSES_ZERO)]
    ]
    axes[0, 1].legend(handles=keys, loc="lower right")
    settings = settings_note(drawn, ["cov_type"], name_of)
    notes = f"{BIAS_NOTE} Each size's bars stand side by side. {settings} {simulation_basis(drawn)}"
    return finish(figure, axes[0, 0], notes, short_run(drawn), height=3.4)


def figure2_by_estimator(results: list[StudyRow], start: Start = "ols") -> Figure:
    """Draw Figure 2 with a panel for each estimator, and one more for an orthogonal estimator."""
    names = (*FACTORS, *WEIGHTED, "Orthogonal" if start == "ols" else "Linear kernel")
    figure, axes = grid(2, len(names), 2.3, sharey=True, sharex=True)
    drawn: list[StudyRow] = []
    for (line, column), ax in np.ndenumerate(axes):
        (panel, rho), name = list(RHOS.items())[line], names[column]
        drawn += _draw_bias(ax, growing(results, name, rho, start=start), 0, look(name))
        if line == 0:
            ax.set_title(fill(name_of(name), 16))
        if column == 0:
            ax.set_ylabel(f"Bias at {panel}")
    _bias_scale(axes, drawn)
    axes[0, 0].xaxis.set_major_locator(MaxNLocator(4, steps=[2, 10], integer=True))
    figure.supxlabel(SIZE_LABEL, fontsize="medium")
    note = f"Our view of Figure 2. {BIAS_NOTE} {settings_note(drawn, ['cov_type'], name_of)}"
    return finish(figure, None, f"{note} {simulation_basis(drawn)}", short_run(drawn))


def _draw_bias(ax: Axes, series: Series, shift: float, style: dict[str, Any]) -> list[StudyRow]:
    """Draw one estimator's bounds and bias, and return the results that they show."""
    rows, sizes = list(series.values()), np.add(list(series), shift)
    lower, bias, upper = (
        np.array([row.get(m) for row in rows]) for m in ("lower", "bias", "upper")
    )
    misses, colour = (lower > 0) | (upper < 0), style["color"]
    ax.vlines(sizes, lower, upper, colour, lw=np.where(misses, MISSES_ZERO, TAKES_IN_ZERO))
    solid: dict[str, Any] = style | {"lw": 0.5, "mec": "white", "mew": 0.4, "ms": 5}
    hollow: dict[str, Any] = HOLLOW | {"color": colour, "marker": style["marker"], "ms": 4}
    ax.plot(sizes, bias, **solid, zorder=3)
    ax.plot(sizes[misses], bias[misses], **hollow, ls="none", zorder=4)
    return rows


def _bias_scale(axes: Any, drawn: list[StudyRow]) -> None:
    """The bias spans two orders of magnitude, and its bounds have both signs."""
    log_scale(axes[0, 0], [(row["lower"], row["upper"]) for row in drawn], LINEAR_UP_TO)
    for ax in axes.flat:
        ax.axhline(0, color="black", lw=0.8, zorder=1)
        ax.grid(axis="y", color="0.92", lw=0.5)
        ax.set_axisbelow(True)
