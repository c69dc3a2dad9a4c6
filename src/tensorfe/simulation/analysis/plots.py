"""Draw the measures of a long table against anything that its study varies."""

import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from tensorfe.inference.checks import check_choice
from tensorfe.simulation.analysis.long_table import measures_in, value_text
from tensorfe.simulation.analysis.measures import MEASURES

WIDTH = 7.0  # inches: a journal's text width
# Okabe and Ito's colours, with markers and dashes so that the figures also work in grey.
COLOURS = ("#D55E00", "#E69F00", "#CC79A7", "#0072B2", "#56B4E9", "#009E73", "#000000", "#777777")
MARKERS = "v^<osDPX"
DASHES = ("-", "--", "-.", (0, (7, 1.5)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))  # dots are for guide lines
NOMINAL = {"bias": 0, "coverage": 0.95, "coverage_uncorrected": 0.95, "error_ratio": 1}
NOMINAL |= {"rejection": 0.05}
SHARES = ("coverage", "coverage_uncorrected", "rejection")
HEADINGS = {"size": "Size of each dimension", "shape": "Shape", "estimator": ""}
MOST_PANELS = 48
AS_TEXT: dict[str, Any] = {"parse_math": False}  # a $ in a user's name is a dollar sign


def draw(
    figure: Figure,
    table: pd.DataFrame,
    measures: Sequence[str],
    x: str | None = None,
    names: Mapping[str, str] | None = None,
    styles: Mapping[str, dict[str, Any]] | None = None,
) -> Figure:
    """Draw a line for each estimator, in a panel for each value of whatever else varies.

    `figure` must be empty, and is resized to fit. Each measure gets its own set of panels, which
    share both axes. `names` says what to call a column where its own name will not do.
    `styles` has the look of any estimator that is not to get one by its place in the legend.
    """
    x, names = natural_x(table) if x is None else x, HEADINGS | dict(names or {})
    for measure in measures:
        check_choice(measure, "measure", measures_in(table))
    choices = [name for name in _label_columns(table) if name != "size" or _has_sizes(table)]
    check_choice(x, "x", tuple(choices))
    panels = split_into_panels(table, x, names)
    across = min(len(panels), 4 if len(panels) % 3 and len(panels) > 3 else 3)
    down = ceil(len(panels) / across)
    if len(panels) == 1:  # the measures then go side by side
        axes = figure.subplots(1, len(measures), squeeze=False).T
        figure.set_size_inches(WIDTH if len(measures) > 1 else 5.5, 3.6)
    else:
        axes = figure.subplots(down * len(measures), across, squeeze=False)
        figure.set_size_inches(WIDTH, 1 + (1.75 if axes.shape[0] > 1 else 2.4) * axes.shape[0])
    figure.set_layout_engine("constrained")
    labels = table["estimator"].unique()
    styles = {name: (styles or {}).get(name, line_style(n)) for n, name in enumerate(labels)}
    for measure, block in zip(measures, axes.reshape(len(measures), -1), strict=True):
        for spare in block[len(panels) :]:
            spare.remove()
        for number, (ax, (title, rows)) in enumerate(zip(block, panels, strict=False)):
            ax.sharex(axes.flat[0])
            ax.sharey(block[0])
            _draw_panel(ax, rows, measure, x, _ticks(table[x]), styles)
            ax.set_title(wrapped(title, 72 // across), fontsize="medium", **AS_TEXT)
            if number % across == 0:
                ax.set_ylabel(
                    MEASURES.get(measure, measure).replace(" of the", "\nof the"), **AS_TEXT
                )
            ax.tick_params(labelleft=number % across == 0)
            if len(panels) == 1 or (measure == measures[-1] and number + across >= len(panels)):
                ax.set_xlabel(names.get(x, x), **AS_TEXT)
        _scale(block[0], table[measure], measure)
    _whole_ticks(axes.flat[0], table[x])
    handles = [Line2D([], [], **style) for style in styles.values()]
    wide_legend(figure, handles, list(styles), loc="outside upper center")
    return shown_once(figure)


def wide_legend(figure: Figure, handles: list[Any], labels: list[str], **place: Any) -> Legend:
    """Add a legend in as few rows as the figure's width allows."""
    for columns in dict.fromkeys(ceil(len(labels) / rows) for rows in range(1, len(labels) + 1)):
        legend = figure.legend(handles, labels, ncols=columns, frameon=False, **place)
        for text in legend.texts:
            text.set(**AS_TEXT)
        if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
            break
        legend.remove()
    return legend


def log_scale(ax: Axes, values: ArrayLike, linear_within: float = 0) -> None:
    """Make the y axis logarithmic, with round ticks that reach both ends of `values`.

    With `linear_within`, a power of ten, it is linear that near to zero, and can show both signs.
    """
    values = np.ravel(values)
    values = values[np.isfinite(values) & ((values > 0) | (linear_within > 0))]
    if not values.size:
        return
    lowest = np.floor(np.log10(linear_within or values.min()))
    powers = np.arange(lowest, np.log10(max(np.abs(values).max(), linear_within)) + 1)
    # Many decades have room for only their powers of ten, and very many for only some of those.
    steps = [1, 3] if len(powers) <= 5 else [1]
    stride = ceil(len(powers) / 8)
    ticks = np.outer(10 ** np.arange(lowest, powers[-1] + stride, stride), steps).ravel()
    if linear_within:
        ticks = np.concatenate([-ticks[::-1], [0], ticks])
        ax.set_yscale("symlog", linthresh=linear_within, linscale=1)
    else:
        ax.set_yscale("log")
    first = max(np.searchsorted(ticks, values.min(), "right") - 1, 0)
    ticks = ticks[first : np.searchsorted(ticks, values.max()) + 1]
    ax.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.yaxis.set_minor_locator(NullLocator())


def fraction_text(value: Any) -> str:
    """Write a value as `value_text` does, or as a fraction such as 1/3 if only that is exact."""
    if isinstance(value, float) and abs(value) < 10 and float(value_text(value)) != value:
        fraction = Fraction(value).limit_denominator(12)
        if float(fraction) == value:
            return str(fraction)
    return value_text(value)


def natural_x(table: pd.DataFrame) -> str:
    """Pick the column that a study is most likely about.

    That is the numeric parameter or option with the most values, if it has three or more or the
    size is fixed. Otherwise it is the size, or anything else that varies, or at last the estimator.
    """
    varying = [name for name in _varying(table) if name != "regressor"]
    numeric = [name for name in varying if name != "size" and _is_numeric(table[name])]
    swept = max(numeric, key=lambda name: table[name].nunique(), default=None)
    if swept and (table[swept].nunique() >= 3 or table["shape"].nunique() == 1):
        return swept
    return varying[0] if varying else "estimator"


def line_style(number: int) -> dict[str, Any]:
    """The colour, marker and dashes for this place in the legend, as keywords for matplotlib."""
    dashes = DASHES[number % len(DASHES)]
    return {"color": COLOURS[number % 8], "marker": MARKERS[number % 8], "ls": dashes, "ms": 4}


def shown_once(figure: Figure) -> Figure:
    """Have a figure close as a notebook shows it, or the end of the cell would show it again."""
    vars(figure)["_repr_html_"] = partial(_close_and_show, figure)
    return figure


def _close_and_show(figure: Figure) -> str | None:
    if "inline" in mpl.get_backend():
        from matplotlib import pyplot  # here, as the workflow's figures do without it

        pyplot.close(figure)
    return Figure._repr_html_(figure)


def _label_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say which row this is. They come before the measures."""
    return list(table.loc[:, :"regressor"])


def _has_sizes(table: pd.DataFrame) -> bool:
    """Whether the size alone tells the shapes apart."""
    return table["size"].notna().all() and table["size"].nunique() == table["shape"].nunique()


def _is_numeric(column: pd.Series) -> bool:
    """Whether a column can go on a numeric axis: it holds numbers, and none is infinite."""
    return column.dtype.kind in "if" and not np.isinf(column).any()


def _varying(table: pd.DataFrame) -> list[str]:
    """The columns that take several values for some estimator, with one for the shape."""
    skipped = ("estimator", "shape" if _has_sizes(table) else "size")
    counts = table[_label_columns(table)].groupby("estimator").nunique().max()
    return [name for name, count in counts.items() if count > 1 and name not in skipped]


def split_into_panels(
    table: pd.DataFrame, x: str, names: Mapping[str, str]
) -> list[tuple[str, Any]]:
    """Each panel's title and rows. An estimator that lacks an option is in every panel of it."""
    on_axis = {"size", "shape"} if x in ("size", "shape") else {x}
    # The size goes last, so that it changes along each row of panels.
    others = sorted(set(_varying(table)) - on_axis, key=lambda n: (n in ("size", "shape"), n))
    panels = []
    for values in product(*(table[name].dropna().unique().tolist() for name in others)):
        rows, words = table, []
        for name, value in zip(others, values, strict=True):
            rows = rows[(rows[name] == value) | rows[name].isna()]
            called = name if name in HEADINGS else names.get(name, name)
            words.append(f"{called} = {fraction_text(value)}")
        if len(rows):
            panels.append((", ".join(words), rows))
        if len(panels) > MOST_PANELS:
            raise ValueError(
                f"{', '.join(others)} would need more than {MOST_PANELS} panels. "
                "Draw a part of the study's table yourself, or vary less at once."
            )
    return panels


def wrapped(title: str, width: int) -> str:
    """A panel's title, with a line for each of its parts if it is too wide for one."""
    lines = title.split(", ") if len(title) > width else [title]
    return "\n".join(textwrap.fill(line, width) for line in lines)


def _ticks(column: pd.Series) -> list[Any] | None:
    """The values of a column in their order along the axis, or None if they are numbers."""
    return None if _is_numeric(column) else column.dropna().unique().tolist()


def _draw_panel(
    ax: Axes,
    rows: pd.DataFrame,
    measure: str,
    x: str,
    ticks: list[Any] | None,
    styles: Mapping[str, dict[str, Any]],
) -> None:
    """Each estimator's measure, within 1.96 Monte Carlo errors either way."""
    for name, own in rows.groupby("estimator", sort=False):
        style = styles[name]
        band = {"color": style["color"], "alpha": 0.18, "lw": 0}
        own = own.sort_values(x) if ticks is None else own
        values, halves = own[measure].to_numpy(), 1.96 * own[f"{measure}_mcse"].to_numpy()
        if own[x].isna().all():  # it does not have this option, so its line is level
            if np.isfinite(values[0] + halves[0]):
                ax.axhline(values[0], label=name, color=style["color"], ls=style["ls"])
                ax.axhspan(values[0] - halves[0], values[0] + halves[0], **band)
        elif ticks is None and len(own) > 1:
            ax.plot(own[x], values, label=name, **style)
            ax.fill_between(own[x], values - halves, values + halves, **band)
        else:
            places = own[x] if ticks is None else [ticks.index(value) for value in own[x]]
            ax.errorbar(places, values, halves, label=name, **style)
    if measure in NOMINAL:
        ax.axhline(NOMINAL[measure], color="0.3", lw=0.7, ls=":", zorder=0)
    if ticks is not None:
        ax.set_xticks(range(len(ticks)), map(value_text, ticks), rotation=35, ha="right", **AS_TEXT)
        ax.margins(x=0.15)


def _whole_ticks(ax: Axes, column: pd.Series) -> None:
    """Put no tick between whole numbers, such as ranks, and one at each of a few sizes."""
    values = column.dropna().unique()
    if column.name == "size" and len(values) <= 8:
        ax.set_xticks(values)
    elif _is_numeric(column) and (values % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def _scale(ax: Axes, values: pd.Series, measure: str) -> None:
    """Keep a share between 0 and 1, and stop one poor estimator from squashing the others."""
    values = values[np.isfinite(values)]
    typical, largest = values.abs().median(), values.abs().max()
    if measure in SHARES:
        margin = 0.02 * np.ptp(np.clip(ax.get_ylim(), 0, 1))
        ax.set_ylim(*np.clip(ax.get_ylim(), -margin, 1 + margin))
    elif largest > 15 * typical > 0:
        is_positive = values.min() > 0 and measure != "bias"
        log_scale(ax, values, 0 if is_positive else 10 ** np.ceil(np.log10(largest) - 2))
        ax.set_ylabel(f"{ax.get_ylabel()} (log scale)")
