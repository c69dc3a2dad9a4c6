"""Figures 1 and 2, the scree plot, and the figure of any study."""

import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tensorfe.exhibits.lookup import (
    GROWING_NAMES,
    Row,
    Summary,
    growing_series,
    settings_text,
    shape_text,
    simulation_basis,
    variant_name,
)

WIDTH = 7.0  # inches: a journal's text width
# Okabe and Ito's colours, each with its own marker so that the figures also work in grey.
COLOURS = ("#D55E00", "#E69F00", "#CC79A7", "#0072B2", "#56B4E9", "#009E73", "#000000", "#777777")
MARKERS = "v^<osDPX"
STYLE: Any = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral", "DejaVu Serif"],
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
}
mpl.rcParams.update(STYLE)


def save(figure: Figure, pdf: Path, png: Path) -> None:
    figure.savefig(pdf, metadata={"CreationDate": None}, bbox_inches="tight")
    figure.savefig(png, dpi=200, bbox_inches="tight")


def figure1(estimates: dict[str, Any]) -> Figure:
    figure, axes = _grid(len(estimates["x"]), 2, 3.0, sharey="row")
    refused = []
    for (k, column), ax in np.ndenumerate(axes):
        error, title = [("se_robust", "Heteroskedasticity-robust"), ("se_hac", "HAC")][column]
        for style, (name, rows) in zip((0, 3), estimates["paths"].items(), strict=True):
            ranks = np.arange(1, len(rows) + 1)
            slope, spread = (
                np.array([row[key][k] if key in row else np.nan for row in rows])
                for key in ("estimate", error)
            )
            ax.plot(ranks, slope, label=name, **_style(style))
            band = slope - 1.96 * spread, slope + 1.96 * spread
            ax.fill_between(ranks, *band, color=COLOURS[style], alpha=0.18, linewidth=0)
            if (k, column) == (0, 0) and np.isnan(slope).any():
                refused.append(
                    f"{name} does not fit at {', '.join(map(str, ranks[np.isnan(slope)]))}."
                )
        if "truth" in estimates:
            ax.axhline(estimates["truth"], color="k", lw=0.7, ls="--", label="True elasticity")
        ax.set(title=f"{title} 95% bands", xlabel="Number of factors", xlim=(0.6, len(ranks) + 0.4))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[k, 0].set_ylabel(f"Slope on {estimates['x'][k]}")
    fitted = (
        row["diagnostics"] for row in estimates["paths"]["Weighted-within"] if "estimate" in row
    )
    chosen = ", ".join(f"{fit['bandwidths'][0]:g}" for fit in fitted if fit["bandwidths"])
    rule = f"Each bandwidth minimises the standard error, whatever the bias: h = {chosen}."
    notes = [estimates["basis"], rule * bool(chosen), *refused]
    return _finish(figure, axes[0, 0], " ".join(filter(None, notes)))


def scree(estimates: dict[str, Any]) -> Figure:
    figure, axes = _grid(1, len(estimates["scree"]), 3.0, sharey=True)
    for ax, (name, found) in zip(axes[0], estimates["scree"].items(), strict=True):
        values = found["eigenvalues"][:20]
        ax.semilogy(range(1, len(values) + 1), values, **_style(3))
        ranks = (
            f"Bai–Ng: {found['bai_ng']}\nAhn–Horenstein: {found['ahn_horenstein']}\n"
            f"Hallin–Liška: {found['hallin_liska']}\n(of at most {found['max_rank']})"
        )
        ax.set(title=f"{name} as rows", xlabel=f"Factor\n\n{ranks}")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes[0, 0].set_ylabel("Share of the residual's variation")
    return _finish(figure, None, estimates["basis"])


