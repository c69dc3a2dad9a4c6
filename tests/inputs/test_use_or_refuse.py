"""Input that would give a wrong slope is refused, and ordinary input that resembles it is not."""

import numpy as np
import pandas as pd
import pytest
from support.panels import long_frame, panel

import tensorfe as tf
from tensorfe.simulation import simulate

INDEX = ["item", "shop", "week"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def sales():
    return long_frame((6, 7, 12)).assign(
        q=lambda f: 50 + f.q, p=lambda f: 20 + f.p, shop=lambda f: "s" + f.shop.astype(str)
    )


@pytest.mark.parametrize("formula", ["q ~ p", "np.log(q) ~ np.log(p)"])
@pytest.mark.parametrize(
    "name, how", [("Total", "sum"), ("Chicago", "sum"), ("All shops", "mean"), ("Average", "mean")]
)
def test_a_level_that_sums_up_the_others_is_refused(formula, name, how):
    rows = sales().sample(frac=0.9, random_state=0)
    totals = rows.groupby(["item", "week"], as_index=False)[["q", "p"]].agg(how).round(2)
    with pytest.raises(ValueError, match=f"shop='{name}' hold the {how}"):
        tf.Panel.from_formula(formula, pd.concat([rows, totals.assign(shop=name)]), INDEX)


@pytest.mark.parametrize("name", ["Total", "All", "SUM"])
def test_a_firm_of_such_a_name_or_a_dummy_that_adds_up_is_not(name):
    rows = sales().assign(dose=lambda f: f.shop.map({"s0": 2, "s1": 1, "s2": 1}) * (f.week > 5))
    rows = rows.fillna(0).replace("s0", name)
    assert tf.Panel.from_frame(rows, "q", ["p", "dose"], INDEX).nobs == len(rows)


@pytest.mark.parametrize("formula", ["q ~ lag(q)", "q ~ p + lag(q, 2)", "q ~ p + by_hand"])
def test_the_outcomes_own_lag_is_refused(formula):
    rows = sales().assign(by_hand=lambda f: (3 + f.groupby(INDEX[:2]).q.shift() / 10).round(5))
    data = tf.Panel.from_formula(formula, rows.sample(frac=0.95, random_state=0), INDEX)
    with pytest.raises(ValueError, match=r"is the outcome of . period.*checks=False"):
        tf.additive_fe(data)
    assert tf.additive_fe(data, checks=False).nobs == tf.pooled_ols(data).nobs


def test_an_instrumented_lag_or_another_variables_is_not():
    rows = sales()
    for formula in ("q ~ p + lag(p)", "q ~ p + [lag(q) ~ lag(p)]"):
        assert tf.additive_fe(tf.Panel.from_formula(formula, rows, INDEX)).nobs == 6 * 7 * 11


@pytest.mark.parametrize(
    "spell",
    [lambda w: f"{12 - w} years ago", lambda w: 10_000 * (1 + (w + 6) % 12) + 2019 + w // 6],
)
def test_a_lag_or_a_split_is_refused_until_the_order_of_periods_is_settled(spell):
    periods = [spell(week) for week in range(12)]
    rows = sales().assign(week=lambda f: f.week.map(spell))
    with pytest.raises(ValueError, match=r"A lag depends on it.*ordered Categorical"):
        tf.Panel.from_formula("q ~ lag(p)", rows, INDEX)
    with pytest.raises(ValueError, match="split depends on it"):
        tf.orthogonal(tf.Panel.from_formula("q ~ p", rows, INDEX), 1, split=True)
    rows["week"] = pd.Categorical(rows.week, periods, ordered=True)
    settled, plain = (tf.Panel.from_formula("q ~ lag(p)", f, INDEX) for f in (rows, sales()))
    assert tf.additive_fe(settled).slopes == pytest.approx(tf.additive_fe(plain).slopes)


def test_a_point_that_may_mark_thousands_is_refused_even_between_commas(tmp_path):
    (path := tmp_path / "sales.csv").write_text("shop,units\n1,1.196\n2,980\n")
    with pytest.raises(ValueError, match="decimal="):
        tf.read_table(path)
    assert tf.read_table(path, decimal=",").units.tolist() == [1196, 980]


@pytest.mark.parametrize("code, label", [(999, "Missing"), (0, "missing"), (-1, "keine Angabe")])
def test_a_labelled_stata_code_never_passes_for_a_measurement(tmp_path, code, label):
    rows = sales().assign(p=lambda f: [code, *np.rint(10 * f.p[1:]).astype(int)])
    rows.to_stata(tmp_path / "sales.dta", value_labels={"p": {code: label}})
    table = tf.read_table(tmp_path / "sales.dta")
    if label == "keine Angabe":
        with pytest.raises(ValueError, match=label):
            tf.Panel.from_frame(table, "q", "p", INDEX)
    else:
        assert tf.Panel.from_frame(table, "q", "p", INDEX).rows_dropped == 1


def test_an_iteration_that_diverges_is_refused():
    options = {"rank": 2, "bandwidth": 8 / 30**0.5, "kernel": "epanechnikov"}
    with pytest.raises(ValueError, match="diverges"):
        tf.iterative_within(data := panel((30, 30, 30)), **options)
    fit = tf.iterative_within(data, checks=False, **options)
    assert "divergence" in fit.diagnostics.warning_kinds


def test_a_tuple_of_sizes_is_refused_with_both_ways_to_write_it():
    with pytest.raises(ValueError, match=r"\[\(20, 30, 100\)\].*\[20, 30, 100\]"):
        simulate("growing", {"OLS": "pooled_ols"}, sizes=(20, 30, 100))
