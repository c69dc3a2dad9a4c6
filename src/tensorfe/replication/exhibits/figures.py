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

MOST_LINES = 8  # as many as have a colour of their own


def study_figure(results: list[StudyRow]) -> Figure:
    """Bias, RMSE and coverage over the sizes; with one size or many estimators, over those."""
    panels: dict[str, dict[str, list[StudyRow]]] = defaultdict(lambda: defaultdict(list))
    several = any(row["regressor"] > 1 for row in results)
    for row in results:
        title = settings_text(
            row["parameters"] | ({"regressor": row["regressor"]} if several else {})
        )
        panels[title][shown_name(row)].append(row)
    shapes = list(dict.fromkeys(tuple(row["shape"]) for row in results))
    count = len(next(iter(panels.values())))
    has_lines = len(shapes) > 1 and count <= MOST_LINES
    height = 2.5 if has_lines else 0.9 + (0.18 + 0.04 * len(shapes)) * count
    figure, axes = grid(len(panels), 3, height)
    measures: dict[Measure, str] = {
        "bias": "Bias",
        "rmse": "RMSE",
        "coverage": "Coverage of the 95% interval",
    }
    for line, (title, series) in zip(axes, panels.items(), strict=True):
        for ax, (measure, heading) in zip(line, measures.items(), strict=True):
            (_draw_lines if has_lines else _draw_rows)(ax, series, measure)
            ideal = 0.95 if measure == "coverage" else 0
            (ax.axhline if has_lines else ax.axvline)(ideal, color="k", lw=0.6, zorder=0)
            ax.set_title(heading)
            if measure == "coverage":  # the bars can overshoot what a share can be
                limits: Any = ax.set_ylim if has_lines else ax.set_xlim
                limits(np.clip(limits(), -0.02, 1.01))
            if has_lines:
                _label_sizes(ax, shapes)
            else:
                ax.set_yticks(-np.arange(count), list(series) if ax is line[0] else [""] * count)
        line[0].set_ylabel(textwrap.fill(title, 32))
    note = f"Bars are ±1.96 Monte Carlo errors. {simulation_basis(results)}"
    return finish(figure, axes[0, 0], note)


def _draw_lines(ax: Axes, series: dict[str, list[StudyRow]], measure: Measure) -> None:
    for style, (name, rows) in enumerate(series.items()):
        values, errors = np.transpose([(row[measure], 1.96 * mcse(row, measure)) for row in rows])
        ax.errorbar(range(len(rows)), values, errors, label=name, **line_style(style))


def _draw_rows(ax: Axes, series: dict[str, list[StudyRow]], measure: Measure) -> None:
    """A row for each estimator, with a mark in it for each size."""
    by_size = list(zip(*series.values(), strict=False))
    for number, rows in enumerate(by_size):
        values, errors = np.transpose([(row[measure], 1.96 * mcse(row, measure)) for row in rows])
        at = -np.arange(len(rows)) - 0.6 * ((number + 0.5) / len(by_size) - 0.5)
        label = shape_text(rows[0]["shape"]) if len(by_size) > 1 else None
        style: dict[str, Any] = line_style(number) | {"ls": "none"}
        ax.errorbar(values, at, xerr=errors, label=label, **style)
    ax.hlines(0.5 - np.arange(1, len(series)), 0, 1, "0.9", transform=ax.get_yaxis_transform())
    if len(by_size) > 1 and measure != "coverage":  # small sizes would squash the large ones
        ax.set_xscale("symlog", linthresh=1e-3)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(axis="x", labelsize=7.5)


def _label_sizes(ax: Axes, shapes: list[tuple[int, ...]]) -> None:
    if all(len(set(shape)) == 1 and len(shape) == len(shapes[0]) for shape in shapes):
        ax.set_xticks(range(len(shapes)), [str(shape[0]) for shape in shapes])
        ax.set_xlabel("Size of each dimension")
    else:
        labels = [shape_text(list(shape)) for shape in shapes]
        ax.set_xticks(range(len(shapes)), labels, rotation=35, ha="right")
