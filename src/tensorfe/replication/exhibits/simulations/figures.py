"""The figure of any simulation study, drawn as `Simulation.plot` would draw it."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from tensorfe.replication.exhibits.drawing import finish, in_place_of_figure
from tensorfe.replication.exhibits.lookup import SYMBOLS, short_run, simulation_basis
from tensorfe.replication.exhibits.settings_note import settings_note
from tensorfe.replication.looks import look, name_of
from tensorfe.replication.study_rows import StudyRow
from tensorfe.simulation.analysis.long_table import long_table
from tensorfe.simulation.analysis.plots import draw

NAMES = SYMBOLS | {"bandwidth": "Bandwidth h"}
BANDS = "Bands and bars are ±1.96 Monte Carlo errors, and dotted lines mark the nominal level."
VARIANCE = (
    "Solid marks are corrected for degrees of freedom, which is our main reading of the paper's "
    "variance, one of three (plain, corrected, preliminary)."
)


def study_figure(results: list[StudyRow], is_users: bool = False) -> Figure:
    """Draw bias, RMSE and coverage against whatever one study sweeps.

    A user's own study keeps its labels, and its caption says nothing of the paper. If the study
    would need too many panels, the figure says so in their place.
    """
    table, styles = long_table(results), {}
    measures: Sequence[str] = ("bias", "rmse", "coverage")
    caption = [BANDS, simulation_basis(results)]
    if not is_users:
        varied = {key for row in results for key in row["varied"]}
        caption[:1] = ["Our addition.", BANDS, settings_note(results, varied, name_of)]
        if results[0]["study"] == "bandwidths" and "bandwidth" in table:  # it is about coverage
            table, measures = _with_plain_variance(table), ["coverage"]
            caption.insert(2, VARIANCE)
        labels = enumerate(table["estimator"].unique())
        styles = {name_of(label): look(label, place) for place, label in labels}
        table["estimator"] = table["estimator"].map(name_of)
    try:
        figure = draw(Figure(), table, measures, names=NAMES, styles=styles)
    except ValueError as error:
        return in_place_of_figure(str(error), simulation_basis(results))
    return finish(figure, None, " ".join(filter(None, caption)), short_run(results))


def _with_plain_variance(table: pd.DataFrame) -> pd.DataFrame:
    """Each estimator again, under the plain reading of the paper's variance."""
    again = table.assign(
        estimator=table["estimator"] + ", plain variance",
        coverage=table["coverage_uncorrected"],
        coverage_mcse=table["coverage_uncorrected_mcse"],
    )
    return pd.concat([table, again])
