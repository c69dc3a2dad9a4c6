"""Labels and spelling do not matter: for every estimator, and every kind of standard error."""

import copy
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.panels import ERRORS, EVERY_ESTIMATOR, arrays

import tensorfe as tf
from tensorfe.simulation.designs import growing
from tensorfe.simulation.infeasible import infeasible

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
every_estimator = pytest.mark.parametrize("name", EVERY_ESTIMATOR)
# The jackknife is slow, and the same code for every estimator, so a third of them try it.
every_fit = pytest.mark.parametrize(
    ("name", "errors"),
    [
        (name, errors)
        for at, name in enumerate(EVERY_ESTIMATOR)
        for errors in ERRORS
        if errors.get("cov_type") != "jackknife" or at % 3 == 0
    ],
    ids=str,
)
copiers = pytest.mark.parametrize(
    "copier", [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]
)
SHAPE, INDEX = (7, 8, 10), ["item", "shop", "week"]


def frame():
    y, x = arrays(SHAPE, regressors=2, rank=1)
    z = x + np.random.default_rng(1).standard_normal(x.shape) / 2
    columns = dict(zip(["q", "p", "ad", "z1", "z2"], map(np.ravel, [y, *x, *z]), strict=True))
    cells = pd.MultiIndex.from_product(map(range, SHAPE), names=INDEX)
    return pd.DataFrame(columns, cells).reset_index()


def panel_of(rows, x=("p", "ad")):
    return tf.Panel.from_frame(rows, "q", list(x), INDEX, instruments=["z1", "z2"])


def assert_same(fit, other):
    assert_allclose(fit.params, other.params[fit.params.index], 1e-6)
    assert_allclose(fit.conf_int(), other.conf_int().loc[fit.params.index], 1e-6)


@pytest.mark.slow
@every_fit
def test_names_and_the_order_of_rows_and_regressors_change_nothing(name, errors):
    rows, rng = frame(), np.random.default_rng(0)
    respelled = rows.sample(frac=1, random_state=0).assign(
        item=lambda r: rng.permutation(list("ABCDEFG"))[r["item"]],
        shop=lambda r: pd.Categorical(rng.permutation(8)[r.shop] + 100, range(95, 112)),
        week=lambda r: pd.Timestamp("2020-01-06") + pd.to_timedelta(7 * r.week, "D"),
    )
    fit = partial(EVERY_ESTIMATOR[name], checks=False, **errors)
    assert_same(fit(panel_of(rows)), fit(panel_of(respelled, ["ad", "p"])))


@pytest.mark.slow
@every_fit
def test_empty_levels_change_nothing(name, errors):
    plain = panel_of(frame())
    y, x, z = (
        np.insert(np.insert(values, [0, 3, 3], np.nan, axis=-3), 8, np.nan, axis=-2)
        for values in (plain.y, plain.x, plain.instruments.x)
    )
    with pytest.warns(UserWarning, match="NaN"):
        padded = tf.Panel.from_arrays(y, x, instruments=z, x_names=plain.x_names)
    fit = partial(EVERY_ESTIMATOR[name], checks=False, **errors)
    assert_same(fit(plain), fit(padded))


def test_the_jackknife_counts_only_the_units_that_have_data():
    y, x = arrays((20, 12))
    y[6:] = np.nan
    with pytest.warns(UserWarning, match="NaN"):
        panel = tf.Panel.from_arrays(y, x)
    assert tf.additive_fe(panel, cov_type="jackknife").degrees == 5


def test_a_sample_split_says_that_it_depends_on_the_order_of_ids():
    fit = tf.orthogonal(tf.Panel.from_arrays(*arrays((12, 12, 12))), 1, split=True)
    assert "order of its labels" in str(fit.summary)


@pytest.mark.slow
@every_estimator
@copiers
def test_a_copy_of_a_panel_is_read_only_and_gives_the_same_fit(name, copier):
    panel = panel_of(frame().iloc[3:])
    fit, twin = EVERY_ESTIMATOR[name](panel), copier(panel)
    for values in (twin.y, twin.x, twin.weights, twin.instruments.x):
        with pytest.raises(ValueError, match="read-only"):
            values += 4
    with pytest.raises(AttributeError):
        twin.data = twin.data + 4
    assert_same(fit, EVERY_ESTIMATOR[name](twin))


@pytest.mark.slow
@every_fit
def test_a_pickled_fit_behaves_as_the_original_does(name, errors):
    rows = frame()
    fit = EVERY_ESTIMATOR[name](panel_of(rows), **errors)
    for twin in (copy.deepcopy(fit), pickle.loads(pickle.dumps(fit))):
        assert str(twin.summary) == str(fit.summary)
        assert twin.wald_test("p = 1, ad = 2") == fit.wald_test("p = 1, ad = 2")
        assert_allclose(rows[::-1].assign(r=twin.resids).r, rows.assign(r=fit.resids).r[::-1])


@copiers
def test_a_copy_of_a_drawn_panel_still_knows_its_effects(copier):
    panel, _ = growing(np.random.default_rng(0), (8, 8, 8))
    assert_same(infeasible(panel), infeasible(copier(panel)))
