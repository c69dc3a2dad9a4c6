"""From placed files to the readings and the whole sample, through the jobs themselves."""

import csv
import shutil
from itertools import product
from math import nan

import numpy as np
import pandas as pd
import pytest
from support import author
from support.author import altered, defaults, stage

from tensorfe.replication.article.report import Run
from tensorfe.replication.beer.crosscheck import check_pooled_rows
from tensorfe.replication.beer.dominicks import read_kilts
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_whole
from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.exhibits.datasets import dataset_figures
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.sample_tables import readings_table, whole_table
from tensorfe.replication.files import read_json
from tensorfe.replication.locations import PUBLISHED
from tensorfe.replication.verdicts.reading_comparison import compare_readings
from tensorfe.replication.verdicts.verification import read_published

BEER = defaults()["beer"]
COMPLETE = BEER["readings"]["complete block"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stage")
    write_synthetic(folder, 3, -3, block=(13, 12), universe=(18, 14), last_week=150)
    author.close_best_store(folder / "wber.csv", range(111, 115))
    author.write_products(folder)
    return folder


@pytest.fixture(scope="module")
def beer(folder):
    return stage(
        folder, BEER["readings"] | {"too late": {"first_week": 300}, "unwanted": None}, COMPLETE
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
@pytest.mark.parametrize("planted", ["zeros kept", "zeros in price, most complete"])
def test_a_planted_reading_is_found_and_its_verdicts_are_calibrated(folder, beer, planted):
    printed = read_published(PUBLISHED) | author.printed_table(folder, planted, (10, 9), 2)
    comparison = compare_readings(beer | {"is_judged": True}, printed)
    assert [reading.name for reading in comparison.nearest] == [planted]
    assert comparison.distance(comparison.nearest[0]) < 0.001
    checks = comparison.nearest_checks()
    assert [check.verdict for check in checks if check.column == "estimate"] == ["matches"] * 7
    assert [check.calibrated for check in checks] == [True] * 25
    notes = {row[0].value: row[-1].value for row in readings_table(beer, comparison).rows}
    assert [name for name, note in notes.items() if "calibrated" in note] == [planted]


@pytest.mark.slow
def test_off_the_full_file_nothing_is_judged(beer):
    comparison = compare_readings(beer)
    assert comparison.nearest
    assert not comparison.nearest_checks()


@pytest.mark.slow
def test_a_reading_that_lacks_a_row_has_no_distance(beer):
    where = {"reading": "zeros kept", "estimator": "factor_1"}
    comparison = compare_readings(altered(beer, where, estimate=nan, status="refused"))
    unranked = [r.name for r in comparison.readings if comparison.distance(r) is None]
    assert unranked == ["zeros kept", "too late"]


@pytest.mark.slow
def test_the_table_has_each_reading_and_the_figure_each_distinct_sample(beer, tmp_path):
    readings_table(beer).save(*(tmp_path / name for name in ("t.csv", "t.tex", "t.md")))
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        rows = {row["reading"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["headline", *BEER["readings"], "too late"]
    assert float(rows["headline"]["Additive"]) == beer["fits"].table()["additive_fe"].estimate
    assert float(rows["zeros kept"]["Zeros"]) == pytest.approx(2 / (9 * 30))  # the closed store
    assert "no rows left" in rows["too late"]["Note"]
    assert all(row["built from"].startswith("NOT THE PAPER'S") for row in rows.values())
    additive = dataset_figures.readings(beer).axes[1]
    drawn = {y: x for line in additive.lines[:2] for x, y in line.get_xydata() if np.isfinite(x)}
    names = [label.get_text() for label in additive.figure.axes[0].get_yticklabels()]
    assert drawn == {n: float(rows[name]["Additive"]) for n, name in enumerate(names)}
    samples = {(r["Shape"], round(float(r["OLS"]), 7)) for r in rows.values() if r["OLS"]}
    assert len(names) == len(samples) < len(rows) - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "barley, cause",
    [
        ("DATE,PBARLUSDM\n1992-01-01,90.5\n1992-02-01,91\n", "such as 1991-06"),
        ("<html>Sign in</html>", "web page"),
        ("", "barley.csv"),
        ("DATE,WPU01220101\n1991-06-01,90.5\n", "cannot stand in"),
    ],
)
def test_faulty_side_files_cost_only_what_needs_them(folder, beer, tmp_path, barley, cause):
    shutil.copy(folder / "wber.csv", tmp_path)
    (tmp_path / "barley.csv").write_text(barley)
    (tmp_path / "upcber.csv").write_text(barley)
    found = stage(tmp_path, {}, COMPLETE)
    before, after = (dataset["fits"].table() for dataset in (beer, found))
    assert [n for n in after if after[n].estimate != before[n].estimate] == ["pooled_iv"]
    (note,) = (note for note in table1(found).notes if "Pink Sheet" in note)
    assert cause in note
    assert cause in Run({}, {}, {"beer": found}, {}).beer_status()
    assert "upcber.csv" in found["account"]["no_names"]


@pytest.mark.slow
def test_linearmodels_confirms_the_pooled_rows_and_catches_a_wrong_one(folder, beer, tmp_path):
    estimates = [folder / "about.json", tmp_path / "fits.csv"]
    files = folder / "panel.csv", estimates, tmp_path / "record.json"
    beer["fits"].save(estimates[1], "beer")
    check_pooled_rows(*files)
    assert len(read_json(files[2])) == 4
    for name, column in product(("pooled_ols", "pooled_iv"), ("estimate", "se_robust")):
        wrong = {column: getattr(beer["fits"].table()[name], column) * 1.00001}
        altered(beer, {"estimator": name}, **wrong)["fits"].save(estimates[1], "beer")
        with pytest.raises(ValueError, match=f"{column} of {name}, but linearmodels"):
            check_pooled_rows(*files)


@pytest.mark.slow
def test_a_fit_without_a_minimum_says_so_in_its_cell_and_under_figure_1(beer):
    found = altered(beer, {"reading": "headline", "estimator": "factor_0"}, status="no minimum")
    marked = [row[0].text for row in table1(found).rows if "no minimum" in row[1].text]
    assert marked == ["Factor (Product (i) as rows)"]
    below = dataset_figures.figure1(found).get_label()
    assert "Factor 1 found no minimum at rank 1:" in below
    assert "Found no minimum: Factor Product." in readings_table(found).rows[0][-1].value


@pytest.mark.slow
def test_the_whole_sample_uses_every_cell_that_has_sales(folder, beer):
    cells = draw_whole(Sales(read_kilts(folder / "wber.csv")), beer["account"]["sample"], 0.1)
    assert np.prod(beer["shape"]) < len(cells) < np.prod(beer["whole"]["shape"])
    # Additive effects, by sweeping out each pair's means in turn.
    logs = np.log(cells[["quantity", "price"]])
    for pair in [("product", "store"), ("product", "fortnight"), ("store", "fortnight")] * 100:
        logs -= logs.groupby([cells[name] for name in pair]).transform("mean")
    additive, factor, orthogonal = ([c.value for c in row] for row in whole_table(beer).rows)
    assert additive[1] == pytest.approx(logs.quantity @ logs.price / (logs.price**2).sum(), 1e-4)
    assert 0.98 * len(cells) < additive[5] <= len(cells)
    assert additive[1] > -2.7  # the planted interactive effects bias it
    for _, estimate, _, lower, upper, *_ in (factor, orthogonal):
        assert lower < estimate < upper
        assert estimate == pytest.approx(-3, abs=0.15)


@pytest.mark.slow
def test_the_real_extract_with_a_store_closed_for_four_weeks(real_data, tmp_path):
    shutil.copyfile(real_data("wber_extract.csv"), tmp_path / "wber.csv")
    shutil.copyfile(real_data("barley.csv"), tmp_path / "barley.csv")
    author.close_best_store(tmp_path / "wber.csv", range(151, 155))
    found = stage(tmp_path, {"zeros kept": {"zeros": "keep"}}, COMPLETE, (45, 48), 5)
    headline, zeros = (reading.slopes for reading in compare_readings(found).readings)
    assert len(headline) == len(zeros) == 7
    assert headline["additive_fe"] < -2.5 < -0.5 < zeros["additive_fe"]
    assert found["whole"]["cells"] == 11 * 9 * 52 - 11 * 2
    assert found["fits"].select(part="whole sample")[0].estimate == pytest.approx(-3, abs=0.2)


@pytest.mark.slow
def test_the_bls_series_gives_its_own_iv_row_and_the_windows_end_is_counted(tmp_path):
    write_synthetic(tmp_path, 3, -3, block=(11, 10), universe=(14, 12), last_week=150)
    other = pd.read_csv(tmp_path / "barley.csv").set_axis(["date", "WPU01220101"], axis=1)
    other["WPU01220101"] += np.arange(len(other)) % 5 * 9
    other.to_csv(tmp_path / "barley_bls.csv", index=False)
    found = author.stage(tmp_path, {}, {"last_week": 140})
    cells = pd.read_csv(tmp_path / "panel.csv")
    z = cells.fortnight.str[:7].map(other.set_index(other.date.str[:7]).WPU01220101)
    _, with_y, with_x = np.cov(np.log([z, cells.quantity, cells.price]))[0]
    (fit,) = found["fits"].select(part="barley")
    assert fit.estimate == pytest.approx(with_y / with_x)
    assert fit.estimate != pytest.approx(found["fits"].table()["pooled_iv"].estimate)
    weeks = pd.read_csv(tmp_path / "wber.csv").query("MOVE > 0").WEEK.value_counts()
    end = found["account"]["window_end"]
    assert (end["last_week"], end["next_week"]) == (weeks[140], weeks[141])
