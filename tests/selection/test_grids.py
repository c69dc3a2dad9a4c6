"""`sensitivity` and `choose_bandwidth`: the values that they take, and idle arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.panels import panel

import tensorfe as tf

PANEL = panel((9, 8, 10))
PROXIES = {n: np.random.default_rng(n).normal(size=(size, 1)) for n, size in enumerate(PANEL.shape)}
GROUPS = {n: np.arange(size) % 2 for n, size in enumerate(PANEL.shape)}


@pytest.mark.parametrize(
    "estimator, options, idle",
    [
        (tf.group_fe, {"groups": GROUPS}, "rank"),
        (tf.weighted_within, {"proxies": PROXIES, "rank": [1, 2], "bandwidth": [1, 2]}, "rank"),
        (tf.iterative_within, {"proxies": PROXIES, "rank": [1, 2, 50]}, "rank"),
        (tf.weighted_within, {"kernel": "linear", "bandwidth": [1, 2]}, "bandwidth"),
        (tf.iterative_within, {"kernel": "linear", "rank": [1, 2], "bandwidth": [1, 2]}, "band"),
        (tf.orthogonal, {"proxies": PROXIES}, "rank"),
        (tf.weighted_within, {"rank": 0, "bandwidth": [0.5, 1]}, "bandwidth"),
        (tf.group_fe, {"groups": 1}, "rank"),
        (lambda data, rank: tf.additive_fe(data), {}, "rank"),
    ],
)
def test_an_argument_without_effect_is_refused(estimator, options, idle):
    with pytest.raises(ValueError, match=rf"^{idle}\w* has no effect"):
        tf.sensitivity(PANEL, estimator, **options)


def test_a_rank_still_counts_where_only_some_proxies_are_given():
    assert len(tf.sensitivity(PANEL, proxies={0: PROXIES[0]}, rank=[1, 2]).fits) == 2


@pytest.mark.parametrize("kind", [pd.Series, pd.Index, np.array, tuple, iter, set])
def test_any_collection_of_values_will_do(kind):
    expected = [tf.orthogonal(PANEL, rank, checks=False).slopes[0] for rank in (1, 2)]
    assert_allclose(tf.sensitivity(PANEL, rank=kind([1, 2])).table.estimate[1:], expected)


def test_a_choice_among_idle_bandwidths_says_so():
    with pytest.warns(UserWarning, match="same fit"):
        tf.choose_bandwidth(PANEL, kernel="linear", checks=False)


def test_the_table_names_the_errors_that_your_own_function_chose():
    path = tf.sensitivity(PANEL, lambda data, rank: tf.factor(data, rank=rank, clusters=0))
    title, _, additive, *_ = str(path).splitlines()
    assert "clustered errors" in title and "multiway errors" in additive
