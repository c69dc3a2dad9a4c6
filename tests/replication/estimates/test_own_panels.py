"""A user's incomplete, weighted panel, from its file to its exhibits."""

import csv

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from support.author import defaults, stage_own

import tensorfe as tf
from tensorfe.replication.estimates import fits
from tensorfe.replication.estimates.panels import load_panel
from tensorfe.replication.estimates.placebo import placebos
from tensorfe.replication.exhibits.datasets.dataset_figures import figure1
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.loadings import loadings_figure
from tensorfe.replication.exhibits.datasets.placebo import placebo_table, verdict

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INDEX = ["brand", "shop", "week"]
SETTINGS = defaults()["estimation"] | {"rank": 1, "max_rank": 2, "placebo_rounds": 6}
TASTE = np.linspace(-1, 2, 9)  # each brand's loading


@pytest.fixture(scope="module")
def frame():
    rng, shape = np.random.default_rng(0), (9, 8, 16)
    effects = np.einsum("i,j,t->ijt", TASTE, rng.normal(size=8), rng.normal(size=16))
    cost, shock, noise = rng.normal(size=(3, *shape))
    price = effects + cost + shock
    columns = {"units": np.exp(-price + 3 * effects + 0.3 * shock + 0.1 * noise), "price": price}
    columns |= {"cost": cost, "size": rng.uniform(0.5, 2, shape)}
    levels = [[f"brand {n}" for n in range(9)], range(8), range(16)]
    cells = pd.MultiIndex.from_product(levels, names=INDEX)
    table = pd.DataFrame({name: v.ravel() for name, v in columns.items()}, cells).reset_index()
    table = table.sample(1100, random_state=0, ignore_index=True)
    table.loc[:6, "units"] = 0
    return table.assign(tax=np.sin(table.week))


@pytest.fixture(scope="module")
def spec(frame, tmp_path_factory):
    file = tmp_path_factory.mktemp("own") / "sales.csv"
    frame.to_csv(file, index=False)
    names = {"y": "units", "x": "price", "index": INDEX, "instruments": "cost", "weights": "size"}
    return {"file": str(file), "title": "Sales", "log": "units", **names}


def estimated(spec, folder, **settings):
    return stage_own(folder, spec, SETTINGS | settings)


@pytest.fixture(scope="module")
def dataset(spec, tmp_path_factory):
    return estimated(spec, tmp_path_factory.mktemp("estimates"))


@pytest.fixture(scope="module")
def rows(dataset, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("table") / name for name in ("t.csv", "t.tex", "t.md")]
    table1(dataset).save(*paths)
    with paths[0].open(encoding="utf-8") as file:
        return {row["Estimator"]: row for row in csv.DictReader(file)}


@pytest.mark.slow
def test_every_observed_cell_is_used_with_its_weight(frame, rows):
    sold = frame[frame.units > 0]
    pairs = [sold[a].astype(str) + "/" + sold[b].astype(str) for a in INDEX for b in INDEX if a < b]
    x = np.column_stack([sold.price, *map(pd.get_dummies, pairs)])
    root = np.sqrt(sold["size"].to_numpy())
    slope = np.linalg.lstsq(x * root[:, None], np.log(sold.units) * root)[0][0]
    row = rows["Additive Fixed-effects"]
    assert float(row["Estimate"]) == pytest.approx(slope, 1e-6)
    assert "1,093 of the 1,152 cells observed, weighted by size" in row["built from"]
    assert "a weight of zero: 7. " in row["built from"]


@pytest.mark.slow
def test_the_multiway_error_stands_beside_the_papers_two(spec, rows):
    errors = ["Het. SE", "HAC SE", "Multiway SE"]
    assert list(rows["Orthogonal"])[:5] == ["Estimator", "Estimate", *errors]
    fit = tf.orthogonal(load_panel(spec)[0], 1, iv=False)
    assert float(rows["Orthogonal"]["Multiway SE"]) == pytest.approx(fit.errors[0])


@pytest.mark.slow
def test_the_linear_kernel_stands_in_and_says_so(spec, dataset, rows):
    panel = load_panel(spec)[0]
    slope = tf.weighted_within(panel, 1, kernel="linear", start="global", iv=False).slopes[0]
    assert float(rows["Weighted-within"]["Estimate"]) == pytest.approx(slope)
    assert [name for name, row in rows.items() if "linear kernel" in row["Note"]] == [
        "Weighted-within",
        "Weighted-within (iterative)",
    ]
    figure = figure1(dataset)
    assert "The linear kernel stands in" in figure.get_label()
    band = figure.axes[2].collections[0].get_paths()[0].vertices
    drawn = np.unique(band[band[:, 0] == 2, 1])
    assert drawn == pytest.approx(tf.orthogonal(panel, 2, iv=False).conf_int().iloc[0].to_numpy())


