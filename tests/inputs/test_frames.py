"""Tables as people bring them."""

import numpy as np
import pandas as pd
import pytest
from support.panels import long_frame

import tensorfe as tf

INDEX = ["item", "shop", "week"]


def build(frame):
    return tf.Panel.from_frame(frame, "q", ["p"], INDEX)


def test_ids_may_be_in_the_index_and_names_in_any_case():
    frame = long_frame()
    assert (
        build(frame.rename(columns={"q": "Q"}).set_index(INDEX)).data == build(frame).data
    ).all()


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda f: pd.concat([f, f[13:14]]), "duplicates.*item=0, shop=1, week=1"),
        (lambda f: pd.concat([f[1:], f[13:14]]), "duplicates"),
        (
            lambda f: f.drop(index=239),
            "1 of the 5 × 4 × 12.*item=4, shop=3, week=11.*complete_block",
        ),
        (
            lambda f: f.assign(q=f.q.mask(f.index == 2, -np.inf)),
            "'q'.*-inf at item=0, shop=0, week=2",
        ),
        (lambda f: f.assign(p=f.p.astype("Float64").mask(f.index == 2)), "'p' is NaN"),
        (lambda f: f.assign(p=f.p.astype(object).mask(f.index == 2, "n.a")), "not numbers.*n.a"),
        (lambda f: f.assign(shop=f.shop.mask(f.index == 7)), r"'shop' is empty.*\[7\]"),
        (lambda f: f[f.shop == 0], "'shop' has size 1"),
        (lambda f: f.rename(columns={"week": "weeks"}), "Did you mean 'weeks'"),
        (lambda f: f.assign(week=[f"{w % 4 + 1}/{w // 4 + 1}/1991" for w in f.week]), "day-first"),
        (lambda f: f[:0], "no rows"),
    ],
)
def test_faults_are_named_with_examples(spoil, message):
    with pytest.raises(ValueError, match=message):
        tf.Panel.from_frame(spoil(long_frame()), "q", ["p"], INDEX, missing="raise")


def test_labelled_proxies_and_groups_are_matched_by_label():
    panel, values = build(long_frame((8, 7, 12))), np.arange(8.0) ** 2
    labelled = pd.Series(values)[::-1]
    by_position = tf.weighted_within(panel, bandwidth=1, proxies={0: values})
    assert (
        tf.weighted_within(panel, bandwidth=1, proxies={"item": labelled}).slopes
        == by_position.slopes
    )
    by_position = tf.group_fe(panel, {0: values > 5})
    assert tf.group_fe(panel, {"item": labelled > 5}).slopes == by_position.slopes


def test_rows_without_a_value_are_dropped_with_one_warning_that_counts_them():
    frame = long_frame().drop(index=100).assign(w=1.0)
    frame.loc[:2, "q"], frame.loc[2:3, "p"], frame.loc[9, "w"] = -np.inf, np.nan, 0
    with pytest.warns(
        UserWarning, match="Dropped 5 of 239 rows.*3 in 'q', 2 in 'p', 1 in the w"
    ) as seen:
        panel = tf.Panel.from_frame(frame, "q", "p", INDEX, weights="w")
    assert len(seen) == 1
    assert np.flatnonzero(~panel.observed).tolist() == [0, 1, 2, 3, 9, 100]
    summary = tf.additive_fe(panel, checks=False).summary
    assert "234 cells" in summary
    assert "rows dropped: 5" in summary


def test_a_mistyped_id_is_named():
    frame = long_frame()
    frame.loc[17, "shop"] = 41
    with pytest.warns(UserWarning, match="single row has shop=41"):
        build(frame)
    with pytest.raises(ValueError, match="single row has shop=41"):
        tf.Panel.from_frame(frame, "q", "p", INDEX, missing="raise")


@pytest.mark.slow
@pytest.mark.parametrize("levels, dimensions", [(1000, 3), (100_000, 4), (250, 3)])
def test_a_panel_too_large_or_too_sparse_is_refused_with_the_limit(levels, dimensions):
    ids = np.random.default_rng(0).integers(levels, size=(100_000, dimensions))
    frame = pd.DataFrame(ids).rename(columns=str).drop_duplicates().assign(q=1.0, p=2.0)
    with pytest.raises(ValueError, match=r"limited to 50,000,000 cells.*2% must be filled"):
        tf.Panel.from_frame(frame, "q", "p", list(frame)[:dimensions])


