"""A result carries the settings that made it, and every table of fits says how they differ."""

import inspect
import pickle
from functools import partial

import numpy as np
import pytest
from support.panels import EVERY_ESTIMATOR, arrays

import tensorfe as tf
from tensorfe.inference.options import Options

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
Y, X = arrays((12, 12, 12))
make = partial(tf.Panel.from_arrays, Y, X, index=["brand", "store", "week"])
PANEL, LEVELS = make(instruments=X + X**3), np.arange(12)
# For each argument: an estimator that takes it, and two values that give different numbers.
CHANGES = {
    "rank": (tf.orthogonal, 1, [1, 2, 1]),
    "regressor_rank": (tf.orthogonal, None, 0),
    "bandwidth": (tf.weighted_within, 0.5, 0.5001),
    "kernel": (tf.weighted_within, "gaussian", "triangular"),
    "proxies": (tf.weighted_within, {0: LEVELS}, {0: LEVELS**2}),
    "split": (tf.weighted_within, False, True),
    "gap": (partial(tf.weighted_within, split=True), 0, [0, 0, 1]),
    "residual": (partial(tf.weighted_within, iv=False), "transformed", "preliminary"),
    "passes": (tf.iterative_within, 100, 10),
    "refresh": (partial(tf.iterative_within, start="ols"), True, False),
    "rows": (tf.factor, 0, 1),
    "within": (tf.factor, True, False),
    "start": (tf.factor, "global", "ols"),
    "bias_correction": (partial(tf.factor, iv=False), False, True),
    "lags": (partial(tf.factor, bias_correction=True, iv=False, cov_type="robust"), 0, 3),
    "groups": (tf.group_fe, {0: LEVELS % 2}, {0: LEVELS // 6}),
    "partial_sample": (tf.additive_fe, 1, "all"),
    "clusters": (tf.additive_fe, "brand", "store"),
    "shared_levels": (partial(tf.pooled_ols, cov_type="jackknife"), [], [0, 1]),
    "debiased": (tf.cce, True, False),
    "cov_type": (tf.additive_fe, "robust", "hac"),
    "iv": (tf.additive_fe, False, True),
}


def rows_of(table):
    """The entries of a comparison by row, as its LaTeX has them."""
    lines = [line.removesuffix(r" \\").split(" & ") for line in table.to_latex().splitlines()]
    return {label: entries for label, *entries in lines if entries}


def test_every_argument_that_can_change_a_number_is_tried_below():
    functions = [getattr(each, "func", each) for each in EVERY_ESTIMATOR.values()]
    names = {name for function in functions for name in inspect.signature(function).parameters}
    names |= set(Options.__annotations__)
    assert names - set(CHANGES) == {"panel", "options", "checks", "min_share"}


@pytest.mark.parametrize("name", CHANGES)
def test_a_table_and_the_summaries_show_the_setting_that_differs(name):
    estimator, *values = CHANGES[name]
    fits = [estimator(PANEL, **{name: value}) for value in values]
    label = {"cov_type": "errors", "iv": "instruments"}.get(name, name.replace("_", " "))
    first, second = rows_of(tf.compare(fits))[label.capitalize()]
    assert first != second
    assert len({str(fit).partition("settings:")[2].split("\n\n")[0] for fit in fits}) == 2


def test_a_table_shows_other_weights_and_outcomes():
    panels = [make(weights=1.0 + w.reshape(-1, 1, 1)) for w in (LEVELS, LEVELS**2)]
    panels.append(tf.Panel(PANEL.data, ["sales", "x"], PANEL.index, PANEL.labels))
    rows = rows_of(tf.compare([tf.pooled_ols(panel) for panel in panels]))
    assert rows["Outcome"] == ["y", "y", "sales"]
    assert len(set(rows["Weights"])) == 3


def test_two_ways_to_write_a_setting_are_one_setting():
    first = tf.weighted_within(PANEL, 1, 1, clusters=0, proxies={0: LEVELS})
    second = tf.weighted_within(
        PANEL,
        [1] * 3,
        1.0,
        cov_type="clustered",
        clusters=["brand"],
        proxies={"brand": 1.0 * LEVELS},
    )
    assert first.settings == second.settings
    assert len(str(first.settings)) < 400
    assert "Kernel" not in rows_of(tf.compare([first, second, tf.additive_fe(PANEL)]))


def test_a_pickle_keeps_its_settings():
    fit = tf.factor(PANEL, "store", 2)
    assert pickle.loads(pickle.dumps(fit)).settings["rows"] == "store"


def test_a_result_without_names_takes_the_others_unless_they_disagree():
    fit, own = tf.additive_fe(PANEL), tf.Result([3.0], [[1.0]])
    assert tf.compare([own, fit]).params.to_dict("index") == {"x": {"(1)": 3, "(2)": fit.slopes[0]}}
    other = tf.Result([1.0], [[1.0]], names=("price",))
    assert list(tf.compare([fit, other, own]).params.index) == ["x", "price", "x1"]
    assert list(tf.compare([fit, tf.Result([1, 2], np.eye(2))]).params.index) == ["x", "x1", "x2"]


def test_sensitivity_labels_a_list_by_dimension_and_can_sweep_any_argument():
    assert "rank 2, regressor_rank 0/2/4 " in str(
        tf.sensitivity(PANEL, rank=[2], regressor_rank=[0, 2, 4])
    )
    table = tf.sensitivity(PANEL, rank=2, vary={"regressor_rank": [0, 2]}).table
    expected = [tf.orthogonal(PANEL, 2, regressor_rank=count).slopes[0] for count in (0, 2)]
    assert table[1:].set_index("regressor_rank").estimate.to_dict() == {
        0: expected[0],
        2: expected[1],
    }
    for options in ({"vary": {"passes": 3}}, {"vary": {"rank": [1, 2]}, "rank": 1}):
        with pytest.raises(ValueError, match="once, with a list"):
            tf.sensitivity(PANEL, tf.iterative_within, **options)


@pytest.mark.parametrize("estimator", [tf.additive_fe, tf.cce, lambda panel: tf.cce(panel)])
def test_sensitivity_says_what_an_estimator_lacks(estimator):
    with pytest.raises(TypeError, match=f"{estimator.__name__} has no rank to vary"):
        tf.sensitivity(PANEL, estimator)


def test_a_choice_of_bandwidth_prints_a_line_for_each():
    choice = tf.choose_bandwidth(PANEL, grid=[0.5, 1, 2], checks=False, cov_type="robust")
    title, _, *rows = str(choice).splitlines()
    assert f"bandwidth {choice.bandwidth:g} is chosen" in title
    assert [float(row.split()[0]) for row in rows] == [0.5, 1, 2]
    assert [float(row.split()[0]) for row in rows if "chosen" in row] == [choice.bandwidth]
