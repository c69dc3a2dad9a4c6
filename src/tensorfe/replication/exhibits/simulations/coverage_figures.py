"""Our figures of coverage against size."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from tensorfe.algebra.minimise import Start
from tensorfe.replication.entries import FACTORS, RHOS, TABLE2_RANKS, WEIGHTED, Series, growing
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.exhibits.lookup import short_run, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.exhibits.simulations.bias_figures import SIZE_LABEL
from tensorfe.replication.looks import HOLLOW, look, name_of
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.verification import read_published

OVERVIEW_PANELS = {
    "The usual factor estimator\n(in its three forms)": FACTORS,
    "The paper's weighted-within\nestimator": ("W",),
    "The paper's iterative\nestimator": ("W (Iter)",),
}
OURS: dict[str, Any] = {"color": "#0072B2", "marker": "o", "ms": 4, "lw": 1.5, "zorder": 3}
PRINTED: dict[str, Any] = {"color": "#D55E00", "marker": "s", "ms": 5, "ls": "--", "mfc": "white"}


def overview_figure(results: list[StudyRow]) -> Figure:
    """Draw Table 2 at the true rank, for a reader who has seen neither the paper nor a caption."""
    figure, (axes,) = grid(1, len(OVERVIEW_PANELS), 2.5, sharey=True, sharex=True)
    drawn: list[StudyRow] = []
    for ax, (title, names) in zip(axes, OVERVIEW_PANELS.items(), strict=True):
        for name in names:
            series = growing(results, name)
            ax.plot(*_printed("rank 2", name), **PRINTED)
            ax.plot(list(series), [row["coverage"] for row in series.values()], **OURS)
            drawn += series.values()
        ax.axhline(0.95, color="0.4", lw=0.6, zorder=0)
        ax.set(title=title, ylim=(-0.04, 1.03), yticks=[0, 0.25, 0.5, 0.75, 0.95])
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    axes[0].set_ylabel("Share of simulated panels")
    axes[0].text(80, 0.93, "The aim: 95%", ha="right", va="top", color="0.3")
    keys = {"This replication": OURS, "Printed in the paper": PRINTED}
    handles = [Line2D([], [], label=label, **style) for label, style in keys.items()]
    axes[0].legend(handles=handles, loc="center right")
    figure.suptitle("How often does a 95% interval contain the true slope?", fontweight="bold")
    figure.supxlabel("Size of the panel (40 means 40 × 40 × 40 cells)", fontsize="medium")
    notes = f"Table 2, at the true rank and ρ = 1. {settings_note(drawn, ['rank'], name_of)}"
    return finish(figure, None, f"{notes} {simulation_basis(drawn)}", short_run(drawn))


def coverage_figure(results: list[StudyRow]) -> Figure:
    """Draw Table 2, with our coverage beside the paper's."""
    figure, axes = grid(1, 2, 2.3, sharey=True)
    names = ("F1", "F3", *WEIGHTED)
    drawn: list[StudyRow] = []
    for ax, (panel, rank) in zip(axes[0], TABLE2_RANKS.items(), strict=True):
        for name in names:
            ax.plot(*_printed(panel, name), **look(name) | HOLLOW)
            drawn += _draw_coverage(ax, name, growing(results, name, rank=rank))
        ax.set_title(f"Rank {rank}, {'the true one' if rank == 2 else 'one too many'}")
    _legend(axes[0], names, "This replication", "The paper's Table 2")
    note = f"ρ = 1. Factor 2 is not drawn. {settings_note(drawn, ['rank'], name_of)}"
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}", short_run(drawn))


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
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}", short_run(drawn))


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


def _printed(panel: str, name: str) -> tuple[list[int], list[float]]:
    """The sizes and the coverage in one column of the paper's Table 2."""
    published = read_published()
    keys = [key for key in published if (key[0], key[1], key[3]) == ("table2", panel, name)]
    return [int(key[2]) for key in keys], [float(published[key]) for key in keys]
