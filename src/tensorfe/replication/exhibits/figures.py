"""The figure of any study."""

import textwrap
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tensorfe.replication.exhibits.drawing import finish, grid, line_style
from tensorfe.replication.exhibits.lookup import (
    Measure,
    StudyRow,
    mcse,
    settings_text,
    shape_text,
    shown_name,
    simulation_basis,
)


def study_figure(results: list[StudyRow]) -> Figure:
    """Bias, RMSE and coverage over the sizes; with one size, over the estimators."""
    panels: dict[str, dict[str, list[StudyRow]]] = defaultdict(lambda: defaultdict(list))
    several = any(row["regressor"] > 1 for row in results)
    for row in results:
        title = settings_text(
            row["parameters"] | ({"regressor": row["regressor"]} if several else {})
        )
        panels[title][shown_name(row)].append(row)
    shapes = list(dict.fromkeys(tuple(row["shape"]) for row in results))
    count = len(next(iter(panels.values())))
    figure, axes = grid(len(panels), 3, 2.5 if len(shapes) > 1 else 0.9 + 0.22 * count)
    measures: dict[Measure, str] = {
        "bias": "Bias",
        "rmse": "RMSE",
        "coverage": "Coverage of the 95% interval",
    }
    for line, (title, series) in zip(axes, panels.items(), strict=True):
        for ax, (measure, heading) in zip(line, measures.items(), strict=True):
            for style, (name, rows) in enumerate(series.items()):
                values = [row[measure] for row in rows]
                errors = [1.96 * mcse(row, measure) for row in rows]
                if len(shapes) > 1:
                    ax.errorbar(range(len(rows)), values, errors, label=name, **line_style(style))
                else:
                    ax.errorbar(values, [-style], xerr=errors, **line_style(style))
            ideal = 0.95 if measure == "coverage" else 0
            (ax.axhline if len(shapes) > 1 else ax.axvline)(ideal, color="k", lw=0.6, zorder=0)
            ax.set_title(heading)
            if measure == "coverage":  # the bars can overshoot what a share can be
                limits: Any = ax.set_ylim if len(shapes) > 1 else ax.set_xlim
                limits(np.clip(limits(), -0.02, 1.01))
            if len(shapes) > 1:
                _label_sizes(ax, shapes)
            else:
                ax.set_yticks(-np.arange(count), list(series) if ax is line[0] else [""] * count)
        line[0].set_ylabel(textwrap.fill(title, 32))
    note = f"Bars are ±1.96 Monte Carlo errors. {simulation_basis(results)}"
    return finish(figure, axes[0, 0], note)


def _label_sizes(ax: Axes, shapes: list[tuple[int, ...]]) -> None:
    if all(len(set(shape)) == 1 and len(shape) == len(shapes[0]) for shape in shapes):
        ax.set_xticks(range(len(shapes)), [str(shape[0]) for shape in shapes])
        ax.set_xlabel("Size of each dimension")
    else:
        labels = [shape_text(list(shape)) for shape in shapes]
        ax.set_xticks(range(len(shapes)), labels, rotation=35, ha="right")