def test_categoricals_and_bad_weights_are_refused_and_any_list_of_names_is_taken():
    frame = long_frame().assign(deal=lambda f: pd.Categorical(f.index % 3), z=lambda f: f.p**2)
    with pytest.raises(ValueError, match=r"categorical.*C\(deal\)"):
        tf.Panel.from_frame(frame, "q", ["p", "deal"], INDEX)
    with pytest.raises(ValueError, match="weights are negative"):
        tf.Panel.from_frame(frame, "q", "z", INDEX, weights="p")
    panel = tf.Panel.from_frame(
        frame, "q", pd.Index(["p"]), pd.Index(INDEX), pd.Index(["z", "week"])
    )
    assert panel.instruments.x_names == ("z", "week")


def test_a_formula_gives_the_columns_that_one_would_make_by_hand():
    def twice(values):
        return 2 * values

    frame = long_frame().assign(
        q=lambda f: np.exp(f.q), deal=lambda f: np.where(f.index % 7, "no", "yes")
    )
    frame.loc[5, "q"], frame.loc[8, "deal"], frame["z"] = 0, None, frame.p**2
    formula = "np.log(q) ~ C(deal) + twice(z):week + [p ~ z]"
    with pytest.warns(UserWarning, match="Dropped 2 of 240"):
        panel = tf.Panel.from_formula(formula, frame.set_index("week")[::-1], INDEX)
    kept = frame.drop(index=[5, 8])
    assert panel.x_names == ("C(deal)[T.yes]", "p", "twice(z):week")
    by_hand = [np.log(kept.q), kept.deal == "yes", kept.p, 2 * kept.z * kept.week]
    assert np.allclose(panel.data[:, panel.observed], by_hand)
    assert np.allclose(panel.instruments.x[:, panel.observed], [by_hand[1], kept.z, by_hand[3]])


@pytest.mark.parametrize(
    "formula, message",
    [
        ("q ~ p | item", "adds the fixed effects"),
        ("q", "Expected a formula"),
        ("q ~ price", "cannot be used.*price"),
        ("q ~ p +", "cannot be used"),
        ("q ~ 1", "needs one numeric outcome and a regressor"),
    ],
)
def test_a_faulty_formula_is_explained(formula, message):
    with pytest.raises(ValueError, match=message):
        tf.Panel.from_formula(formula, long_frame(), INDEX)


@pytest.mark.parametrize("dtype", ["int8", "Int8", "uint8", "float16", "object", "str"])
def test_a_formula_does_its_arithmetic_in_full_precision(dtype):
    frame = long_frame()
    age = 18 + np.arange(len(frame)) % 47
    frame = frame.assign(age=pd.Series(age).astype(dtype), shop=frame.shop.astype("int8"))
    panel = tf.Panel.from_formula("q ~ I(age**2) + np.log(age) + C(shop)", frame, INDEX)
    assert np.array_equal(panel.x[:2].reshape(2, -1), [age**2, np.log(age)])
    assert panel.x_names[2] == "C(shop)[T.1]"


@pytest.mark.filterwarnings("ignore:Dropped")
def test_a_lag_goes_by_unit_and_period_in_any_order_of_the_rows():
    frame = long_frame()
    p = frame.p.to_numpy().reshape(5, 4, 12)
    rows = frame[frame.week != 5].sample(frac=1, random_state=0)
    panel = tf.Panel.from_formula("q ~ lag(p, 2)", rows, INDEX)
    assert list(panel.labels[-1]) == [2, 3, 4, 6, 8, 9, 10, 11]
    assert np.array_equal(panel.x[0], p[..., [0, 1, 2, 4, 6, 7, 8, 9]])


@pytest.mark.parametrize(
    "formula, message",
    [
        ("q ~ p + [p ~ week]", "'p' is endogenous"),
        ("q ~ p:shop + [p ~ week]", "'p:shop' would be an instrument"),
        ("q ~ text", r"not numbers, such as \['\$3.49'\]"),
    ],
)
def test_a_formula_that_would_mislead_is_refused(formula, message):
    frame = long_frame()
    with pytest.raises(ValueError, match=message):
        tf.Panel.from_formula(formula, frame.assign(text=["$3.49", *frame.p[1:]]), INDEX)


@pytest.mark.parametrize("formula", ["q ~ 0 + p + deal", "q ~ p + deal - 1"])
def test_the_constant_stays_and_an_unused_category_goes(formula):
    frame = long_frame()
    frame["deal"] = pd.Categorical(np.where(frame.p > 0, "b", "c"), ["a", "b", "c", "d"])
    with pytest.warns(UserWarning, match="has a constant"):
        assert tf.Panel.from_formula(formula, frame, INDEX).x_names == ("p", "deal[T.c]")


def test_arrays_of_one_shape_are_stored_one_after_the_other():
    y, x = np.random.default_rng(0).standard_normal((2, 4, 5, 6))
    assert tf.Panel.from_arrays(y, x).data.flags.c_contiguous
