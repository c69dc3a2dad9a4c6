"""`estimation.within`, and the headline sample fitted the other way."""

import os

import numpy as np
import pytest
from plant import plant
from support.author import FILES, defaults, stage, stage_own, staged

import tensorfe as tf
from tensorfe.replication.beer.dominicks import demand_panel
from tensorfe.replication.beer.public_copy import read_copy
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_block
from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.estimates.fits import Fitter
from tensorfe.replication.exhibits.datasets import dataset_figures, planted, sample_tables
from tensorfe.replication.exhibits.datasets.beer_lesson import lesson_figure
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.loadings import loadings_figure
from tensorfe.replication.exhibits.datasets.placebo import placebo_table
from tensorfe.replication.files import read_json

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BEER, LEFT_IN, REMOVED = defaults()["beer"], "additive effects left in", "additive effects removed"
SETTINGS = defaults()["estimation"] | {"rank": 2, "max_rank": 2, "start": "ols", "within": False}
SETTINGS |= {"bandwidths": [1, 2], "placebo_rounds": 0}


def plain_em(y, x, axis, rank):
    """Equation (9), with no means removed: fill the holes, take an SVD, run OLS, and repeat."""
    y, x = (np.moveaxis(v, axis, 0).reshape(v.shape[axis], -1) for v in (y, x))
    seen, effects, slope = np.isfinite(y), np.zeros(y.shape), 0.0
    for _ in range(20_000):
        before, slope = slope, x[seen] @ (y - effects)[seen] / (x[seen] @ x[seen])
        u, s, vt = np.linalg.svd(np.where(seen, y - slope * x, effects), full_matrices=False)
        effects = sum(s[m] * np.outer(u[:, m], vt[m]) for m in range(rank))
        if abs(slope - before) < 1e-11:
            return slope
    raise AssertionError("The iteration did not converge.")


@pytest.mark.parametrize("axis", range(3))
def test_with_effects_left_in_the_factor_fit_to_a_panel_with_holes_is_a_plain_em(axis):
    rng, shape = np.random.default_rng(0), (8, 7, 9)
    effects = 2 + np.einsum("i,j,t->ijt", *(rng.normal(size=size) for size in shape))
    x = 0.3 * effects + rng.normal(size=shape)
    y = -x + 2 * effects + 0.3 * rng.normal(size=shape)
    y[rng.random(shape) < 0.05] = np.nan
    row = Fitter(tf.Panel.from_arrays(y, x), SETTINGS, in_full=False).factor_rows(axis)[0]
    assert row.estimate == pytest.approx(plain_em(y, x, axis, 2), abs=1e-6)


