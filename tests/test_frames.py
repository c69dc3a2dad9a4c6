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
