"""Figure 2, and coverage against size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tensorfe.replication.exhibits.cells import (
    FACTORS,
    RHOS,
    TABLE2_RANKS,
    WEIGHTED,
    Series,
    Start,
    growing,
)
from tensorfe.replication.exhibits.drawing import COLOURS, MARKERS, finish, grid
from tensorfe.replication.exhibits.lookup import StudyRow, simulation_basis
from tensorfe.replication.exhibits.verdicts import Check

# Each estimator's name in a legend, and its place among the colours and markers.
LOOKS = {
    "F1": ("Factor 1", 0),
    "F3": ("Factor 3", 2),
    "W": ("Weighted-within (W)", 3),
    "W (Iter)": ("Weighted-within, iterative", 5),
    "Linear kernel": ("The paper's orthogonal (linear kernel)", 1),
    "Orthogonal": ("Orthogonal (ours)", 6),
}
SIZE_LABEL = "Size of each dimension"
HOLLOW: dict[str, Any] = {"ls": "--", "lw": 0.8, "markerfacecolor": "w", "markeredgewidth": 0.7}


def figure2(results: list[StudyRow], start: Start = "ols") -> Figure:
    """The paper's two panels, and under them the larger sizes magnified."""
    orthogonal = "Orthogonal" if start == "ols" else "Linear kernel"
    figure, axes = grid(2, 2, 2.6)
    drawn: list[StudyRow] = []
    for (is_magnified, column), ax in np.ndenumerate(axes):
        title, rho = list(RHOS.items())[column]
        for name in ("F1", *WEIGHTED, orthogonal):
            series = growing(results, name, rho, start=start)
            sizes = list(series)[-4:] if is_magnified else list(series)
            drawn += [] if is_magnified else series.values()
            bias, lower, upper = (
                [series[size].get(key) for size in sizes] for key in ("bias", "lower", "upper")
            )
            style = _style(name)
            if name == orthogonal:  # a fourth band would hide the others
                for bound in (lower, upper):
                    ax.plot(sizes, bound, color=style["color"], ls=":", lw=0.8)
                style |= {"lw": 0.7, "markersize": 3}
            else:
                shade, edge = (style["color"], 0.15), (style["color"], 0.45)
                ax.fill_between(sizes, lower, upper, facecolor=shade, edgecolor=edge, lw=0.5)
            ax.plot(sizes, bias, label=LOOKS[name][0], **style)
            if sizes:
                ax.set_xticks(sizes)
        ax.axhline(0, color="0.4", lw=0.6, zorder=0)
        ax.set_title(f"{title}, larger sizes" if is_magnified else title)
        ax.set(xlabel=SIZE_LABEL * is_magnified, ylabel="Bias" * (1 - column))
    fits = "start from OLS" if start == "ols" else "take the global minimum"
    note = (
        "Points are mean bias. Bands, and dotted lines for the orthogonal estimator, are 95% "
        f"empirical bounds. There are two factors or proxies, and factor fits {fits}. Factor 2 and "
        f"3 are not drawn: their bias is within {_factor_gap(results, start):.3f} of Factor 1's."
    )
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}")


def coverage_figure(results: list[StudyRow], checks: list[Check]) -> Figure:
    """Table 2, ours beside the paper's."""
    figure, axes = grid(1, 2, 3.0, sharey=True)
    names = ("F1", "F3", *WEIGHTED)
    drawn: list[StudyRow] = []
    for ax, (panel, rank) in zip(axes[0], TABLE2_RANKS.items(), strict=True):
        for name in names:
            printed = [check for check in checks if (check.panel, check.column) == (panel, name)]
            sizes, values = [int(c.row) for c in printed], [float(c.paper) for c in printed]
            ax.plot(sizes, values, **_style(name), **HOLLOW)
            drawn += _draw_coverage(ax, name, growing(results, name, rank=rank))
        ax.set_title(f"Rank {rank}, {'the true one' if rank == 2 else 'one too many'}")
    _legend(axes[0], names, "This replication", "The paper's Table 2")
    note = "ρ = 1. Factor 2 is not drawn. Our bandwidth was fitted to the paper's W at rank 2."
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}")


def global_coverage_figure(results: list[StudyRow]) -> Figure:
    """What the factor fits' start does to coverage, and the two orthogonal estimators."""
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
    note = (
        "There are two factors or proxies. Our orthogonal estimator has the library's default "
        "standard errors; the others have HAC errors."
    )
    return finish(figure, axes[0, 0], f"{note} {simulation_basis(drawn)}")


def _style(name: str) -> dict[str, Any]:
    return {"color": COLOURS[LOOKS[name][1]], "marker": MARKERS[LOOKS[name][1]]}


def _draw_coverage(ax: Axes, name: str, series: Series, **style: Any) -> list[StudyRow]:
    ax.plot(list(series), [row["coverage"] for row in series.values()], **_style(name), **style)
    return list(series.values())


def _legend(axes: list[Axes], names: tuple[str, ...], solid: str, dashed: str) -> None:
    """Colours name the estimators, and two grey lines say what the line styles mean."""
    for ax in axes:
        ax.axhline(0.95, color="0.4", lw=0.6, zorder=0)
        ax.set(xlabel=SIZE_LABEL, ylim=(-0.03, 1.03), yticks=[0, 0.2, 0.4, 0.6, 0.8, 0.95])
    axes[0].set_ylabel("Coverage of the 95% interval")
    keys = {LOOKS[name][0]: _style(name) for name in names}
    grey = {"color": "0.45", "marker": "s"}
    for label, style in (keys | {solid: grey, dashed: grey | HOLLOW}).items():
        axes[0].add_line(Line2D([], [], label=label, **style))


def _factor_gap(results: list[StudyRow], start: Start) -> float:
    """The furthest that another flattening's bias is from the first's, rounded up."""
    gaps = [0.0]
    for rho in RHOS.values():
        first, *others = (growing(results, name, rho, start=start) for name in FACTORS)
        gaps += [
            abs(rows[n]["bias"] - first[n]["bias"])
            for rows in others
            for n in first.keys() & rows.keys()
        ]
    return float(np.ceil(1000 * np.max(gaps)) / 1000)
