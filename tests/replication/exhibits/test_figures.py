"""The paper's exhibits hold only the paper's estimators, and every figure is fit to print."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image
from support import author
from support.results import agreeable_results, first_rounds, result

from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.exhibits import drawing
from tensorfe.replication.exhibits.datasets import dataset_figures
from tensorfe.replication.exhibits.datasets.beer_lesson import lesson_figure
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.loadings import loadings_figure
from tensorfe.replication.exhibits.datasets.planted import planted_figure
from tensorfe.replication.exhibits.simulations import (
    bias_figures,
    coverage_figures,
    figures,
    normality,
    rates,
    tables,
)
from tensorfe.replication.locations import PROJECT
from tensorfe.replication.study_rows import of_study, read_results
from tensorfe.replication.verdicts.claims import check_claims
from tensorfe.simulation import simulate

RESULTS = agreeable_results()
READINGS = author.defaults()["beer"]["readings"]


@pytest.fixture(scope="module")
def beer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    write_synthetic(folder, 3, -3, block=(13, 12), universe=(18, 14), last_week=150)
    chosen = {name: READINGS[name] for name in ("weekly", "no cleaning")}
    return author.stage(folder, chosen, READINGS["complete block"])


@pytest.fixture(scope="module")
def every_figure(beer):
    stored = read_results(PROJECT / "results/reference/simulations.csv")
    readings = ["headline", *list(READINGS)[:4]]
    fits = [
        {"reading": reading, "estimator": name, "planted": truth, "estimate": truth or -1}
        for reading, name, truth in product(readings, ["additive_fe"], [0, -3, None])
    ]
    planted = {"fits": fits, "shapes": dict.fromkeys(readings), "weighted": {"rank": 5}}
    planted |= {"settings": {"elasticities": [0, -3], "draws": 1, "weighted_draws": 1}}
    return {
        "figure2": bias_figures.figure2(stored),
        "figure2_by_estimator": bias_figures.figure2_by_estimator(stored),
        "coverage": coverage_figures.coverage_figure(stored),
        "coverage_global": coverage_figures.global_coverage_figure(stored),
        "rates": rates.rates_figure(stored),
        **{
            study: figures.study_figure(of_study(stored, study))
            for study in ("rivals", "bandwidths", "weak_factor")
        },
        "figure1": dataset_figures.figure1(beer),
        "figure1_ours": dataset_figures.figure1(beer, with_ours=True),
        "scree": dataset_figures.scree(beer),
        "readings": dataset_figures.readings(beer),
        "lesson": lesson_figure(beer),
        "loadings": loadings_figure(beer),
        "planted": planted_figure(planted | {"basis": beer["basis"], "is_synthetic": False}),
    }


def words(figure):
    drawn = (" ".join(text.get_text().split()) for text in figure.findobj(Text))
    return " ".join([*drawn, figure.get_label()])


def legends(figure):
    return [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]


def saved(table, folder):
    paths = [folder / f"table.{suffix}" for suffix in ("csv", "tex", "md")]
    table.save(*paths)
    return [path.read_text(encoding="utf-8") for path in paths]


@pytest.mark.slow
def test_every_figure_fits_the_page_with_legible_text_and_no_legend_on_its_data(every_figure):
    heights = {"figure1": 3.4, "figure2": 3.6, "planted": 3.2, "lesson": 5}
    for name, figure in every_figure.items():
        figure.get_layout_engine().execute(figure)
        box = figure.get_tightbbox().padded(drawing.MARGIN)
        assert box.width <= 7.1 and box.height <= heights.get(name, 10), name
        assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 8.5, name
        for legend, ax in product(figure.legends, figure.axes):
            assert not legend.get_window_extent().overlaps(ax.bbox), name


@pytest.mark.slow
def test_an_estimator_has_one_name_and_look_and_no_two_are_alike_in_grey(every_figure):
    colours = {}
    for name, figure in every_figure.items():
        for legend in legends(figure):
            keys = legend.legend_handles
            in_grey = {
                (k.get_marker(), k.get_ls(), k.get_lw(), k.get_mfc() == "white") for k in keys
            }
            assert len(in_grey) == len(keys), name
            for text, key in zip(legend.texts, keys, strict=True):
                if name not in ("planted", "readings", "loadings"):  # those are not of estimators
                    colours.setdefault(text.get_text().split(":")[0], set()).add(key.get_color())
    assert {len(found) for found in colours.values()} == {1}
    blue = {label.split(",")[0] for label, found in colours.items() if found == {"#0072B2"}}
    vermilion = {label.split(",")[0] for label, found in colours.items() if found == {"#D55E00"}}
    assert (blue, vermilion) == ({"Weighted-within"}, {"Factor 1"})


def test_figure_2_has_the_papers_two_panels_and_five_estimators():
    figure = bias_figures.figure2(RESULTS)
    assert [ax.get_title() for ax in figure.axes] == ["ρ = 1", "ρ = 1/3"]
    assert len(figure.legends[0].texts) == 5
    assert "Orthogonal" not in words(figure)
    for ax, rho in zip(figure.axes, (1, 1 / 3), strict=True):
        (bias,) = (line for line in ax.lines if line.get_label() == "Factor 2")
        lower, upper = np.array(ax.collections[1].get_segments())[..., 1].T
        sizes = np.arange(10, 81, 10)
        assert bias.get_ydata() == pytest.approx(1 / (rho * sizes))
        assert upper - lower == pytest.approx(2 * sizes**-1.5)
        factor, weighted = (set(ax.collections[at].get_linewidth()) for at in (1, 3))
        assert (factor, weighted) == ({bias_figures.MISSES_ZERO}, {bias_figures.TAKES_IN_ZERO})


def test_an_added_estimator_is_shown_beside_the_papers_and_enters_no_verdict():
    mine = {"call": {"function": "own.py:tucker"}, "coverage": 0.5, "bias": 0.125}
    added = [result("growing", "Tucker", [n] * 3, {"rho": 1}, **mine) for n in (10, 20)]
    added.append(result("fixed_3d", "Tucker", [40] * 3, **mine))
    results = RESULTS + added
    table = tables.table2(results)
    assert table.columns[-1] == ("not the paper's", "Tucker")
    assert [row[-1].value for row in table.rows[:3]] == [0.5, 0.5, None]
    label, bias, *_ = tables.table3(results, "reconciled").rows[-1]
    assert (label.text, bias.value) == ("Tucker (not the paper's)", 0.125)
    lines = bias_figures.figure2(results).axes[0].lines
    (line,) = (line for line in lines if line.get_label() == "Tucker (not the paper's)")
    assert list(line.get_ydata()) == [0.125, 0.125]
    first = first_rounds(RESULTS)
    assert check_claims(results, first, None) == check_claims(RESULTS, first, None)


def test_notes_are_in_the_files_and_only_a_caution_is_drawn(tmp_path):
    full = bias_figures.figure2(RESULTS)
    short = bias_figures.figure2([row | {"rounds": 100} for row in RESULTS])
    assert not full.texts
    assert [text.get_text() for text in short.texts] == ["A short run, of 100 rounds."]
    drawing.save(full, tmp_path / "f.pdf", tmp_path / "f.png")
    with Image.open(tmp_path / "f.png") as png:
        assert "95% empirical bounds" in png.info["Description"]
    assert b"/Subject" in (tmp_path / "f.pdf").read_bytes()


def test_normality_has_the_t_statistics_of_the_stored_rounds(tmp_path):
    kernel = {"function": "orthogonal", "rank": 2, "regressor_rank": 0}
    estimators = {"Other": "additive_fe", "Linear kernel": kernel}
    study = simulate("growing", estimators, 10, {"rho": 1}, 12, store=tmp_path, progress=False)
    (folder,) = (path for path in tmp_path.iterdir() if path.is_dir())
    place = {"folder": str(folder), "position": 1, "rounds": 10}
    rows = [result("growing_global", "Linear kernel", [10] * 3, {"rho": 1}, kernel, **place)]
    fits = study.estimates.query("estimator == 'Linear kernel' and round < 10")
    t = (fits.estimate - fits.truth) / fits.error
    drawn = normality.normality_figure(rows).axes[0].lines[-1].get_ydata()
    assert drawn == pytest.approx(sorted(t))
    assert normality.normality_table(rows).rows[0][3].value == pytest.approx(t.mean())


def test_our_estimator_is_in_a_table_2_of_its_own(tmp_path):
    shown = saved(tables.table2(RESULTS), tmp_path)
    whole = saved(tables.table2(RESULTS, with_ours=True), tmp_path)
    assert ["Orthogonal" in text for text in (*shown, *whole)] == [False] * 3 + [True] * 3


@pytest.mark.slow
def test_our_estimator_and_errors_are_in_a_table_1_of_their_own(beer, tmp_path):
    note = "It is odd. Try again. Multiway SE: Few clusters."
    beer = author.altered(beer, {"estimator": "additive_fe"}, note=note, brief_note="It is odd.")
    shown = saved(table1(beer), tmp_path)
    whole = saved(table1(beer, with_ours=True), tmp_path)
    for ours in ("Orthogonal", "Multiway SE", "Few clusters", "Try again"):
        assert [ours in text for text in (*whole, *shown)] == [True] * 3 + [False] * 3
    assert all("It is odd." in text and "(iterative)" in text for text in shown)
    numbers = {row[0].value: row[1:4] for row in table1(beer, with_ours=True).rows}
    del numbers["Orthogonal"]
    assert {row[0].value: row[1:4] for row in table1(beer).rows} == numbers


@pytest.mark.slow
def test_our_estimator_and_errors_leave_figure_1(beer):
    for kind, caution in [("public copy", "partial public copy"), ("synthetic", "Synthetic")]:
        (drawn,) = dataset_figures.figure1(beer | {"kind": kind}).texts
        assert caution in drawn.get_text()
    assert not dataset_figures.figure1(beer | {"kind": "full file"}).texts
    where = {"part": "by rank", "estimator": "factor_0"}
    slow = author.altered(beer, where, estimator="orthogonal") | {"is_plain": False}
    assert "ours" not in words(dataset_figures.figure1(slow))
    ours = words(dataset_figures.figure1(slow, with_ours=True))
    assert "Orthogonal (ours)" in ours and "Multiway (ours)" in ours


@pytest.mark.slow
def test_a_users_study_keeps_its_labels_and_says_nothing_of_the_paper():
    call = {"function": "orthogonal", "start": "ols"}
    rows = [result("mine", label, [n] * 3, call=call) for label in ("Orth", "W") for n in (5, 9)]
    figure = figures.study_figure(rows, is_users=True)
    assert [text.get_text() for text in figure.legends[0].texts] == ["Orth", "W"]
    assert not {"paper", "paper's", "Our", "(ours)"} & set(words(figure).split())
    assert "ours" not in tables.study_table(rows, is_users=True).markdown()
    assert "Our addition" in words(figures.study_figure(rows))


def test_our_studies_show_a_parameter_as_the_paper_does_and_store_it_as_before():
    rows = [result("rivals", "W", [5] * 3, {"rho": rho}) for rho in (0.25, 1 / 3, 0.33333)]
    assert [(row[0].value, row[0].text) for row in tables.study_table(rows).rows] == [
        ("rho 0.25", "ρ = 0.25"),
        ("rho 0.3333", "ρ = 1/3"),
        ("rho 0.3333", "ρ = 0.3333"),
    ]
    assert tables.study_table(rows[1:2]).notes[0] == "Parameters: ρ = 1/3."


@pytest.mark.slow
def test_a_users_matplotlibrc_changes_no_byte_and_no_backend_is_needed(tmp_path):
    code = (
        "from tensorfe.replication.exhibits.drawing import finish, grid, save\n"
        "save(finish(grid(1, 1, 1)[0], None, '50% of ρ'), 'f.pdf', 'f.png')"
    )
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\naxes.facecolor: red\nsavefig.transparent: True\nbackend: module://none"
    )
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    figure = drawing.finish(drawing.grid(1, 1, 1)[0], None, "50% of ρ")
    drawing.save(figure, tmp_path / "g.pdf", tmp_path / "g.png")
    assert (tmp_path / "f.png").read_bytes() == (tmp_path / "g.png").read_bytes()
