"""Our addition: how fast bias and spread fall with size, beside the rates in the paper's theory."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from tensorfe.formats import Table, number, text
from tensorfe.replication.entries import Series, growing
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.exhibits.lookup import short_run, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.exhibits.simulations.bias_figures import SIZE_LABEL
from tensorfe.replication.looks import look, name_of
from tensorfe.replication.study_rows import Measure, StudyRow, mcse
from tensorfe.simulation.analysis.plots import log_scale

MEASURES: dict[Measure, str] = {"bias": "Absolute bias", "sd": "Standard deviation"}
FROM_SIZE = 40  # below it, factor fits that stop in the wrong minimum swamp both measures
# The power of the size that bounds each estimator's error, and where the paper says so. Our
# bandwidth falls as the power −1/4, and the two propositions multiply that over three dimensions.
THEORY = {
    "F1": (-0.5, "Proposition 1"),
    "F3": (-0.5, "Proposition 1"),
    "W": (-0.75, "Proposition 2, at our bandwidth"),
    "W (Iter)": (-0.75, "Proposition A.1, at our bandwidth"),
    "Linear kernel": (-1.5, "Theorems 3 and A.1"),
}
METHOD = (
    f"Slopes are of the logarithm on log size, from size {FROM_SIZE}, by least squares weighted by "
    "the Monte Carlo errors. Their errors are widened where a straight line fits badly. A bias "
    "within two Monte Carlo errors of zero is left out, and a slope needs three sizes. The "
    "propositions give upper bounds, so a steeper slope agrees with them, but Theorem 3's −1.5 is "
    "the standard deviation's own rate. Propositions 2 and A.1 assume a compact kernel, where ours "
    "is Gaussian. We read their h as equation (10)'s; with Appendix B's, or at the bandwidth that "
    "they recommend, they give −1.5. ρ = 1."
)


class Rate(NamedTuple):
    """A straight line through a measure's logarithm against log size, with its slope's error."""

    slope: float
    error: float
    intercept: float


def rate(series: Series, measure: Measure) -> Rate:
    """Fit the power of the size at which a measure falls, as METHOD says, or else give NaN."""
    rows = {n: row for n, row in series.items() if n >= FROM_SIZE and _is_clear(row, measure)}
    if len(rows) < 3:
        return Rate(np.nan, np.nan, np.nan)
    values = np.abs([row[measure] for row in rows.values()])
    weights = values / [mcse(row, measure) for row in rows.values()]
    x, y = np.log(list(rows)), np.log(values)
    line, covariance = np.polyfit(x, y, 1, w=weights, cov="unscaled")
    misfit = np.sum((weights * (y - np.polyval(line, x))) ** 2) / (len(rows) - 2)
    return Rate(line[0], float(np.sqrt(covariance[0, 0] * max(misfit, 1))), line[1])


def series_of(results: list[StudyRow], name: str) -> Series:
    """Find an estimator's results at ρ = 1, by size.

    The linear kernel comes from `growing_global`, as no other study has it at all sizes.
    """
    return growing(results, name, start="global" if name == "Linear kernel" else "ols")


def slower_than_theory(results: list[StudyRow]) -> list[str]:
    """Name the estimators whose bias or spread is not seen to fall as fast as the theory says."""
    slower = []
    for name, (power, _) in THEORY.items():
        bias, spread = (rate(series_of(results, name), measure) for measure in MEASURES)
        # A bias that is lost in noise has no slope, and counts as fast. The spread must have one.
        if bias.slope - 2 * bias.error > power or not spread.slope - 2 * spread.error <= power:
            slower.append(name)
    return slower


def rates_table(results: list[StudyRow]) -> Table:
    """Set the rates in the studies `growing` and `growing_global` beside the theory's."""
    rows, shown = [], list[StudyRow]()
    for name, (power, source) in THEORY.items():
        series = series_of(results, name)
        shown += series.values()
        row = [text(name), text(source), number(power, "{:.2f}")]
        for fitted in (rate(series, measure) for measure in MEASURES):
            row += [number(fitted.slope, "{:.2f}"), number(fitted.error, "({:.2f})")]
        rows.append(row)
    columns = [("", "Estimator"), ("Theory", "source"), ("Theory", "power")]
    columns += [(title, part) for title in MEASURES.values() for part in ("slope", "error")]
    title = "Rates of convergence, in powers of each dimension's size (our addition)"
    return Table(
        title,
        simulation_basis(shown),
        columns,
        rows,
        [METHOD, settings_note(shown)],
        text_columns=2,
    )


def rates_figure(results: list[StudyRow]) -> Figure:
    """Draw bias and spread against size on logarithmic scales, with the fitted lines."""
    figure, axes = grid(1, 2, 3.8)
    by_name = {name: series_of(results, name) for name in THEORY}
    shown = [row for series in by_name.values() for row in series.values()]
    for ax, (measure, title) in zip(axes[0], MEASURES.items(), strict=True):
        for name, series in by_name.items():
            sizes, style = np.array(list(series)), look(name)
            values = np.abs([row[measure] for row in series.values()])
            clear = np.array([_is_clear(row, measure) for row in series.values()], dtype=bool)
            slope, error, intercept = rate(series, measure)
            fitted = "no slope" if np.isnan(slope) else f"{slope:.2f} ({error:.2f})"
            label = f"{name_of(name)}: {fitted}; {THEORY[name][0]:g}".replace(" -", " −")
            ax.plot([], [], label=label, **style)
            ax.plot(sizes[clear], values[clear], **style | {"ls": "none"})
            ax.plot(sizes[~clear], values[~clear], mfc="white", **style | {"ls": "none"})
            large = sizes[sizes >= FROM_SIZE]
            ax.plot(large, np.exp(intercept) * large**slope, **style | {"marker": "", "lw": 0.9})
        ticks = sorted({size for series in by_name.values() for size in series}) or [1]
        ax.set(title=title, xlabel=SIZE_LABEL, xscale="log")
        ax.set_xticks(ticks, list(map(str, ticks)))
        ax.xaxis.set_minor_formatter(NullFormatter())
        log_scale(ax, [abs(row[measure]) for row in shown])
        below = {"loc": "upper left", "bbox_to_anchor": (-0.05, -0.16), "alignment": "left"}
        ax.legend(title="Fitted slope (error); the theory's power", **below)
    hollow = (
        f"Linear kernel is the paper's orthogonal estimator. ρ = 1. The lines are fitted from size "
        f"{FROM_SIZE}. Hollow marks are within two Monte Carlo errors of zero, and are left out. "
        f"{settings_note(shown, name_of=name_of)}"
    )
    return finish(
        figure, None, f"Our addition. {hollow} {simulation_basis(shown)}", short_run(shown)
    )


def _is_clear(row: StudyRow, measure: Measure) -> bool:
    """Whether a measure is more than two Monte Carlo errors from zero."""
    return abs(row[measure]) > 2 * mcse(row, measure) > 0
