"""The simulations' measures, tables and figures show the results that they name."""

import numpy as np
import pytest
from scipy import stats
from support.results import agreeable_results, altered, result

from tensorfe.replication.exhibits.simulations import (
    bias_figures,
    coverage_figures,
    figures,
    tables,
)
from tensorfe.replication.verdicts.verification import read_published
from tensorfe.simulation.analysis.summaries import summarise
from tensorfe.simulation.engine.outcomes import Rounds
from tensorfe.simulation.engine.studies import expand
from tensorfe.simulation.store.chunks import save_rounds

RESULTS = agreeable_results()


@pytest.mark.parametrize("degrees, coverage", [(np.inf, 0.25), (4, 0.75)])
def test_intervals_take_each_rounds_t_quantile(tmp_path, degrees, coverage):
    study = {"design": "growing", "sizes": [5], "rounds": 4}
    study["estimators"] = {"OLS": {"function": "pooled_ols"}}
    slopes = np.array([1.95, -1.97, 2.7, 2.8]).reshape(4, 1, 1)
    task, zeros = expand(study, 0)[0].tasks[0], np.zeros((4, 1))
    rounds = Rounds(task, np.arange(4), zeros, slopes, 1 + 0 * slopes, zeros, [], [[0, 1]], degrees)
    save_rounds(rounds, tmp_path / "0-4.npz")
    (row,) = summarise(study, 0, [tmp_path / "0-4.npz"])["rows"]
    assert row["coverage"] == coverage
    assert row["length"] == pytest.approx(2 * stats.t.ppf(0.975, degrees))


def test_each_cell_of_the_papers_tables_comes_from_its_own_result():
    def cells(table):
        return {cell.key[1:]: cell.value for row in table.rows for cell in row if cell.key}

    marked = altered(RESULTS, ["WW"], lambda row: {"rmse": 7}, "4d_as_printed")
    printed, reconciled = (cells(tables.table3(marked, r)) for r in ("as_printed", "reconciled"))
    assert printed["4-D", "WW (h = 0.25)", "bias"] == 0.0025
    assert printed["3-D", "WW (h = 0.5)", "sd"] == 0.002
    assert [found["4-D", "WW (h = 1)", "rmse"] for found in (printed, reconciled)] == [7, 0.01]
    assert printed["3-D", "Factor4", "bias"] is None
    second = cells(tables.table2(altered(RESULTS, ["W"], lambda row: {"coverage": 0}, "third")))
    assert [second[rank, "40", "W"] for rank in ("rank 2", "rank 3")] == pytest.approx([0.4, 0.6])


@pytest.mark.slow
def test_our_orthogonal_estimator_is_shown_as_ours_but_keeps_its_label_in_the_csv():
    rows = [
        result("s", name, [size] * 3, call={"function": "orthogonal"} | options)
        for name, options in [("Orthogonal", {}), ("Linear kernel", {"regressor_rank": 0})]
        for size in (10, 20)
    ]
    labels = [(row[1].value, row[1].text) for row in tables.study_table(rows).rows[::2]]
    assert labels == [("Orthogonal", "Orthogonal (ours)"), ("Linear kernel", "Linear kernel")]
    assert "Orthogonal (ours)" in [
        t.get_text() for t in figures.study_figure(rows).legends[0].texts
    ]
    assert bias_figures.figure2_by_estimator(RESULTS).axes[5].get_title() == "Orthogonal\n(ours)"


def test_table_2_names_a_cell_in_which_most_fits_warned():
    def change(row):
        is_chosen = row["call"]["rank"] == 3 and row["shape"][0] == 10
        return {"warned": row["rounds"] if is_chosen else 1}

    *_, note = tables.table2(altered(RESULTS, ["W"], change)).notes
    assert note == "Most fits carried a warning for W at rank 3 and size 10."
    assert "warning" not in " ".join(tables.table2(RESULTS).notes)


def test_figure_2_counts_only_the_fits_that_it_draws():
    warned = altered(RESULTS, ["W", "F2"], lambda row: {"warned": 10 ** (row["call"]["rank"] - 2)})
    figure = bias_figures.figure2_by_estimator(warned)
    note = figure.get_label()
    assert "Of 960,000 fits, 0 failed, 0 did not converge and 32 carried a warning" in note
    sizes = np.arange(10, 81, 10)
    for panel in (6, 7, 8):  # the three factor estimators, at ρ = 1/3
        bias = figure.axes[panel].lines[0].get_ydata()
        lower, upper = np.array(figure.axes[panel].collections[0].get_segments())[..., 1].T
        assert bias == pytest.approx(3 / sizes)
        assert upper - lower == pytest.approx(2 * sizes**-1.5)


def test_the_coverage_figures_tell_their_two_sources_apart():
    def at_size_10(ax):
        drawn = [line for line in ax.lines if list(line.get_xdata())[:1] == [10]]
        return {(line.get_mfc() == "white", round(line.get_ydata()[0], 3)) for line in drawn}

    figure = coverage_figures.coverage_figure(RESULTS)
    printed = {
        (True, float(read_published()["table2", "rank 3", "10", n]))
        for n in ("F1", "F3", "W", "W (Iter)")
    }
    assert at_size_10(figure.axes[1]) == printed | {(False, 0.1), (False, 0.6), (False, 0.96)}
    assert at_size_10(coverage_figures.overview_figure(RESULTS).axes[1]) == {
        (True, 0.03),
        (False, 0.4),
    }
    moved = altered(RESULTS, ["W"], lambda row: {"coverage": 0.7}, "global")
    figure = coverage_figures.global_coverage_figure(moved)
    assert {(False, 0.7), (True, 0.4)} <= at_size_10(figure.axes[1])


def test_table_2_gives_the_bandwidth_that_it_was_run_with():
    def notes(bandwidths, varied=False):
        rows = [
            result("growing", "W", [size] * 3, {"rho": 1}, {"rank": 2, "bandwidth": h})
            | {"varied": {"bandwidth": h} if varied else {}}
            for size in (16, 81)
            for h in bandwidths(size)
        ]
        return " ".join(tables.table2(rows).notes)

    assert "fourth root of the size, which we chose" in notes(
        lambda size: [[5**0.5 / size**0.25] * 3]
    )
    assert "W: bandwidth 0.7." in notes(lambda size: [0.7])
    assert "we chose" not in notes(lambda size: [[2 / size**0.25] * 3])
    grid = notes(lambda size: [0.5, 1], varied=True)
    assert "W: bandwidth 1." in grid and "several values of bandwidth for W" in grid


def test_a_studys_note_gives_each_estimator_the_options_that_its_rows_do_not_show():
    rows = []
    for size, h in [(9, 1.0), (36, 0.5)]:
        narrow = {"bandwidth": [h] * 3, "cov_type": "hac"}
        for rank in (2, 3):
            options = narrow | {"rank": rank}
            rows.append(result("t", "W, narrow", [size] * 3, {}, options, varied={"rank": rank}))
        split = {"rank": 2, "split": True, "gap": [0, 0, 1], "cov_type": "hac"}
        rows.append(result("t", "Split", [size] * 3, {}, split))
    assert tables.study_table(rows).notes[1] == (
        "Settings. All: HAC errors. W, narrow: bandwidth 1 at size 9, 0.5 at size 36. "
        "Split: a gap of one period in the split; rank 2; a split sample."
    )


def test_the_papers_tables_show_its_numbers_beside_ours():
    assert "| 40 | 0.40 \\[0.56\\] |" in tables.table2(RESULTS).markdown()
    assert r"0.3000\\{[0.3655]}" in tables.table3(RESULTS, "as_printed").latex()
