"""The look that the workflow's figures share. Each starts with `grid` and ends with `finish`."""

import re
import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from tensorfe.simulation.analysis.plots import WIDTH, wide_legend

SMALLEST = 8.5  # points: the article's footnotes. It prints a figure at its natural size.
MARGIN = 0.02  # inches around a saved figure
STYLE: Any = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral", "DejaVu Serif"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "xtick.labelsize": SMALLEST,
    "ytick.labelsize": SMALLEST,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0.2,
    "legend.columnspacing": 1,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "savefig.bbox": "tight",
    "savefig.pad_inches": MARGIN,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
}
mpl.rcdefaults()  # a user's matplotlibrc must not change the exhibits
mpl.rcParams.update(STYLE)


def save(figure: Figure, pdf: Path, png: Path) -> None:
    """Write a figure in both formats. The same figure always gives the same bytes."""
    figure.savefig(pdf, metadata={"CreationDate": None})
    figure.savefig(png, dpi=200)


def grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    """Start a figure as wide as a journal's text, with rows that are `height` inches high.

    The axes are always of shape (rows, columns). `shared` is Matplotlib's `sharex` and `sharey`.
    """
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def finish(figure: Figure, labelled: Axes | None, basis: str, height: float = 0) -> Figure:
    """Add a legend of the panel `labelled` above a figure, and the caption `basis` below it.

    Given a `height` in inches, the panels take what the legend and the caption leave of it.
    """
    taken = _caption(figure, basis).get_window_extent().height
    if labelled is not None:
        # Listed by hand, as Matplotlib would drop a user's label that starts with an underscore.
        handles: list[Any] = [*labelled.containers] or [
            line for line in labelled.lines if not str(line.get_label()).startswith("_child")
        ]
        labels = [str(handle.get_label()) for handle in handles]
        if labels and not labels[0].startswith("_container"):
            legend = wide_legend(
                figure, handles, labels, loc="lower center", bbox_to_anchor=(0.5, 1)
            )
            taken += legend.get_window_extent().height
    if height:
        figure.set_figheight(max(height - taken / figure.dpi - 4 * MARGIN, height / 2))
    return figure


def _caption(figure: Figure, words: str) -> Text:
    """Write below a figure, in lines as long as it is wide."""
    unbroken = re.sub(r" ([=×]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", words)
    caption = figure.text(0.005, -0.005, "", va="top", fontsize=SMALLEST, linespacing=1.1)
    for letters in range(150, 0, -5):
        caption.set_text(textwrap.fill(unbroken, letters))
        if caption.get_window_extent().width < 0.985 * figure.bbox.width:
            break
    return caption
