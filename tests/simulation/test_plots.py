"""A study's plot has ticks that suit its data, and a notebook shows it once."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from support.results import result

from tensorfe.simulation.analysis.long_table import long_table
from tensorfe.simulation.analysis.plots import draw, log_scale


def table(measure, values, along=(1, 2, 3)):
    rows = [
        result("s", "A", [5] * 3, {"rank": at}, **{measure: value})
        for at, value in zip(along, values, strict=True)
    ]
    return long_table(rows)


@pytest.mark.parametrize(
    "measure, values",
    [("bias", [0.001, 0.002, 0.4]), ("bias", [-0.4, 0.002, 0.02]), ("rmse", [0.0008, 0.002, 0.4])],
)
def test_the_ticks_of_a_log_scale_span_the_data(measure, values):
    (ax,) = draw(Figure(), table(measure, values), [measure]).axes
    low, high = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    assert "log" in ax.get_yscale()
    assert ticks[0] <= min(values) < ticks[1] and ticks[-2] < max(values) <= ticks[-1]


@pytest.mark.parametrize("values", [[2e-17, 0, 40, np.nan, np.inf], [0.02], [0.01, 0.1], [4, 5]])
def test_a_log_scale_has_few_ticks_whatever_its_range(values):
    ax = Figure().subplots()
    log_scale(ax, values)
    ticks, drawn = ax.get_yticks(), [value for value in values if 0 < value < np.inf]
    assert len(ticks) <= 10 and ticks[0] <= min(drawn) and max(drawn) <= ticks[-1]


@pytest.mark.parametrize("along, is_whole", [((1, 2, 3), True), ((1, 1.5, 3), False)])
def test_whole_numbers_get_whole_ticks(along, is_whole):
    (ax,) = draw(Figure(), table("bias", [1, 1, 1], along), ["bias"]).axes
    assert (ax.get_xticks() % 1 == 0).all() == is_whole


def test_a_share_has_no_tick_above_one():
    (ax,) = draw(
        Figure(), table("coverage", [1, 1, 1]).assign(coverage_mcse=0.0), ["coverage"]
    ).axes
    assert max(tick for tick in ax.get_yticks() if tick <= ax.get_ylim()[1]) == pytest.approx(1)


@pytest.mark.parametrize("backend, stays_open", [("inline", False), ("agg", True)])
def test_a_figure_that_a_notebook_has_shown_is_not_left_to_be_shown_again(
    monkeypatch, backend, stays_open
):
    figure = draw(pyplot.figure(), table("bias", [1, 1, 1]), ["bias"])
    monkeypatch.setattr(mpl, "get_backend", lambda: backend)
    assert pyplot.fignum_exists(figure.number)  # for `pyplot.show`
    figure._repr_html_()  # as IPython does with a cell's last value
    assert pyplot.fignum_exists(figure.number) == stays_open
    pyplot.close(figure)
