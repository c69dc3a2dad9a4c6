"""The figure of claims against choices: which verdicts are firm, and which rest on us."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from tensorfe.replication.exhibits.drawing import SMALLEST, finish, grid
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.choices import CHOICES, ChoiceRow
from tensorfe.replication.verdicts.claims import read_choices, read_claims
from tensorfe.replication.verdicts.verdicts import NOT_RUN, Claim

LABELS = {
    "consistent": "Factor fits look consistent",
    "slow": "Factor fits converge slower than their bounds",
    "third": "Factor bias is worse at ρ = 1/3",
    "miss": "Factor bounds never cover the slope",
    "bias": "Weighted fits have negligible bias",
    "variance": "Weighted and factor variances are alike",
    "valid": "Weighted bounds are always valid",
    "better": "W (Iter) always covers better than W",
    "nominal": "W (Iter) reaches nominal coverage",
    "over": "W (Iter) over-covers slightly at rank 3",
    "rank": "W covers better at rank 3",
    "under": "Factor fits cover less and less",
    "biased": "OLS and additive effects are biased",
    "right_flattening": "Only the right flattening removes the bias",
    "trade_off": "Weighted fits trade bias against variance",
    "same_order": "Weighted bias is of the best factor fit's order",
    "theorem": "The intervals cover in large samples",
    "ols": "Pooled OLS is positive",
    "shift": "Weighted-within is far from additive effects",
    "flattening": "Factor fits are very sensitive to the flattening",
    "iv": "Weighted-within is like IV, but more precise",
    "bandwidth": "Weighted-within hardly moves with h",
    "narrow": "Weighted-within is unstable at h ≤ 0.2",
    "terms": "Up to 7 or 8 terms may be appropriate",
    "shift_by_rank": "Weighted-within is far from the factor fit",
    "bands": "Weighted-within HAC bands are much tighter",
}
# How each verdict is drawn. Only the fill differs, so the figure needs no colour.
MARKS: dict[str, dict[str, Any]] = {
    "holds": {"marker": "o"},
    "partly": {"marker": "o", "fillstyle": "left", "markerfacecoloralt": "white"},
    "fails": {"marker": "o", "markerfacecolor": "white"},
    NOT_RUN: {"marker": "_"},
}
INK: dict[str, Any] = {"color": "black", "linestyle": "", "markersize": 6.5, "markeredgewidth": 0.8}
SHADE = "0.8"
HEADINGS = {"additive effects": "Additive\neffects", "bandwidth": "Band-\nwidth"}
# Each column's centre and width, in inches. The cleanings are too many to draw one by one.
COLUMNS = {"main": (0.25, 0.5), "cleaning": (0.99, 0.98)} | {
    choice: (1.69 + 0.425 * at, 0.425) for at, choice in enumerate(CHOICES[1:])
}


def choices_figure(results: list[StudyRow], claims: Path, choices: Path) -> Figure:
    """Draw claims down and choices across, with a mark for each reading other than our main one."""
    verdicts, rows = read_claims(claims), read_choices(choices)
    figure, ((axes,),) = grid(1, 1, 5.1)
    lines: list[Claim | str] = []
    for section, its_claims in groupby(verdicts, _section):
        lines += [section, *its_claims]
    for line, claim in enumerate(lines):
        if isinstance(claim, Claim):
            _draw_claim(axes, line, claim, [row for row in rows if row.id == claim.id])

    names = [LABELS[line.id] if isinstance(line, Claim) else line for line in lines]
    axes.set_yticks(range(len(lines)), names, fontsize=SMALLEST)
    for label, entry in zip(axes.get_yticklabels(), lines, strict=True):
        label.set_fontweight("normal" if isinstance(entry, Claim) else "bold")
    headings = ["Main\nreading", *(HEADINGS.get(name, name.capitalize()) for name in CHOICES)]
    axes.set_xticks([centre for centre, _ in COLUMNS.values()], headings, fontsize=SMALLEST)
    axes.set(xlim=(0, 4.46), ylim=(len(lines) - 0.5, -0.5), frame_on=False)
    axes.axvline(0.5, color="black", linewidth=0.6)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)

    keys: list[Any] = [Line2D([], [], label=name, **INK, **mark) for name, mark in MARKS.items()]
    keys.append(Patch(color=SHADE, label="the verdict changes with this choice"))
    figure.legend(handles=keys, ncols=len(keys), loc="outside upper center", handletextpad=0.4)
    key = (
        "A number counts distinct cleanings, of which pooled estimates have more. Two marks are "
        "the plain and preliminary variances, the Gaussian and triangular kernels, or the split "
        "with the linear and the triangular kernel. "
    )
    if any(mark.get_text() == "*" for mark in axes.texts):
        key += "* On the fewer cases that were run, our main reading has another verdict. "
    return finish(figure, None, key + _basis(results, verdicts))


def _section(claim: Claim) -> str:
    return "Beer: Table 1 and Figure 1" if claim.is_about_beer else claim.where.partition(", ")[2]


def _draw_claim(axes: Axes, line: int, claim: Claim, rows: list[ChoiceRow]) -> None:
    axes.axhline(line - 0.5, color="0.88", linewidth=0.5, zorder=0)
    axes.plot(COLUMNS["main"][0], line, **INK, **MARKS[claim.verdict])
    for choice, (centre, width) in COLUMNS.items():
        others = [row.verdict for row in rows if row.choice == choice][1:]
        is_shaded = choice in claim.deciding_choices
        if is_shaded:
            axes.add_patch(Rectangle((centre - width / 2, line - 0.5), width, 1, fc=SHADE))
        if is_shaded != bool(set(others) - {claim.verdict, NOT_RUN}):  # the marks would mislead
            axes.text(centre + width / 2, line, "*", ha="right", va="center", fontsize=SMALLEST)
        if choice == "cleaning":
            _draw_counts(axes, centre, line, Counter(others))
            continue
        for x, verdict in _side_by_side(others, centre, 0.14):
            axes.plot(x, line, **INK, **MARKS[verdict])


def _draw_counts(axes: Axes, centre: float, line: int, counts: Counter[str]) -> None:
    for x, verdict in _side_by_side([mark for mark in MARKS if counts[mark]], centre, 0.3):
        axes.plot(x - 0.07, line, **INK, **MARKS[verdict])
        axes.text(x, line + 0.05, str(counts[verdict]), va="center", fontsize=SMALLEST)


def _side_by_side(verdicts: list[str], centre: float, step: float) -> list[tuple[float, str]]:
    first = centre - step * (len(verdicts) - 1) / 2
    return [(first + step * at, verdict) for at, verdict in enumerate(verdicts)]


def _basis(results: list[StudyRow], claims: list[Claim]) -> str:
    rounds = [row["rounds"] for row in results]
    beer = next(claim for claim in claims if claim.is_about_beer)
    source = beer.source or "not judged."
    return (
        f"Simulated, seed {results[0]['seed']}, with {min(rounds):,} to {max(rounds):,} rounds. "
        f"Beer: {source[:1].lower()}{source[1:]}"
    )
