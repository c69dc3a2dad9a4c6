"""Figure 1 and the scree plot, for any dataset."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tensorfe.replication.beer.records import Column, Dataset
from tensorfe.replication.exhibits.dataset_labels import row_name
from tensorfe.replication.exhibits.drawing import COLOURS, finish, grid, line_style

BANDS: list[tuple[Column, str]] = [("se_robust", "Heteroskedasticity-robust"), ("se_hac", "HAC")]


def figure1(estimates: Dataset) -> Figure:
    figure, axes = grid(len(estimates["x"]), 2, 3.0, sharey="row")
    refused = []
    for (k, column), ax in np.ndenumerate(axes):
        error, title = BANDS[column]
        for style, (path, rows) in zip((0, 3), estimates["paths"].items(), strict=True):
            name = row_name(path, estimates["index"])
            ranks = np.arange(1, len(rows) + 1)
            slope, spread = np.transpose(
                [
                    (r["estimate"][k], r[error][k]) if "estimate" in r else (np.nan,) * 2
                    for r in rows
                ]
            )
            ax.plot(ranks, slope, label=name, **line_style(style))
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
    fitted = (row for row in estimates["paths"]["weighted_within"] if "estimate" in row)
    chosen = ", ".join(f"{row['bandwidth']:g}" for row in fitted if row["bandwidth"])
    rule = f"Each bandwidth minimises the standard error, whatever the bias: h = {chosen}."
    notes = [estimates["basis"], rule * bool(chosen), *refused]
    return finish(figure, axes[0, 0], " ".join(filter(None, notes)))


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
    return finish(figure, None, estimates["basis"])
