"""Figure 1 and the scree plot, for any dataset, and the figure of the beer's readings."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tensorfe.formats import listed
from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.estimates.records import Dataset
from tensorfe.replication.estimates.rows import PANEL_ESTIMATORS, PAPER_ROWS
from tensorfe.replication.exhibits.dataset_labels import (
    LINEAR,
    data_caution,
    fit_settings,
    row_entry,
)
from tensorfe.replication.exhibits.drawing import finish, grid
from tensorfe.replication.looks import PAPER_ROW_NAMES, look, name_of
from tensorfe.replication.verdicts.beer_verdicts import correlation_key, estimate_key, numbers
from tensorfe.replication.verdicts.reading_comparison import compare_readings
from tensorfe.simulation.analysis.plots import log_scale

# Each band's title, the column that gives its half-width, and what to multiply that by.
BANDS = [
    ("Heteroskedasticity-robust", "se_robust", 1.96),
    ("HAC", "se_hac", 1.96),
    ("Multiway (ours)", "half_width", 1.0),
]
NOT_PLAIN = "On this panel the factor fit is slow, so it is not drawn."
FLATTENINGS = "Factors 1, 2 and 3 have products, stores and time as rows."
TROUBLES = {
    "refused": "does not fit at rank {}",
    "no minimum": "found no minimum at rank {}: a hollow mark is where its search stopped",
    "not converged": "did not converge at rank {}: a hollow mark is where its search stopped",
}


def figure1(estimates: Dataset, with_ours: bool = False) -> Figure:
    """Draw the factor and weighted-within slopes against the number of factors.

    The beer and the synthetic sales have the paper's two kinds of band. A user's panel, or any
    `with_ours`, has the library's default too, and our estimator if the factor fit is slow.
    """
    long, is_users = estimates["fits"], "account" not in estimates
    with_ours = with_ours or is_users
    bands = BANDS if with_ours else BANDS[:2]
    names = {
        path: row_entry(path, estimates["index"]).text if is_users else name_of(path)
        for path in (fit.estimator for fit in long.select(part="by rank"))
        if with_ours or path != "orthogonal"
    }
    figure, axes = grid(len(estimates["x"]), len(bands), 2.6, sharey="row")
    for (k, column), ax in np.ndenumerate(axes):
        (title, error, multiple), regressor = bands[column], estimates["x"][k]
        for path, name in names.items():
            fits = long.select(part="by rank", estimator=path, regressor=regressor)
            ranks, slope, half = np.transpose(
                [(fit.rank, fit.estimate, multiple * getattr(fit, error)) for fit in fits]
            )
            style, stopped = look(path), [fit.is_stopped for fit in fits]
            ax.plot(ranks, slope, label=name, **style)
            ax.fill_between(
                ranks, slope - half, slope + half, color=style["color"], alpha=0.18, lw=0
            )
            ax.plot(
                ranks[stopped], slope[stopped], **style | {"ls": "none", "mfc": "white", "ms": 5}
            )
        additive = long.select(part="table", estimator="additive_fe", regressor=regressor)[0]
        if additive.status != "refused":
            level = look("additive_fe") | {"marker": "", "label": name_of("additive_fe")}
            ax.axhline(additive.estimate, **level)
        if "truth" in estimates:
            ax.axhline(estimates["truth"], color="k", lw=0.7, label="True elasticity")
        ax.set(title=title, xlabel="Number of factors", xlim=(0.6, len(ranks) + 0.4))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[k, 0].set_ylabel(f"Slope on {regressor}")

    start = (
        "start from OLS" if estimates["settings"]["start"] == "ols" else "take the lowest minimum"
    )
    notes = [estimates["basis"], f"Bands are 95% intervals. Factor fits {start}."]
    if not is_users and "factor_0" in names:
        notes.append(f"{names['factor_0']} has products as rows.")
    traced = long.select(part="by rank", regressor=estimates["x"][0])
    if bandwidths := [f"{fit.bandwidth:g}" for fit in traced if fit.bandwidth > 0]:
        chosen = ", ".join(bandwidths if len(set(bandwidths)) > 1 else bandwidths[:1])
        notes.append(
            f"Each bandwidth minimises the standard error, whatever the bias: h = {chosen}."
        )
    notes += [
        f"{name} {words.format(listed(at))}."
        for path, name in names.items()
        for status, words in TROUBLES.items()
        if (at := [f"{f.rank:g}" for f in traced if (f.estimator, f.status) == (path, status)])
    ]
    if not estimates["is_plain"]:
        notes += [NOT_PLAIN, LINEAR]
    return finish(
        figure, axes[0, 0], " ".join(notes), data_caution(estimates), 0 if with_ours else 2.7
    )


def scree(estimates: Dataset) -> Figure:
    """Draw each flattening's leading eigenvalues, above the ranks that three criteria choose."""
    figure, axes = grid(1, len(estimates["scree"]), 3.0, sharey=True)
    for ax, (name, spectrum) in zip(axes[0], estimates["scree"].items(), strict=True):
        values = spectrum["eigenvalues"][:20]
        ax.plot(range(1, len(values) + 1), values, "o-", color="0.2")
        ranks = (
            f"Bai–Ng: {spectrum['bai_ng']}\nAhn–Horenstein: {spectrum['ahn_horenstein']}\n"
            f"Hallin–Liška: {spectrum['hallin_liska']}\n(of at most {spectrum['max_rank']})"
        )
        ax.set(title=f"{name} as rows", xlabel=f"Factor\n\n{ranks}")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    log_scale(axes[0, 0], [y for ax in axes[0] for y in ax.lines[0].get_ydata()])
    axes[0, 0].set_ylabel("Share of the residual's variation")
    note = "The scale is logarithmic. Under each panel are three estimates of its rank."
    return finish(figure, None, f"{note} {estimates['basis']}", data_caution(estimates))


