"""Draw t statistics against the quantiles of the normal distribution."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.special import betaincinv, ndtri

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.analysis.plots import AS_TEXT, MOST_PANELS, WIDTH, wide_legend, wrapped

MOST_SHOWN = 8  # a badly biased estimator must not squash the others


def draw_qq(
    figure: Figure,
    panels: Mapping[str, Mapping[str, Array]],
    styles: Mapping[str, dict[str, Any]],
    across: int,
) -> Figure:
    """Draw on an empty figure. `panels` has each one's title, and its t statistics by label.

    The band holds each sorted value of a standard normal sample 95% of the time. A row has
    `across` panels, if that many fit.
    """
    if len(panels) > MOST_PANELS:
        raise ValueError(f"This would need more than {MOST_PANELS} panels. Vary less at once.")
    across = across if 1 < across <= 4 else min(len(panels), 3 if len(panels) % 3 == 0 else 4)
    down = ceil(len(panels) / across)
    axes = figure.subplots(down, across, squeeze=False, sharex=True, sharey=True)
    figure.set_size_inches(WIDTH if across > 1 else 5.5, 1 + (1.8 if down > 1 else 2.6) * down)
    figure.set_layout_engine("constrained")
    for spare in axes.flat[len(panels) :]:
        spare.remove()
    hidden = set()
    for ax, (title, statistics) in zip(axes.flat, panels.items(), strict=False):
        finite = {label: np.sort(t[np.isfinite(t)]) for label, t in statistics.items()}
        places = np.arange(1, max(map(len, finite.values())) + 1)
        band = (ndtri(betaincinv(places, places[::-1], share)) for share in (0.025, 0.975))
        ax.fill_between(_quantiles(len(places)), *band, color="0.85", lw=0)
        ax.axline((0, 0), slope=1, color="0.4", lw=0.6)
        for label, values in finite.items():
            style = styles[label] | {"markevery": 0.2}
            ax.plot(_quantiles(len(values)), values, label=label, **style)
            if (np.abs(values) > MOST_SHOWN).any():
                hidden.add(label)
        ax.set_title(wrapped(title, 72 // across), fontsize="medium", **AS_TEXT)
    axes[0, 0].set_ylim(*np.clip(axes[0, 0].get_ylim(), -MOST_SHOWN, MOST_SHOWN))
    figure.supxlabel("Quantile of the standard normal", fontsize="medium")
    figure.supylabel("(Estimate − truth) / standard error", fontsize="medium")
    handles = [*(Line2D([], [], **style) for style in styles.values()), Patch(color="0.85")]
    labels = [f"{label} (runs off the scale)" if label in hidden else label for label in styles]
    wide_legend(figure, handles, [*labels, "95% band if normal"], loc="outside upper center")
    return figure


def _quantiles(count: int) -> Array:
    return ndtri((np.arange(count) + 0.5) / count)
