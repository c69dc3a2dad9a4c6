"""Tables as people bring them."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from support.panels import long_frame

import tensorfe as tf

INDEX = ["item", "shop", "week"]
DAYS = pd.date_range("1991-11-14", periods=12, freq="7D")
MONTHS = pd.period_range("1991-01", periods=12, freq="M")
SEASONS = [f"{season} term" for season in "zyxwvutsrqpo"]


def build(frame):
    return tf.Panel.from_frame(frame, "q", ["p"], INDEX)


@pytest.mark.parametrize(
    "periods",
    [
        DAYS,
        DAYS.date,
        DAYS.tz_localize("America/Chicago"),
        DAYS.strftime("%d/%m/%Y"),
        DAYS.strftime("%b %d, %Y"),
        MONTHS,
        DAYS.strftime("%d%m%Y"),
        (MONTHS + 6).strftime("%m.%Y"),
        [f"1991.{n}" for n in range(1, 13)],
        MONTHS.strftime("%B"),
        np.arange(-3, 9) / 2,
        [str(n) for n in range(5, 17)],
        [f"week {n}" for n in range(5, 17)],
        [f"Q{n % 4 + 1} {1990 + n // 4}" for n in range(12)],
        pd.Categorical(SEASONS, [*SEASONS, "unused"], ordered=True),
        pd.Categorical([f"w{n}" for n in range(5, 17)]),
    ],
    ids=lambda periods: str(periods[0]),
)
def test_any_row_order_and_spelling_of_time_gives_the_same_panel(periods):
    frame = long_frame()
    messy = frame.assign(
        week=pd.Series(periods).take(frame.week).array,
        item=[f"no. {8 + n}" for n in frame.item],
        shop=pd.Categorical(frame.shop, range(9)),
    )
    assert (build(messy.sample(frac=1, random_state=0)).data == build(frame).data).all()


def test_ids_may_be_in_the_index_and_names_in_any_case():
    frame = long_frame()
    assert (
        build(frame.rename(columns={"q": "Q"}).set_index(INDEX)).data == build(frame).data
    ).all()


def test_time_with_no_evident_order_is_a_warning():
    frame = long_frame()
    with pytest.warns(UserWarning, match="time order of 'week'"):
        build(frame.assign(week=np.array(SEASONS)[frame.week]))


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
        build(spoil(long_frame()))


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


@pytest.mark.parametrize("seed", range(10))
def test_the_block_is_complete_and_nearly_the_largest(seed):
    present = np.random.default_rng(seed).random((9, 14)) < 0.85
    frame = pd.DataFrame(np.argwhere(present), columns=["a", "b"])
    block = tf.complete_block(frame, ["a", "b"])
    rows, columns = (sorted(set(block.frame[name])) for name in "ab")
    assert present[np.ix_(rows, columns)].all()
    assert sorted(rows + block.dropped["a"]) == list(range(9))
    subsets = (list(s) for n in range(2, 10) for s in combinations(range(9), n))
    assert len(block.frame) >= 0.85 * max(len(s) * present[s].all(axis=0).sum() for s in subsets)


def test_keep_and_values_steer_the_block():
    frame = long_frame()
    frame.loc[(frame.week == 3) & (frame.item == 0), "q"] = -np.inf
    assert tf.complete_block(frame, INDEX).rows_dropped == 0
    assert tf.complete_block(frame, INDEX, values=["q"]).dropped == {
        "item": [],
        "shop": [],
        "week": [3],
    }
    assert tf.complete_block(frame, INDEX, values=["q"], keep=["week"]).dropped["item"] == [0]
    with pytest.raises(ValueError, match="No complete block"):
        tf.complete_block(frame[frame.item != frame.week], INDEX, keep=["week"])
