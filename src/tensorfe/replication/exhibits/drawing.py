"""The look that all figures share."""

import re
import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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


def grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def line_style(number: int) -> dict[str, Any]:
    line = ("-", "--", "-.", ":")[number // 8 % 4]
    return {"color": COLOURS[number % 8], "marker": MARKERS[number % 8], "ls": line}


def finish(figure: Figure, labelled: Axes | None, basis: str) -> Figure:
    """Add the legend above, and what the figure was built from below."""
    if labelled is not None:
        # Listed by hand, as Matplotlib would drop a user's label that starts with an underscore.
        handles: list[Any] = [*labelled.containers] or [
            line for line in labelled.lines if not str(line.get_label()).startswith("_child")
        ]
        labels = [str(handle.get_label()) for handle in handles]
        if labels and not labels[0].startswith("_container"):
            columns = 3 if max(map(len, labels)) < 36 and len(labels) != 4 else 2
            figure.legend(
                handles, labels, ncols=columns, loc="lower center", bbox_to_anchor=(0.5, 1)
            )
    unbroken = re.sub(r" ([=×]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", basis)
    figure.text(0.01, -0.01, textwrap.fill(unbroken, 135), va="top", fontsize=8)
    return figure
