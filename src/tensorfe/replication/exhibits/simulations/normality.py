"""Theorem 3's t statistics against the normal distribution, as a figure and as a table."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from tensorfe.algebra.tensor import Array
from tensorfe.formats import Table, number, text
from tensorfe.replication.entries import RHOS, THEORY_SIZES, by_size
from tensorfe.replication.exhibits.drawing import finish, in_place_of_figure
from tensorfe.replication.exhibits.lookup import short_run, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.study_rows import StudyRow, of_study
from tensorfe.simulation.analysis.plots import line_style
from tensorfe.simulation.analysis.qq import MOST_SHOWN, draw_qq
from tensorfe.simulation.store.chunks import load_rounds

# Our main reading of the theorem's estimator, and the nearest to its assumptions, and where run.
ESTIMATORS = {"Linear kernel": "growing_global", "Triangular kernel, split": "theory"}
TITLES = dict(zip(ESTIMATORS, ("Linear", "Split"), strict=True))
MOMENTS = {"Mean": np.mean, "St. dev.": np.std, "Skewness": stats.skew}
MOMENTS["Excess kurtosis"] = stats.kurtosis
NOTE = (
    "Our addition: the t statistics of Theorem 3's estimator, with our corrected variance. Failed "
    "rounds have none."
)


def normality_figure(results: list[StudyRow]) -> Figure:
    """Draw a panel for each estimator and size, with a line for each ρ."""
    cases = _cases(results)
    shown = list(cases.values())
    if not shown:
        return in_place_of_figure("Theorem 3's estimator was not run.", NOTE)
    panels: dict[str, dict[str, Array]] = {}
    for (name, size, rho), row in cases.items():
        panels.setdefault(f"{TITLES[name]}, size {size}", {})[rho] = _t(row)
    styles = {rho: line_style(3 * at) for at, rho in enumerate(RHOS)}
    figure = draw_qq(Figure(), panels, styles, len(THEORY_SIZES))
    figure.axes[0].set_ylim(-4, MOST_SHOWN)
    key = "Linear has the linear kernel, and Split the triangular kernel and the sample split."
    settings = settings_note(
        shown, ["cov_type", "gap", "bandwidth", "kernel", "split", "regressor_rank"]
    )
    notes = f"{NOTE} {key} {settings} {simulation_basis(shown)}"
    return finish(figure, None, notes, short_run(shown))


def normality_table(results: list[StudyRow]) -> Table:
    """Give the first four moments of the t statistics in that figure."""
    cases = _cases(results)
    rows = [
        [*map(text, case), *(number(float(moment(t)), "{:.2f}") for moment in MOMENTS.values())]
        for case, row in cases.items()
        if len(t := _t(row)) > 1
    ]
    columns = [("", heading) for heading in ("Estimator", "Size", "Design", *MOMENTS)]
    title = "Moments of Theorem 3's t statistics, which are 0, 1, 0 and 0 for the standard normal"
    return Table(title, simulation_basis(list(cases.values())), columns, rows, [NOTE], 3)


def _cases(results: list[StudyRow]) -> dict[tuple[str, int, str], StudyRow]:
    """The results by estimator, size and ρ: at the theory's sizes, or else at any that were run."""
    cases: dict[tuple[str, int, str], StudyRow] = {}
    for (name, study), (panel, rho) in product(ESTIMATORS.items(), RHOS.items()):
        series = by_size(of_study(results, study), name, rho, 2)
        sizes = [size for size in THEORY_SIZES if size in series] or list(series)[:4]
        cases |= {(name, size, panel): series[size] for size in sizes}
    return dict(sorted(cases.items()))


def _t(row: StudyRow) -> Array:
    rounds, used = load_rounds(row["folder"]), slice(row["rounds"])
    at = used, row["position"], 0
    statistics = (rounds.slopes[at] - rounds.truth[used, 0]) / rounds.errors[at]
    return statistics[np.isfinite(statistics)]
