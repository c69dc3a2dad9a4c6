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
from tensorfe.replication.exhibits.lookup import short_run
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.choices import ChoiceRow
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
# A column for each other reading, by its choice and its name, with its heading.
READINGS = {
    ("additive effects", "left in"): "Additive effects left in",
    ("additive effects", "removed"): "Additive effects removed",
    ("barley", "BLS"): "BLS's barley price",
    ("bandwidth", "3/√Nₙ"): "Narrow bandwidth",
    ("variance", "plain"): "Plain variance",
    ("variance", "preliminary"): "Preliminary variance",
    ("kernel", "Gaussian, at 3/√Nₙ"): "Narrow Gaussian kernel",
    ("kernel", "triangular, at 8/√Nₙ"): "Triangular kernel",
    ("split", "with a gap of one period"): "Sample split",
    ("split", "with a gap, and the triangular kernel at 8/√Nₙ"): "Split, triangular kernel",
    ("start", "the global minimum"): "Global minimum",
    ("design", "as printed"): "Design as printed",
}
# In inches: the centres of the first columns, and widths. The cleanings are too many for one each.
MAIN, CLEANINGS, FIRST_READING = 0.16, 0.8, 1.41
CLEANINGS_WIDTH, READING_WIDTH = 0.96, 0.26


def choices_figure(results: list[StudyRow], claims: Path, choices: Path) -> Figure:
    """Draw claims down and readings across, with each claim's verdict under each."""
    verdicts, rows = read_claims(claims), read_choices(choices)
    by_choice = (list(group) for _, group in groupby(rows, lambda row: (row.id, row.choice)))
    others = [row for group in by_choice for row in group[1:]]
    shown = [key for key in READINGS if any((row.choice, row.reading) == key for row in others)]
    columns = {key: FIRST_READING + READING_WIDTH * at for at, key in enumerate(shown)}
    figure, ((axes,),) = grid(1, 1, 5.5)
    lines: list[Claim | str] = []
    for section, its_claims in groupby(verdicts, _section):
        lines += [section, *its_claims]
    for line, claim in enumerate(lines):
        if isinstance(claim, Claim):
            _draw_claim(axes, line, claim, [row for row in others if row.id == claim.id], columns)

    names = [LABELS[line.id] if isinstance(line, Claim) else line for line in lines]
    axes.set_yticks(range(len(lines)), names, fontsize=SMALLEST)
    for label, entry in zip(axes.get_yticklabels(), lines, strict=True):
        label.set_fontweight("normal" if isinstance(entry, Claim) else "bold")
    headings = ["Our main readings", "Other cleanings,\ncounted", *map(READINGS.get, shown)]
    axes.set_xticks([MAIN, CLEANINGS, *columns.values()], headings, fontsize=SMALLEST, rotation=90)
    axes.set(xlim=(0, 4.14), ylim=(len(lines) - 0.5, -0.5), frame_on=False)
    axes.axvline(2 * MAIN, color="black", linewidth=0.6)
    for centre in columns.values():
        axes.axvline(centre - READING_WIDTH / 2, color="0.88", linewidth=0.5, zorder=0)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)

    keys: list[Any] = [Line2D([], [], label=name, **INK, **mark) for name, mark in MARKS.items()]
    keys.append(Patch(color=SHADE, label="the verdict changes"))
    figure.legend(handles=keys, loc="upper left", bbox_to_anchor=(0.08, 0.99))
    key = (
        "Numbers count the other cleanings that give each verdict. Those that differ only in their "
        "units count once, except for pooled OLS and IV. "
    )
    if any(mark.get_text() == "*" for mark in axes.texts):
        key += (
            "* This reading was run on fewer cases. On those alone, our main reading has another "
            "verdict than in the first column, and the shading goes by that. "
        )
    return finish(figure, None, key + _basis(results, verdicts), short_run(results))


def _section(claim: Claim) -> str:
    return "Beer: Table 1 and Figure 1" if claim.is_about_beer else claim.where.partition(", ")[2]


def _draw_claim(
    axes: Axes, line: int, claim: Claim, rows: list[ChoiceRow], columns: dict[Any, float]
) -> None:
    def shade(centre: float, width: float) -> None:
        axes.add_patch(Rectangle((centre - width / 2, line - 0.5), width, 1, fc=SHADE))

    axes.axhline(line - 0.5, color="0.88", linewidth=0.5, zorder=0)
    axes.plot(MAIN, line, **INK, **MARKS[claim.verdict])
    _draw_counts(axes, line, Counter(row.verdict for row in rows if row.choice == "cleaning"))
    if "cleaning" in claim.deciding_choices:
        shade(CLEANINGS, CLEANINGS_WIDTH)
    differing = [row for row in rows if row.verdict not in (claim.verdict, NOT_RUN)]
    for row in (row for row in rows if row.choice != "cleaning"):
        centre, decides = columns[row.choice, row.reading], row.choice in claim.deciding_choices
        axes.plot(centre, line, **INK, **MARKS[row.verdict])
        is_shaded = decides and (row in differing or all(r.choice != row.choice for r in differing))
        if is_shaded:
            shade(centre, READING_WIDTH)
        if is_shaded != (row in differing):  # the mark alone would mislead
            axes.text(centre + 0.05, line, "*", va="center", fontsize=SMALLEST)


def _draw_counts(axes: Axes, line: int, counts: Counter[str]) -> None:
    verdicts = [verdict for verdict in MARKS if counts[verdict]]
    for at, verdict in enumerate(verdicts):
        x = CLEANINGS + 0.3 * (at - (len(verdicts) - 1) / 2)
        axes.plot(x - 0.07, line, **INK, **MARKS[verdict])
        axes.text(x, line + 0.05, str(counts[verdict]), va="center", fontsize=SMALLEST)


def _basis(results: list[StudyRow], claims: list[Claim]) -> str:
    rounds = [row["rounds"] for row in results]
    beer = next(claim for claim in claims if claim.is_about_beer)
    source = beer.source or "not judged."
    return (
        f"Simulated, seed {results[0]['seed']}, with {min(rounds):,} to {max(rounds):,} rounds. "
        f"Beer: {source[:1].lower()}{source[1:]}"
    )