def readings(dataset: KiltsDataset) -> Figure:
    """Draw the table of readings: a plot for each number, with a row in it for each reading.

    A reading is left out if it gave no sample, or the very sample of an earlier one.
    """
    comparison, distinct = compare_readings(dataset), dataset["fits"].distinct("pooled_ols")
    drawn = [(r, r.account) for r in comparison.readings if r.account and r.name in distinct]
    titles = {
        name: name_of(name) if name in PANEL_ESTIMATORS else PAPER_ROW_NAMES[name]
        for name in PAPER_ROWS
    }
    keys = {title: estimate_key(name) for name, title in titles.items()}
    keys["Barley, months"] = correlation_key("monthly means")
    keys["Barley, cells"] = correlation_key("all cells")
    ours = [numbers(reading.table, account) for reading, account in drawn]
    panels = {title: [values.get(key) for values in ours] for title, key in keys.items()}
    panels["Distance"] = [comparison.distance(reading) for reading, _ in drawn]
    panels["Zeros (%)"] = [100 * account["zero_share"] for _, account in drawn]
    stopped = {title: [r.table[n].is_stopped for r, _ in drawn] for n, title in titles.items()}

    figure, axes = grid(3, 4, 0.5 + 0.14 * len(drawn), sharey=True)
    rows = np.arange(len(drawn))
    nearest = np.array([reading in comparison.nearest for reading, _ in drawn])
    for ax, (title, values) in zip(axes.flat, panels.items(), strict=False):
        points, hollow = np.array(values, dtype=float), stopped.get(title, [])
        ax.plot(points[~nearest], rows[~nearest], "o", color="0.55", label="A reading")
        ax.plot(points[nearest], rows[nearest], "D", color="k", label="The nearest")
        ax.plot(points[hollow], rows[hollow], "ok", mfc="white", ms=5, label="No minimum found")
        if title in keys:
            printed = float(comparison.published[keys[title]])
            ax.axvline(printed, color="k", lw=0.7, ls="--", label="Printed")
        ax.set_title(title)
        ax.margins(x=0.12)
        ax.grid(axis="y", color="0.9", lw=0.5)
        ax.xaxis.set_major_locator(MaxNLocator(3))
    shapes = axes[-1, -1]
    for row, (reading, _) in enumerate(drawn):
        shapes.text(0.5, row, reading.table["pooled_ols"].shape, ha="center", va="center")
    shapes.set_title("Shape")
    shapes.set_axis_off()
    axes[0, 0].set_yticks(rows, [reading.name for reading, _ in drawn])
    axes[0, 0].set_ylim(len(drawn) - 0.4, -0.6)
    legend = (
        "Our addition: Table 1's seven elasticities, the price's two correlations with barley, and "
        "the elasticities' mean gap from the printed ones, under each reading that gives a sample "
        "of its own. A hollow mark is where a search stopped without finding a minimum. "
        f"{FLATTENINGS}"
    )
    settings = fit_settings(dataset["settings"])
    return finish(
        figure, axes[0, 0], f"{legend} {settings} {dataset['file_basis']}", data_caution(dataset)
    )
