"""The look that the workflow's figures share. Each starts with `grid` and ends with `finish`."""

import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
    figure.savefig(pdf, metadata={"CreationDate": None, "Subject": figure.get_label()})
    figure.savefig(png, dpi=200, metadata={"Description": str(figure.get_label())})


def grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    """Start a figure as wide as a journal's text, with rows that are `height` inches high.

    The axes are always of shape (rows, columns). `shared` is Matplotlib's `sharex` and `sharey`.
    """
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def finish(
    figure: Figure, labelled: Axes | None, notes: str, caution: str = "", height: float = 0
) -> Figure:
    """Add a legend of the panel `labelled` above a figure, and keep its notes as its label.

    The notes go into the files' metadata, from which the article sets its caption. Only `caution`
    is drawn: one line, for a figure that could be mistaken for something else. Given a `height` in
    inches, the panels take what the legend leaves of it.
    """
    figure.set_label(notes)
    if caution:
        figure.text(0.005, -0.005, caution, va="top", fontsize=SMALLEST, style="italic")
    taken = 0.0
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
            taken = legend.get_window_extent().height
    if height:
        figure.set_figheight(max(height - taken / figure.dpi - 4 * MARGIN, height / 2))
    return figure


def in_place_of_figure(reason: str, notes: str) -> Figure:
    """Make a figure that only says why there is nothing to draw."""
    return finish(Figure((WIDTH, 0.1)), None, f"{reason} {notes}", textwrap.fill(reason, 110))