@pytest.mark.slow
@pytest.mark.skipif(
    "TENSORFE_TEST_DATA" not in os.environ,
    reason="reading the copy takes over a minute; set TENSORFE_TEST_DATA to its folder",
)
def test_the_real_copy_gives_the_slopes_of_an_independent_em(real_data):
    rows, _ = read_copy(real_data("dominicks-beer.rda"))
    cells, _ = draw_block(Sales(rows, True), None, BEER["sample"])
    fits = Fitter(demand_panel(cells, "missing"), SETTINGS | {"rank": 5}, in_full=False)
    for axis, (slope, error) in enumerate([(-4.6206, 0.018), (-1.8649, 0.058), (-4.6250, 0.017)]):
        row = fits.factor_rows(axis)[0]
        assert row.estimate == pytest.approx(slope, abs=1e-4)
        assert row.se_robust == pytest.approx(error, abs=5e-4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Synthetic sales, estimated with each value of `within` in a subfolder of that name."""
    folder = tmp_path_factory.mktemp("effects")
    for within in (True, False):
        (own := folder / str(within)).mkdir()
        write_synthetic(own, 1, -2.5, block=(9, 8), universe=(10, 9), last_week=130, carried=1)
        rule, readings = BEER["readings"]["complete block"], {"early": {"last_week": 120}}
        stage(own, readings, rule, (9, 8), **SETTINGS | {"within": within})
    return folder


@pytest.fixture(scope="module")
def tables(folder):
    return {within: staged(folder / str(within))["fits"] for within in (True, False)}


@pytest.mark.slow
@pytest.mark.parametrize(("within", "name"), [(True, LEFT_IN), (False, REMOVED)])
def test_the_other_reading_is_the_headline_of_a_run_with_the_other_setting(tables, within, name):
    def slopes(table, reading):
        fits = table.select(reading=reading)
        return {(f.part, f.estimator, f"{f.rank} {f.bandwidth}"): f.estimate for f in fits}

    table = tables[within]
    assert table.other_effects() == name
    other, headline = slopes(table, name), slopes(tables[not within], "headline")
    assert {part for part, _, _ in other} == {"table", "by rank", "by bandwidth"}
    assert other == pytest.approx({key: headline[key] for key in other}, nan_ok=True)
    assert {fit.within for fit in table.select(reading=name)} == {not within}
    assert table.table(name)["factor_0"].criteria_lowest >= 0


@pytest.mark.slow
def test_the_setting_moves_every_fit_that_has_a_rank_and_no_other(tables):
    removed, left_in = (tables[within].select(status="ok") for within in (True, False))
    before = {(f.reading, f.part, f.estimator): f for f in removed}
    after = {(f.reading, f.part, f.estimator): f for f in left_in}
    assert {key[1] for key in before.keys() & after} >= {"table", "by rank", "whole sample"}
    for key in before.keys() & after:
        is_same = before[key].estimate == pytest.approx(after[key].estimate, abs=1e-9)
        assert is_same == np.isnan(before[key].rank), key


@pytest.mark.slow
def test_the_other_reading_is_no_cleaning(tables):
    table, users = tables[True], "early"
    assert table.cleanings() == table.distinct() == ["headline", users]
    assert table.table(users)["additive_fe"].shape != table.table(LEFT_IN)["additive_fe"].shape
    assert {fit.same_as for fit in table.fits} == {""}
    assert {fit.reading for fit in table.select(part="by rank")} == {"headline"}


@pytest.mark.slow
def test_every_exhibit_says_that_the_effects_were_left_in(folder):
    settings = {"elasticities": [-1], "draws": 1, "weighted_draws": 1, "noise": 0.1}
    own = folder / "False"
    plant(own / "sales.npz", [own / name for name in FILES], own / "planted.json", settings, 0)
    beer, test = staged(own), read_json(own / "planted.json")
    real = next(f for f in test["fits"] if f["estimator"] == "weighted_within")
    assert real["estimate"] == pytest.approx(beer["fits"].table()["weighted_within"].estimate)
    makers = table1, placebo_table, sample_tables.readings_table, sample_tables.whole_table
    texts = [
        table.basis for table in (*(make(beer) for make in makers), planted.planted_table(test))
    ]
    makers = dataset_figures.figure1, dataset_figures.scree, dataset_figures.readings
    figures = [make(beer) for make in (*makers, lesson_figure, loadings_figure)]
    for figure in (*figures, planted.planted_figure(test)):
        texts.append(figure.get_label())
    for text in texts:
        assert f"with the {LEFT_IN}." in " ".join(text.split())


@pytest.mark.slow
def test_a_users_panel_leaves_the_effects_in_throughout(folder):
    names = {"y": "quantity", "x": "price", "index": ["product", "store", "fortnight"]}
    spec = {"file": str(folder / "True/panel.csv"), "title": "Mine", "log": ["quantity", "price"]}
    found = {}
    for within in (True, False):
        settings = SETTINGS | {"within": within}
        found[within] = stage_own(folder, spec | names, settings)
    assert found[True]["basis"].endswith(f"with the {REMOVED}.")
    assert found[False]["basis"].endswith(f"with the {LEFT_IN}.")
    assert found[True]["scree"] != found[False]["scree"]
    assert found[True]["loadings"] != found[False]["loadings"]
    assert found[False]["fits"].other_effects() is None
