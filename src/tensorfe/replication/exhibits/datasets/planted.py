"""The table and the figure of our planted test: each reading's estimate of a known elasticity."""

from collections.abc import Mapping
from itertools import pairwise
from math import nan
from statistics import fmean, stdev

import numpy as np
from matplotlib.figure import Figure

from tensorfe.formats import Table, number, text
from tensorfe.replication.beer.records import Planted
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.looks import LOOKS, OTHER_COLOURS, name_of
from tensorfe.simulation.analysis.long_table import shape_text
from tensorfe.simulation.analysis.plots import line_style

ESTIMATORS = {key: LOOKS[key].short[1] for key in ("additive_fe", "weighted_within")}


def planted_table(test: Planted) -> Table:
    """Tabulate the mean estimates for each reading and planted elasticity."""
    rows = []
    for reading, shape in test["shapes"].items():
        for planted in test["settings"]["elasticities"]:
            drawn = [_mean(test, reading, name, planted) for name in ESTIMATORS]
            fits = (f for f in test["fits"] if (f["reading"], f["planted"]) == (reading, planted))
            rows.append(
                [
                    text(reading),
                    text(shape_text(shape)),
                    number(planted, "{:g}"),
                    *(number(mean, "{:.2f}") for mean, _ in drawn),
                    *(number(error, "{:.3f}") for _, error in drawn),
                    *(number(_mean(test, reading, name, None)[0], "{:.2f}") for name in ESTIMATORS),
                    number(sum("failure" in fit for fit in fits), "{}"),
                ]
            )
    columns = [("", "reading"), ("", "Shape"), ("", "planted")]
    columns += [(g, h) for g in ("", "MC error", "Unaltered") for h in ESTIMATORS.values()]
    method = (
        "The paper has no such test. Mean sales are price to the power of the planted elasticity, "
        "times product–store, product–week and store–week effects that match the file's totals. "
        f"{test['share_unsold']:.1%} of the weeks have no sales, and so no price: each borrows the "
        f"price of a similar store, and {test['share_unpriced']:.1%} are left without. "
        f"{_settings(test)} Unaltered is the estimate from the file's own sales. Failed counts the "
        "fits that are left out of the means."
    )
    failures = dict.fromkeys(fit["failure"] for fit in test["fits"] if "failure" in fit)
    return Table(
        f"{test['title']}: estimates from simulated sales with a planted elasticity (ours)",
        _basis(test),
        [*columns, ("", "Failed")],
        rows,
        [method, *(f"A fit failed: {reason}" for reason in list(failures)[:3])],
        text_columns=2,
    )


def planted_figure(test: Planted) -> Figure:
    """Draw each estimator against the truth, with a line for each reading.

    The marks at the left are the estimates from the unaltered sales.
    """
    truths = sorted(test["settings"]["elasticities"])
    step = 0.13 * max(truths[-1] - truths[0], 1)
    left = truths[0] - 1.5 * step
    figure, axes = grid(1, 2, 2, sharey=True)
    for ax, name in zip(axes[0], ESTIMATORS, strict=True):
        ax.plot(truths, truths, color="0.8", lw=4, label="truth", zorder=1)
        for n, reading in enumerate(test["shapes"]):
            style = line_style(n) | {"color": OTHER_COLOURS[n % len(OTHER_COLOURS)]}
            curve = {truth: _mean(test, reading, name, truth)[0] for truth in truths}
            ax.plot(truths, [*curve.values()], label=reading, lw=1.1 if n else 2, **style)
            real = _mean(test, reading, name, None)[0]
            at = left + step * ((n + 0.5) / len(test["shapes"]) - 0.5)
            ax.plot(at, real, **style | {"ms": 5})
            ax.hlines(real, at, implied_elasticity(curve, real), style["color"], ":", lw=0.9)
        ax.axvspan(left - 0.8 * step, left + 0.8 * step, color="0.94", lw=0, zorder=0)
        ax.set_xlim(left - 0.8 * step, truths[-1] + step / 2)
        labels = [f"{truth:g}".replace("-", "−") for truth in truths]
        ax.set_xticks(
            [left, *truths], ["Unaltered" if test["is_synthetic"] else "Real sales", *labels]
        )
        ax.set(title=name_of(name), xlabel="Elasticity planted in the simulated sales")
        ax.grid(axis="y", color="0.92", lw=0.5)
        ax.set_axisbelow(True)
    axes[0, 0].set_ylabel("Estimated elasticity")
    legend = (
        "Our addition. Each line is one way of cleaning the same weekly sales. A dotted line leads "
        "from its estimate at the left to the planted elasticity that would give it. "
        f"{_draws(test)}"
    )
    return finish(figure, axes[0, 0], f"{legend} {_basis(test)}", _simulated(test), height=2.7)


def implied_elasticity(curve: Mapping[float, float], estimate: float) -> float:
    """Find the planted elasticity that would give an estimate, by linear interpolation.

    `curve` has the mean estimate at each planted elasticity. The result is NaN if the curve does
    not rise throughout, or does not reach the estimate.
    """
    truths, means = zip(*sorted(curve.items()), strict=True)
    if not all(low < high for low, high in pairwise(means)):
        return nan
    return float(np.interp(estimate, means, truths, left=nan, right=nan))


def _mean(
    test: Planted, reading: str, estimator: str, planted: float | None
) -> tuple[float, float]:
    """The mean over the draws that gave an estimate, and its Monte Carlo error."""
    wanted = reading, estimator, planted
    values = [
        fit["estimate"]
        for fit in test["fits"]
        if (fit["reading"], fit["estimator"], fit["planted"]) == wanted and "estimate" in fit
    ]
    error = stdev(values) / len(values) ** 0.5 if len(values) > 1 else nan
    return fmean(values or [nan]), error


def _settings(test: Planted) -> str:
    """What the test was run with."""
    is_given = test["settings"]["noise"] is not None
    origin = "as the config sets it" if is_given else "estimated from the sales"
    return (
        f"Sales are Poisson, with a gamma multiplier of variance {test['noise']:.3f} ({origin}). "
        f"{_draws(test)}"
    )


def _draws(test: Planted) -> str:
    settings, weighted = test["settings"], test["weighted"]
    kernel = f"h = {weighted['bandwidth']:g}" if "bandwidth" in weighted else "the linear kernel"
    return (
        f"Draws: {settings['draws']} for additive effects, and "
        f"{min(settings['weighted_draws'], settings['draws'])} for weighted-within, which has "
        f"{weighted['rank']} proxies and {kernel}."
    )


def _basis(test: Planted) -> str:
    """A caption's sentences on what the planted test was built from."""
    return f"{_simulated(test)} {test['basis']}"


def _simulated(test: Planted) -> str:
    return f"Simulated sales, at {'synthetic' if test['is_synthetic'] else 'real'} prices."