def figure2(first: Summary, third: Summary) -> Figure:
    """The paper's two panels, and under them the larger sizes magnified."""
    figure, axes = _grid(2, 2, 2.6)
    for (row, column), ax in np.ndenumerate(axes):
        summary, rho, title = [(first, 1, "ρ = 1"), (third, 1 / 3, "ρ = 1/3")][column]
        for style, (estimator, name) in enumerate(GROWING_NAMES.items()):
            series = growing_series(summary, estimator, 2, rho)
            sizes = list(series)[max(len(series) - 4, 0) if row else 0 :]
            ax.plot(sizes, [series[size]["bias"] for size in sizes], label=name, **_style(style))
            for bound in ("lower", "upper"):
                values = [series[size][bound] for size in sizes]
                ax.plot(sizes, values, color=COLOURS[style], ls=":", lw=0.9)
        ax.axhline(0, color="k", lw=0.6, zorder=0)
        ax.set_xticks(sizes)
        ax.set_title(f"{title}, larger sizes" if row else title)
        ax.set(xlabel="Size of each dimension" * row, ylabel="Bias" * (1 - column))
    note = (
        "Points are mean bias, and dotted lines 95% empirical bounds, with two factors or proxies."
    )
    return _finish(figure, axes[0, 0], f"{note} {simulation_basis([first, third])}")


def study_figure(summary: Summary) -> Figure:
    """Bias, RMSE and coverage over the sizes; with one size, over the estimators."""
    panels: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    several = any(row["regressor"] > 1 for row in summary["rows"])
    for row in summary["rows"]:
        title = settings_text(
            row["parameters"] | ({"regressor": row["regressor"]} if several else {})
        )
        panels[title][variant_name(row)].append(row)
    shapes = list(dict.fromkeys(tuple(row["shape"]) for row in summary["rows"]))
    count = len(next(iter(panels.values())))
    figure, axes = _grid(len(panels), 3, 2.5 if len(shapes) > 1 else 0.9 + 0.22 * count)
    measures = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage of the 95% interval"}
    for line, (title, series) in zip(axes, panels.items(), strict=True):
        for ax, (measure, heading) in zip(line, measures.items(), strict=True):
            for style, (name, rows) in enumerate(series.items()):
                values = [row[measure] for row in rows]
                errors = [1.96 * row[f"{measure}_mcse"] for row in rows]
                if len(shapes) > 1:
                    ax.errorbar(range(len(rows)), values, errors, label=name, **_style(style))
                else:
                    ax.errorbar(values, [-style], xerr=errors, **_style(style))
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
    note = f"Bars are ±1.96 Monte Carlo errors. {simulation_basis([summary])}"
    return _finish(figure, axes[0, 0], note)


def _label_sizes(ax: Axes, shapes: list[tuple[int, ...]]) -> None:
    if all(len(set(shape)) == 1 and len(shape) == len(shapes[0]) for shape in shapes):
        ax.set_xticks(range(len(shapes)), [str(shape[0]) for shape in shapes])
        ax.set_xlabel("Size of each dimension")
    else:
        labels = [shape_text(list(shape)) for shape in shapes]
        ax.set_xticks(range(len(shapes)), labels, rotation=35, ha="right")


def _grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def _style(number: int) -> dict[str, Any]:
    line = ("-", "--", "-.", ":")[number // 8 % 4]
    return {"color": COLOURS[number % 8], "marker": MARKERS[number % 8], "ls": line}


def _finish(figure: Figure, labelled: Axes | None, basis: str) -> Figure:
    """Add the legend above, and what the figure was built from below."""
    if labelled is not None:
        # Listed by hand, as Matplotlib would drop a user's label that starts with an underscore.
        handles: list[Any] = [*labelled.containers] or [
            line for line in labelled.lines if not str(line.get_label()).startswith("_child")
        ]
        labels = [str(handle.get_label()) for handle in handles]
        if labels and not labels[0].startswith("_container"):
            columns = 3 if max(map(len, labels)) < 36 else 2
            figure.legend(
                handles, labels, ncols=columns, loc="lower center", bbox_to_anchor=(0.5, 1)
            )
    figure.text(0.01, -0.01, textwrap.fill(basis, 135), va="top", fontsize=8)
    return figure
