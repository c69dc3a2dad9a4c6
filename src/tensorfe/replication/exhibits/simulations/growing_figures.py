"""Figure 2, and our figures of coverage against size."""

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
    RHOS,
    TABLE2_RANKS,
    WEIGHTED,
    Series,
    growing,
)
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.exhibits.lookup import simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.looks import HOLLOW, look, name_of
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.verdicts import Check
from tensorfe.simulation.analysis.plots import log_scale

LINEAR_UP_TO = 0.01
SIZE_LABEL = "Size of each dimension"
BIAS_NOTE = (
    "Points are mean bias, and dotted lines 95% empirical bounds. The scale is logarithmic beyond "
    f"±{LINEAR_UP_TO}. Factor n has dimension n as rows."
)


def figure2(results: list[StudyRow]) -> Figure:
    """Draw the paper's Figure 2: its five estimators, in a panel for each ρ."""
    figure, axes = grid(1, 2, 2.5, sharey=True)
    drawn: list[StudyRow] = []
    for ax, (title, rho) in zip(axes[0], RHOS.items(), strict=True):
        for n, name in enumerate((*FACTORS, *WEIGHTED)):
            # The three factor estimators all but coincide, so they are set side by side.
            shift = n - 1 if name in FACTORS else 0
            drawn += _draw_bias(ax, name, growing(results, name, rho), shift)
        ax.set_xlabel(SIZE_LABEL, labelpad=2)
        ax.set_title(title, loc="right", y=0.86)  # in the corner that a falling bias leaves free
    axes[0, 0].set_ylabel("Bias")
    _bias_scale(axes, drawn)
    settings = settings_note(drawn, ["cov_type"], name_of)
    note = f"{BIAS_NOTE} The three are set side by side. {settings}"
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}", height=3.4)


def figure2_by_estimator(results: list[StudyRow], start: Start = "ols") -> Figure:
    """Draw Figure 2 with a panel for each estimator, and one more for an orthogonal estimator."""
    names = (*FACTORS, *WEIGHTED, "Orthogonal" if start == "ols" else "Linear kernel")
    figure, axes = grid(2, len(names), 2.3, sharey=True, sharex=True)
    drawn: list[StudyRow] = []
    for (line, column), ax in np.ndenumerate(axes):
        (panel, rho), name = list(RHOS.items())[line], names[column]
        drawn += _draw_bias(ax, name, growing(results, name, rho, start=start))
        if line == 0:
            ax.set_title(fill(name_of(name), 16))
        if column == 0:
            ax.set_ylabel(f"Bias at {panel}")
    _bias_scale(axes, drawn)
    axes[0, 0].xaxis.set_major_locator(MaxNLocator(4, steps=[2, 10], integer=True))
    figure.supxlabel(SIZE_LABEL, fontsize="medium")
    note = f"Our view of Figure 2. {BIAS_NOTE} {settings_note(drawn, ['cov_type'], name_of)}"
    return finish(figure, None, f"{note} {simulation_basis(drawn)}")


def coverage_figure(results: list[StudyRow], checks: list[Check]) -> Figure:
    """Draw Table 2, with our coverage beside the paper's, which `checks` holds."""
    figure, axes = grid(1, 2, 2.3, sharey=True)
    names = ("F1", "F3", *WEIGHTED)
    drawn: list[StudyRow] = []
    for ax, (panel, rank) in zip(axes[0], TABLE2_RANKS.items(), strict=True):
        for name in names:
            printed = [check for check in checks if (check.panel, check.column) == (panel, name)]
            sizes, values = [int(c.row) for c in printed], [float(c.paper) for c in printed]
            ax.plot(sizes, values, **look(name) | HOLLOW)
            drawn += _draw_coverage(ax, name, growing(results, name, rank=rank))
        ax.set_title(f"Rank {rank}, {'the true one' if rank == 2 else 'one too many'}")
    _legend(axes[0], names, "This replication", "The paper's Table 2")
    note = f"ρ = 1. Factor 2 is not drawn. {settings_note(drawn, ['rank'], name_of)}"
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}")


def global_coverage_figure(results: list[StudyRow]) -> Figure:
    """Draw what the factor fits' start does to coverage, and the two orthogonal estimators."""
    figure, axes = grid(1, 2, 3.0, sharey=True)
    names = ("F1", *WEIGHTED, "Linear kernel", "Orthogonal")
    drawn: list[StudyRow] = []
    for ax, (title, rho) in zip(axes[0], RHOS.items(), strict=True):
        for name in names:
            # Our orthogonal estimator is run in one study only, at the library's defaults.
            start: Start = "ols" if name == "Orthogonal" else "global"
            if start == "global":
                drawn += _draw_coverage(ax, name, growing(results, name, rho), **HOLLOW)
            drawn += _draw_coverage(ax, name, growing(results, name, rho, start=start))
        ax.set_title(title)
    _legend(axes[0], names, "At the global minimum", "Started from OLS")
    note = settings_note(drawn, ["start"], name_of)
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}")


def _draw_bias(ax: Axes, name: str, series: Series, shift: float = 0) -> list[StudyRow]:
    """Draw one estimator's bounds and bias, and return the results that they show."""
    sizes, style = np.add(list(series), shift), look(name)
    # Small hollow marks say whose bound it is, even in grey.
    dotted: dict[str, Any] = style | HOLLOW | {"ls": ":", "lw": 1, "ms": 2.8, "mew": 0.5}
    ax.plot(sizes, [row["lower"] for row in series.values()], **dotted)
    ax.plot(sizes, [row["upper"] for row in series.values()], **dotted)
    ax.plot(sizes, [row["bias"] for row in series.values()], label=name_of(name), zorder=3, **style)
    return list(series.values())


def _bias_scale(axes: Any, drawn: list[StudyRow]) -> None:
    """The bias spans two orders of magnitude, and its bounds have both signs."""
    log_scale(axes[0, 0], [(row["lower"], row["upper"]) for row in drawn], LINEAR_UP_TO)
    for ax in axes.flat:
        ax.axhline(0, color="0.3", lw=0.6, zorder=0)
        ax.grid(axis="y", color="0.92", lw=0.5)
        ax.set_axisbelow(True)


def _draw_coverage(ax: Axes, name: str, series: Series, **style: Any) -> list[StudyRow]:
    """Draw one estimator's line, and return the results that it shows."""
    ax.plot(list(series), [row["coverage"] for row in series.values()], **look(name) | style)
    return list(series.values())


def _legend(axes: list[Axes], names: tuple[str, ...], solid: str, hollow: str) -> None:
    """After the estimators, two grey marks say what solid and hollow ones mean."""
    for ax in axes:
        ax.axhline(0.95, color="0.4", lw=0.6, zorder=0)
        ax.set(xlabel=SIZE_LABEL, ylim=(-0.03, 1.03), yticks=[0, 0.2, 0.4, 0.6, 0.8, 0.95])
    axes[0].set_ylabel("Coverage of the 95% interval")
    keys = {name_of(name): look(name) for name in names}
    grey = {"color": "0.45", "marker": "o", "ls": "none", "ms": 4}
    for label, style in (keys | {solid: grey, hollow: grey | HOLLOW}).items():
        axes[0].add_line(Line2D([], [], label=label, **style))
