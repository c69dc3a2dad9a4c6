"""Figure 1 and the scree plot, for any dataset, and the readings of a Kilts file's sample."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tensorfe.replication.beer.records import PAPER_ROWS, Dataset, KiltsDataset, Row
from tensorfe.replication.exhibits.beer_verdicts import correlation_key, estimate_key, numbers
from tensorfe.replication.exhibits.dataset_labels import LINEAR, failure, row_cell, short_name
from tensorfe.replication.exhibits.drawing import COLOURS, finish, grid, line_style
from tensorfe.replication.exhibits.lookup import shape_text
from tensorfe.replication.exhibits.reading_comparison import compare_readings

BANDS = {"se_robust": "Heteroskedasticity-robust", "se_hac": "HAC", "multiway": "Multiway (ours)"}
STYLES = {"factor_0": 0, "weighted_within": 3, "orthogonal": 5}
NOT_PLAIN = (
    "On this panel the factor fit is slow, so our "
    f"orthogonal estimator is drawn in its place. {LINEAR}"
)


def figure1(estimates: Dataset) -> Figure:
    """The paper's two kinds of band and, for a user's own panel, the library's default too."""
    bands = list(BANDS.items())[: 2 if "account" in estimates else 3]
    figure, axes = grid(len(estimates["x"]), len(bands), 3.0, sharey="row")
    for (k, column), ax in np.ndenumerate(axes):
        error, title = bands[column]
        for path, rows in estimates["paths"].items():
            name, style = row_cell(path, estimates["index"]).text, STYLES[path]
            ranks = np.arange(1, len(rows) + 1)
            slope, half = np.transpose([_interval(row, k, error) for row in rows])
            ax.plot(ranks, slope, label=name, **line_style(style))
            band = slope - half, slope + half
            ax.fill_between(ranks, *band, color=COLOURS[style], alpha=0.18, linewidth=0)
            stopped = np.array(["estimate" in row and not row["converged"] for row in rows])
            hollow = line_style(style) | {"ls": "none", "mfc": "white", "ms": 5}
            ax.plot(ranks[stopped], slope[stopped], **hollow)
        if "estimate" in (additive := estimates["table"]["additive_fe"]):
            ax.axhline(
                additive["estimate"][k], color="0.4", lw=0.8, ls=":", label="Additive effects"
            )
        if "truth" in estimates:
            ax.axhline(estimates["truth"], color="k", lw=0.7, ls="--", label="True elasticity")
        ax.set(title=title, xlabel="Number of factors", xlim=(0.6, len(ranks) + 0.4))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[k, 0].set_ylabel(f"Slope on {estimates['x'][k]}")
    fitted = (row for row in estimates["paths"]["weighted_within"] if "estimate" in row)
    bandwidths = [f"{row['bandwidth']:g}" for row in fitted if row["bandwidth"]]
    chosen = ", ".join(bandwidths if len(set(bandwidths)) > 1 else bandwidths[:1])
    rule = f"Each bandwidth minimises the standard error, whatever the bias: h = {chosen}."
    notes = [estimates["basis"], "Bands are 95% intervals.", rule * bool(chosen)]
    for path, rows in estimates["paths"].items():
        notes += _troubles(row_cell(path, estimates["index"]).text, rows)
    notes += [NOT_PLAIN] * (not estimates["is_plain"])
    return finish(figure, axes[0, 0], " ".join(filter(None, notes)))


def _troubles(name: str, rows: list[Row]) -> list[str]:
    """The ranks at which a fit was refused or did not converge."""
    words = {
        "refused": "does not fit at {}",
        "no minimum": "has no minimum at rank {}: a hollow mark is where its search stopped",
        "not converged": "did not converge at {}: a hollow mark is where its search stopped",
    }
    kinds = ["refused" if "refused" in row else failure(row) for row in rows]
    return [
        f"{name} {text.format(', '.join(ranks))}."
        for kind, text in words.items()
        if (ranks := [str(rank) for rank, found in enumerate(kinds, 1) if found == kind])
    ]


def _interval(row: Row, k: int, error: str) -> tuple[float, float]:
    """The k-th slope, and the half-width of its 95% band."""
    if "refused" in row:
        return np.nan, np.nan
    halves = {"se_robust": 1.96 * row["se_robust"][k], "se_hac": 1.96 * row["se_hac"][k]}
    if (multiway := row.get("multiway")) and "se" in multiway:
        halves["multiway"] = multiway["half_width"][k]
    return row["estimate"][k], halves.get(error, np.nan)


def scree(estimates: Dataset) -> Figure:
    figure, axes = grid(1, len(estimates["scree"]), 3.0, sharey=True)
    for ax, (name, found) in zip(axes[0], estimates["scree"].items(), strict=True):
        values = found["eigenvalues"][:20]
        ax.semilogy(range(1, len(values) + 1), values, **line_style(3))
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
    note = "The scale is logarithmic. Under each panel are three estimates of its rank."
    return finish(figure, None, f"{note} {estimates['basis']}")


def readings(dataset: KiltsDataset) -> Figure:
    """A panel for each number, with a row in it for each reading."""
    comparison = compare_readings(dataset)
    listed, published = comparison.readings, comparison.published
    ours = [numbers(r.table, r.account) if r.account else {} for r in listed]
    keys = {short_name(name): estimate_key(name) for name in PAPER_ROWS}
    keys["Barley, months"] = correlation_key("monthly means")
    keys["Barley, cells"] = correlation_key("all cells")
    panels = {title: [found.get(key) for found in ours] for title, key in keys.items()}
    panels["Distance"] = [comparison.distance(reading) for reading in listed]
    panels["Zeros (%)"] = [100 * r.account["zero_share"] if r.account else None for r in listed]

    figure, axes = grid(3, 4, 0.5 + 0.14 * len(listed), sharey=True)
    rows = np.arange(len(listed))
    nearest = np.array([reading in comparison.nearest for reading in listed])
    for ax, (title, values) in zip(axes.flat, panels.items(), strict=False):
        points = np.array(values, dtype=float)
        ax.plot(points[~nearest], rows[~nearest], "o", color=COLOURS[3], label="A reading")
        ax.plot(points[nearest], rows[nearest], "D", color=COLOURS[0], label="The nearest")
        if title in keys:
            ax.axvline(float(published[keys[title]]), color="k", lw=0.7, ls="--", label="Printed")
        ax.set_title(title)
        ax.margins(x=0.12)
        ax.grid(axis="y", color="0.9", lw=0.5)
        ax.xaxis.set_major_locator(MaxNLocator(3))
    shapes = axes[-1, -1]
    for row, reading in enumerate(listed):
        shape = shape_text(reading.account["shape"]) if reading.account else "not possible"
        shapes.text(0.5, row, shape, ha="center", va="center", fontsize=8)
    shapes.set_title("Shape")
    shapes.set_axis_off()
    axes[0, 0].set_yticks(rows, [reading.name for reading in listed])
    axes[0, 0].set_ylim(len(listed) - 0.4, -0.6)
    for ax in axes[:, 0]:
        ax.tick_params(axis="y", labelsize=8)
    legend = (
        "Our addition: Table 1's seven elasticities, the price's two correlations with barley, and "
        "the elasticities' mean gap from the printed ones, under each reading of the sample."
    )
    return finish(figure, axes[0, 0], f"{legend} {dataset['file_basis']}")