@pytest.mark.slow
def test_an_instrument_gets_a_row_unless_the_effects_absorb_it(spec, rows, tmp_path):
    assert float(rows["Orthogonal"]["Estimate"]) > -0.9  # the price responds to the shock
    assert float(rows["Orthogonal IV"]["Estimate"]) == pytest.approx(-1, abs=0.05)
    strength = tf.orthogonal(load_panel(spec)[0], 1).diagnostics.first_stage_f["price"]
    assert f"First-stage F for price: {strength:,.1f}." in rows["Orthogonal IV"]["Note"]
    found = estimated(spec | {"instruments": "tax"}, tmp_path, max_rank=1, placebo_rounds=0)
    assert "orthogonal_iv" not in found["fits"].table()
    assert "'tax'" in table1(found).notes[0]
    assert "placebo_rounds is 0" in placebo_table(found).notes[0]


def test_holes_can_be_refused_or_cut_away(spec):
    with pytest.raises(ValueError, match=r"sales.csv: 52 of the .* `missing: drop`"):
        load_panel(spec | {"missing": "raise"})
    panel, basis = load_panel(spec | {"complete_block": True})
    assert panel.nobs == panel.y.size < 1093
    assert "observed" not in basis


@pytest.mark.slow
def test_ids_can_stay_text_and_a_sheet_can_be_named(spec, frame, tmp_path):
    assert load_panel(spec | {"read": {"text": ["shop"]}})[0].labels[1][0] == "0"
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame[:600].to_excel(book, sheet_name="some", index=False)
        frame.to_excel(book, sheet_name="all", index=False)
    in_book = spec | {"file": str(tmp_path / "book.xlsx"), "read": {"sheet": "all"}}
    assert load_panel(in_book)[0].nobs == 1093


@pytest.mark.slow
def test_a_mistyped_id_and_a_skipped_factor_fit_reach_the_table(spec, frame, tmp_path, monkeypatch):
    monkeypatch.setattr(fits, "MOST_CELLS_WITH_HOLES", 1000)
    frame.assign(brand=[*frame.brand[:-1], "barnd 1"]).to_csv(tmp_path / "s.csv", index=False)
    found = estimated(spec | {"file": str(tmp_path / "s.csv")}, tmp_path, placebo_rounds=0)
    notes = " ".join(table1(found).notes)
    assert "barnd 1" in notes
    assert notes.count("stops at 1,000 cells") == 3


def test_the_placebo_is_the_librarys_within_its_budget(spec, dataset):
    panel = load_panel(spec)[0]
    row = [cell.value for cell in placebo_table(dataset).rows[1]]
    direct = tf.placebo(panel, tf.orthogonal, 6)
    assert row == ["Orthogonal", "price", direct.coverage[0], direct.mcse, 6, 0, 0]
    found = placebos(panel, SETTINGS | {"placebo_rounds": 200, "placebo_budget": 0.02})
    assert found["additive_fe"]["rounds"] == 20_000 // 1152
    assert "too large" in found["orthogonal"]["refused"]


@pytest.mark.parametrize(
    "hits, rounds, words",
    [
        (180, 200, "too narrow"),
        (1, 4, "too narrow"),
        (4, 4, "too few rounds"),
        (200, 200, "wider than"),
        (188, 200, "between {:.2f} and {:.2f}".format(*binomtest(188, 200).proportion_ci())),
    ],
)
def test_the_verdict_says_no_more_than_the_rounds_do(hits, rounds, words):
    found = {"rounds": rounds + 3, "failed": 3, "coverage": [1, hits / rounds]}
    said = verdict(found | {"first_failure": "No cells."}, ["a", "b"])
    assert words in said
    assert f"{hits} of {rounds} rounds" in said
    assert said.endswith("3 failed, the first with: No cells.")


def test_the_plot_puts_each_planted_loading_beside_its_name(dataset):
    ax = loadings_figure(dataset).axes[0]
    brands = [int(label.get_text().split()[1]) for label in ax.get_yticklabels()]
    assert abs(np.corrcoef(ax.lines[0].get_xdata(), TASTE[brands])[0, 1]) > 0.99


def test_hundreds_of_long_ids_are_thinned_and_stay_distinct(dataset):
    found = dataset["loadings"]
    names = [f"a very long name for a brand, number {n}" for n in range(400)]
    many = {"labels": [names, *found["labels"][1:]]}
    many["factors"] = [[list(range(400, 0, -1))], *found["factors"][1:]]
    ax = loadings_figure(dataset | {"loadings": found | many}).axes[0]
    shown = [label.get_text() for label in ax.get_yticklabels()]
    assert len(set(shown)) == len(shown) == 25
    assert shown[-1] == "a very lon…, number 0"
