"""Cleaning and estimating, on generated files."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import panels
from support.author import defaults

import tensorfe as tf
from tensorfe.replication.beer.barley import read_barley
from tensorfe.replication.beer.dominicks import (
    INDEX,
    SALES_COLUMNS,
    demand_panel,
    pair_weeks,
    read_kilts,
    week_start,
)
from tensorfe.replication.beer.products import pack_ounces, read_products
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_block, draw_whole
from tensorfe.replication.beer.synthetic import MISSING_WEEKS, write_synthetic
from tensorfe.replication.estimates.fits import Fitter
from tensorfe.replication.estimates.headline import about_panel, headline_fits
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.exhibits.datasets.dataset_tables import table1

HEADLINE = defaults()["beer"]["sample"]
SAMPLE = HEADLINE | defaults()["beer"]["readings"]["complete block"]


def estimate_all(panel, settings):
    about = about_panel(panel, settings)
    return about | {"fits": FitTable(headline_fits(Fitter(panel, settings, True), about))}


def clean(file, barley, sample):
    return draw_block(Sales(read_kilts(file)), barley, sample)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    planted = write_synthetic(folder, 1, -2.5, block=(14, 12), universe=(40, 20), last_week=230)
    shutil.make_archive(folder / "wber", "zip", folder, "wber.csv")
    return folder, planted


def test_barley_columns_may_come_in_any_order_and_beside_notes(tmp_path):
    (tmp_path / "barley.csv").write_text("note;price;month\nlow;70,5;Jun 1991\nhigh;90;Jul 1991\n")
    assert read_barley(tmp_path / "barley.csv", week_start([91, 96])).tolist() == [70.5, 90]


def test_a_faulty_row_of_the_product_file_costs_only_its_own_name(tmp_path):
    (tmp_path / "upc.csv").write_text("UPC,DESCRIP,SIZE\n7,ALE,6/12\n,LAGER,1\ninf,X,1\n9,STOUT,\n")
    products = read_products(tmp_path / "upc.csv")
    assert products.name.to_dict() == {7: "ALE", 9: "STOUT"}
    assert products.ounces.dropna().to_dict() == {7: 72}


def test_pack_sizes_are_read_as_the_product_file_spells_them():
    sizes = {"6/12 O": 72, "24/12O": 288, "8/7OZ": 56, "22OZ.": 22, "4/14.9": 59.6, "30/12": 360}
    sizes |= {"15/120": 180, "750 ML": 25.36, "5.16GA": 660.48, " 6 / 12 oz": 72}
    assert {size: pack_ounces(size) for size in sizes} == pytest.approx(sizes, rel=1e-4)
    assert np.isnan([pack_ounces(s) for s in ("", "12/11.", "12", "6/355", "0 OZ", "KEG")]).all()


def test_the_real_product_file_has_one_size_that_cannot_be_read(real_data):
    products = read_products(real_data("upcber.csv"))
    assert products.ounces.isna().sum() == 1
    assert products.ounces.median() == 72


def test_the_calendar_gives_110_fortnights_ending_in_october_1995():
    pairs = pair_weeks([week for week in range(91, 318) if week not in MISSING_WEEKS])
    assert len(set(pairs.values())) == 110
    assert f"{week_start([max(pairs)])[0]:%Y-%m}" == "1995-10"
    assert pair_weeks([1, 2, 3, 5, 6]) == {1: 1, 2: 1, 5: 5, 6: 5}


def test_cleaning_by_hand(tmp_path, made):
    rows = [(s, u, w, 10, 1, 2.0, 1) for s in (1, 2) for u in (7, 8) for w in range(94, 98)]
    rows[0] = 1, 7, 94, 30, 3, 9.0, 1  # three for $9
    rows[2] = 1, 7, 96, 999, 1, 0.01, 0
    rows += [(1, 9, 94, 0, 1, 0.0, 1), (1, 9, 95, 5, 1, 1.0, 1), (1, 7, 400, 5, 1, 1.0, 1), rows[5]]
    pd.DataFrame(rows, columns=SALES_COLUMNS).to_csv(tmp_path / "wber.csv", index=False)
    panel, account = clean(tmp_path / "wber.csv", made[0] / "barley.csv", SAMPLE)
    assert account["shape"] == [2, 2, 2]
    assert [step["lost"] for step in account["steps"]] == [0, 0, 1, 1, 1, 1, 0, 0, 1, 0]
    assert panel[["quantity", "price"]][:2].to_numpy().tolist() == [[40, (90 + 20) / 40], [10, 2]]
    barley = pd.read_csv(made[0] / "barley.csv", index_col=0).SYNTHETIC
    assert panel.barley[:2].tolist() == barley[["1991-06-01", "1991-07-01"]].tolist()


# Store 1's product 7, in weeks 94 to 99. Week 96 is not in the file at all.
WEEKS = {94: (30, 3, 9.0, 1), 95: (10, 1, 2.0, 1), 97: (0, 1, 0.0, 1), 98: (4, 1, 5.0, 1)}
WEEKS |= {99: (6, 1, 1.0, 1), 100: (2, 1, 3.0, 0)}


def small_file(own=WEEKS, stores=(1, 2), products=(7, 8)):
    rows = [
        (store, upc, week, *(values if (store, upc) == (1, 7) else (store * upc, 1, 2.0, 1)))
        for store in stores
        for upc in products
        for week, values in own.items()
    ]
    return pd.DataFrame(rows, columns=SALES_COLUMNS, dtype=float)


@pytest.mark.parametrize(
    "choice, quantities, prices, zeros",
    [
        ({}, [40, 4, 6], [2.75, 5, 1], 0),
        ({"price": "mean_of_weeks_sold"}, [40, 4, 6], [2.5, 5, 1], 0),
        ({"price": "mean_with_zeros"}, [40, 4, 6], [2.5, 2.5, 1], 1),
        ({"divide_by_qty": False}, [40, 4, 6], [7.25, 5, 1], 0),
        ({"drop_bad_rows": False}, [40, 4, 8], [2.75, 5, 1.5], 0),
        ({"zeros": "keep", "weeks_with_sales": 2}, [40, 0, 0], [2.75, 0, 0], 2),
        ({"zeros": "keep", "pairing": "calendar"}, [40, 0, 10, 0], [2.75, 0, 2.6, 0], 2),
    ],
)
def test_each_cleaning_choice_by_hand(choice, quantities, prices, zeros):
    panel, account = draw_block(Sales(small_file()), None, SAMPLE | {"first_week": 94} | choice)
    own = panel[(panel.store == 1) & (panel["product"] == 7)]
    assert own.quantity.tolist() == quantities
    assert own.price.tolist() == pytest.approx(prices)
    assert account["zero_share"] == zeros / len(panel)


@pytest.mark.parametrize("zeros", ["drop", "keep"])
def test_products_are_picked_by_revenue_or_by_completeness(zeros):
    sales = small_file(WEEKS | {98: (9999, 1, 5.0, 1)}, products=(7, 8, 9))
    for pick, kept in [("revenue", {7, 9}), ("completeness", {8, 9})]:
        panel, _ = draw_block(
            Sales(sales), None, SAMPLE | {"products": 2, "zeros": zeros, "pick": pick}
        )
        assert set(panel["product"]) == kept


@pytest.mark.parametrize("price", ["revenue_over_quantity", "mean_of_weeks_sold"])
def test_a_row_with_sales_and_a_price_of_zero_is_dropped(price):
    sales = Sales(small_file(WEEKS | {95: (10, 1, 0.0, 1)}))
    panel, _ = draw_block(sales, None, HEADLINE | {"price": price})
    assert panel[["quantity", "price"]].iloc[0].tolist() == [30, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "choice, quantity, price",
    [
        ({"product": "name"}, 40 + 16, (110 + 32) / 56),
        ({"product": "name", "price": "mean_of_weeks_sold"}, 56, (106 / 38 + 36 / 18) / 2),
        ({"product": "name", "quantity": "ounces"}, 40 * 72 + 16 * 288, 142 / 7488),
        ({"product": "name", "weeks_with_sales": 2}, 56, 142 / 56),
        ({"quantity": "ounces"}, 40 * 72, 110 / 2880),
        ({"quantity": "ounces", "price": "revenue_over_packs"}, 40 * 72, 110 / 40),
    ],
)
def test_names_and_ounces_by_hand(choice, quantity, price):
    rows = small_file(products=(7, 8, 9))  # 9 has neither a name nor a size
    sales = Sales(rows, names={7: "ALE", 8: "ALE"}, ounces={7: 72, 8: 288})
    panel, account = draw_block(sales, None, HEADLINE | choice)
    assert panel[["quantity", "price"]].iloc[0].tolist() == pytest.approx([quantity, price])
    assert bool({9, "UPC 9"} & set(panel["product"])) == ("quantity" not in choice)
    assert account["zero_share"] == 0


def test_two_packs_sold_in_one_week_are_one_week_with_sales():
    rows = small_file().query("STORE == 2 or WEEK != 95")
    rule = HEADLINE | {"product": "name", "weeks_with_sales": 2}
    panel, _ = draw_block(Sales(rows, names={7: "ALE", 8: "ALE"}), None, rule)
    assert panel.query("store == 1").fortnight.min() > week_start([94])[0]


def test_the_fullest_block_is_sought_in_turn_and_keeps_its_holes():
    # Over all stores, products 1 and 3 lead. In the stores that sell those most, 1 and 2 do.
    fortnights = {(1, 1): 4, (1, 2): 4, (2, 1): 4, (2, 2): 3}
    fortnights |= {(3, 1): 1, (3, 2): 1, (3, 3): 3, (3, 4): 3}
    rows = [
        (store, upc, week, 1000 * upc, 1, 2.0, 1)
        for (upc, store), count in fortnights.items()
        for week in range(100, 100 + 2 * count)
    ]
    sales = Sales(pd.DataFrame(rows, columns=SALES_COLUMNS, dtype=float))
    panel, account = draw_block(sales, None, HEADLINE | {"products": 2, "stores": 2})
    assert panel.groupby(["product", "store"]).size().to_dict() == dict([*fortnights.items()][:4])
    assert (account["shape"], account["cells"]) == ([2, 2, 4], 15)
    tied, _ = draw_block(Sales(small_file(products=(7, 8, 9))), None, HEADLINE | {"products": 2})
    assert set(tied["product"]) == {7, 9}  # by revenue


@pytest.mark.parametrize(
    "config, meaning",
    [
        ({}, ("missing", "fullest")),
        ({"zeros": "drop"}, ("drop", "fullest")),
        ({"pick": "completeness"}, ("missing", "completeness")),
        ({"zeros": "missing", "pick": "revenue"}, ("missing", "revenue")),
    ],
)
def test_zeros_and_pick_are_set_apart(config, meaning):
    rule = draw_block(Sales(small_file()), None, HEADLINE | config)[1]["sample"]
    assert (rule["zeros"], rule["pick"]) == meaning


def test_the_whole_sample_keeps_gaps_but_not_rare_products():
    sales = small_file(products=(7, 8, 9)).query("UPC != 9 or WEEK < 96")
    sales = sales.query("UPC != 8 or STORE != 2 or WEEK < 99")
    assert len(draw_whole(Sales(sales), SAMPLE, 0.3)) == 6 + 5 + 2
    assert len(draw_whole(Sales(sales), SAMPLE, 0.4)) == 6 + 5


@pytest.mark.slow
def test_cleaning_finds_the_planted_block_and_its_elasticity(made):
    folder, planted = made
    frame, _ = clean(folder / "wber.zip", None, SAMPLE | {"products": 14, "stores": 12})
    frame = frame.assign(q=np.log(frame.quantity), p=np.log(frame.price))
    panel = tf.Panel.from_frame(frame, "q", "p", INDEX)
    assert panel.labels[:2] == (planted["products"], planted["stores"])
    fit = tf.factor(panel, "product", 2, cov_type="robust")
    assert abs(fit.slopes[0] + 2.5) < 3 * fit.errors[0] < 0.1
    assert abs(tf.additive_fe(panel).slopes[0] + 2.5) > 0.5


def test_generated_prices_are_set_by_zone_and_move_in_steps(made):
    rows = pd.read_csv(made[0] / "wber.csv").query("MOVE > 0 and OK == 1")
    prices = rows.assign(unit=rows.PRICE / rows.QTY).pivot_table("unit", ["UPC", "WEEK"], "STORE")

    def share_equal(first, second):
        return ((first - second).dropna().abs() < 1e-9).mean()

    assert share_equal(prices[2], prices[3]) > 0.9
    assert share_equal(prices[2], prices[6]) < 0.2
    assert 0.5 < share_equal(prices[2], prices[2].groupby("UPC").shift(2)) < 0.7


@pytest.mark.slow
def test_a_rank_that_does_not_fit_is_a_marked_cell(made):
    frame, _ = clean(made[0] / "wber.zip", None, SAMPLE | {"products": 8, "stores": 5})
    panel = tf.Panel.from_frame(frame, "quantity", "price", INDEX)
    estimates = estimate_all(panel, defaults()["estimation"] | {"max_rank": 5})
    table = table1(estimates | {"title": "Small", "basis": "A test."})
    shown = {row[0].text: row[1].text for row in table.rows}
    assert shown["Factor (store as rows)"] == shown["Orthogonal (ours)"] == "n/a"
    assert float(shown["Factor (product as rows)"]) < 0
    assert any("rank 5 is too large" in note for note in table.notes)


def test_a_doubt_about_the_hac_errors_reaches_the_table():
    settings = defaults()["estimation"] | {"rank": 1, "max_rank": 1, "partial_sample": "all"}
    table = estimate_all(panels.panel((10, 10, 6)), settings)["fits"].table()
    assert "independent blocks" in table["additive_fe"].note


def test_a_warning_that_every_fit_carries_is_shown_once(made):
    frame, _ = clean(made[0] / "wber.zip", None, SAMPLE)  # week 219 is missing
    settings = defaults()["estimation"] | {"rank": 2, "max_rank": 1, "bandwidths": [1]}
    estimates = estimate_all(demand_panel(frame, "drop"), settings)
    table = table1(estimates | {"title": "Gaps", "basis": "A test."})
    assert table.markdown().count("have gaps") == 1
    assert len(table.rows) > 1 and all("have gaps" in row[-1].value for row in table.rows)


def test_the_note_gives_the_iv_row_its_own_partial_sample():
    y, x, z = np.random.default_rng(0).standard_normal((3, 9, 16, 30))
    panel = tf.Panel.from_arrays(y, x + z, instruments=z)
    settings = defaults()["estimation"] | {"rank": 1, "max_rank": 1, "bandwidths": [1]}
    table = table1(estimate_all(panel, settings) | {"title": "Noise", "basis": "A test."})
    usual, iv = table.notes[0].split("The IV row")
    assert "3 × 4 units" in usual
    assert "9 × 16 units" in iv
    hac = next(row[3].value for row in table.rows if row[0].value == "Pooled IV")
    assert hac == tf.pooled_iv(panel, cov_type="hac", partial_sample=(9, 16)).errors[0]
    assert ("Orthogonal", "Orthogonal (ours)") in [(r[0].value, r[0].text) for r in table.rows]
