"""The readings that add weeks up differently, and the planted test that tells them apart."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.author import defaults

import tensorfe as tf
from tensorfe.replication.beer.dominicks import demand_panel
from tensorfe.replication.beer.planted import Market, borrow_prices, planted_test
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_block
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.locations import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
BEER = defaults()["beer"]
REGROUPED = ("plain mean price", "both weeks", "both weeks, plain mean", "weekly")
RULES = {"headline": BEER["sample"]} | {n: BEER["sample"] | BEER["readings"][n] for n in REGROUPED}


def made_up_market(typical_sales, shape=(12, 12, 80)):
    """As at Dominick's, most of the variation in prices comes from promotions in all stores."""
    rng = np.random.default_rng(0)
    is_promoted = rng.random((shape[0], 1, shape[2])) < 1 / 3
    price = np.where(is_promoted, 3.5, 5.0) * np.where(rng.random(shape) < 0.1, 0.85, 1)
    packs = rng.poisson(typical_sales * (price / 5) ** -4 * rng.gamma(8, 1 / 8, shape))
    labels = [np.arange(shape[0]), np.arange(shape[1]), 91 + np.arange(shape[2])]
    return Market(labels, packs.astype(float), price)


def real_sales(market, elasticity, noise=1 / 8):
    return Sales(market.draw(market.mean_sales(elasticity), noise, np.random.default_rng(1)))


@pytest.mark.slow
def test_weekly_rows_recover_a_planted_elasticity_and_the_headline_rule_does_not():
    settings = {"elasticities": [0, -2], "draws": 6, "weighted_draws": 2, "noise": None}
    weighted = partial(tf.weighted_within, rank=1, bandwidth=2)
    test = planted_test(real_sales(made_up_market(200), -2), RULES, weighted, settings, seed=1)
    fits = pd.DataFrame(test["fits"])
    assert fits.groupby("estimator").size().tolist() == [5 * (1 + 12), 5 * (1 + 4)]
    means = fits.groupby(["estimator", "planted", "reading"]).estimate.mean()
    for estimator in ("additive_fe", "weighted_within"):
        for truth in (0, -2):
            assert means[estimator, truth, "weekly"] == pytest.approx(truth, abs=0.12)
        assert means[estimator, 0, "headline"] < -0.4
    assert means["additive_fe", 0, "both weeks, plain mean"] == pytest.approx(0, abs=0.12)
    assert test["noise"] == pytest.approx(1 / 8, rel=0.15)
    assert test["poisson_elasticity"] == pytest.approx(-2, abs=0.15)


def test_fortnights_with_one_week_of_sales_push_the_slope_up():
    sales = real_sales(made_up_market(1.5), -4)
    slopes = {
        name: tf.additive_fe(
            demand_panel(draw_block(sales, None, RULES[name])[0], "missing")
        ).slopes
        for name in ("plain mean price", "both weeks, plain mean")
    }
    assert slopes["plain mean price"] > slopes["both weeks, plain mean"] + 0.4


def test_mean_sales_have_the_real_margins_and_the_planted_elasticity():
    market = made_up_market(20)
    mean = market.mean_sales(-1.5)
    for axis in range(3):
        assert_allclose(mean.sum(axis), market.packs.sum(axis), 1e-4)
    fit = tf.additive_fe(tf.Panel.from_arrays(np.log(mean), np.log(market.price)), checks=False)
    assert fit.slopes == pytest.approx(-1.5)


def test_a_missing_price_comes_from_the_store_that_agrees_most_often():
    nan = np.nan
    prices = np.array([[1, 1, nan, nan, nan], [2, 2, 7, 8, nan], [1, 1, 5, nan, nan]])
    assert_allclose(borrow_prices(prices)[0], [1, 1, 5, 8, nan])


@pytest.mark.slow
def test_each_reading_adds_up_two_weeks_as_its_name_says():
    rows = [(91, 1, 10.0), (92, 3, 6.0), (93, 2, 9.0)]  # nothing sold in week 94
    weeks = [(1, 1, *row) for row in rows] + [(2, 1, week, 1, 5.0) for week in range(91, 95)]
    table = pd.DataFrame(weeks, columns=["STORE", "UPC", "WEEK", "MOVE", "PRICE"])
    sales = Sales(table.assign(QTY=1, OK=1))
    cells = {
        name: draw_block(sales, None, rule)[0].query("store == 1")[["quantity", "price"]]
        for name, rule in RULES.items()
    }
    assert {name: own.to_numpy().tolist() for name, own in cells.items()} == {
        "headline": [[4, 7], [2, 9]],
        "plain mean price": [[4, 8], [2, 9]],
        "both weeks": [[4, 7]],
        "both weeks, plain mean": [[4, 8]],
        "weekly": [[1, 10], [3, 6], [2, 9]],
    }


def test_the_reference_runs_readings_have_pyfixests_slopes():
    estimates = FitTable.read(REFERENCE / "estimates/beer.csv")
    by_pyfixest = {
        "headline": (227_269, 0.187163, -1.848825),
        "plain mean price": (227_269, 0.224423, -0.088011),
        "both weeks": (200_556, 0.203974, -2.896749),
        "both weeks, plain mean": (200_556, 0.231384, -2.224849),
        "weekly": (427_825, 0.154539, -1.904353),
    }
    for name, expected in by_pyfixest.items():
        ols, additive = (estimates.table(name)[row] for row in ("pooled_ols", "additive_fe"))
        assert [ols.cells, ols.estimate, additive.estimate] == pytest.approx(expected, abs=1e-5)
