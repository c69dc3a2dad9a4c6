"""Residuals, effects, loadings and tables of several fits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.panels import ESTIMATORS, long_frame, panel

import tensorfe as tf

INDEX = ["item", "shop", "week"]


@pytest.mark.parametrize("name", ["ols", "additive", "factor", "linear", "orthogonal"])
def test_each_row_is_its_regressors_its_effect_and_its_residual(name):
    frame = long_frame((9, 8, 12)).sample(frac=0.9, random_state=0).assign(w=lambda f: 1 + f.shop)
    frame["item"] = "no. " + frame.item.astype(str)
    fit = ESTIMATORS[name](tf.Panel.from_frame(frame, "q", "p", INDEX, weights="w"))
    rows = frame.join(pickle.loads(pickle.dumps(fit)).resids, INDEX).join(fit.effects, INDEX)
    assert len(fit.resids) == len(frame) == fit.nobs
    assert_allclose(rows.q, fit.slopes[0] * rows.p + rows.effect + rows.residual, atol=1e-12)
    assert abs(np.sum(rows.w * rows.p * rows.residual)) < 1e-4
    assert "weighted: True" in fit.summary


def test_a_split_has_no_residuals_in_its_gaps():
    fit = tf.orthogonal(panel((14, 14, 14)), 2, split=True, gap=1)
    assert len(fit.resids) == fit.nobs == 12**3


@pytest.mark.parametrize("method", ["cp", "tucker"])
@pytest.mark.parametrize("share_missing", [0, 0.2])
@pytest.mark.filterwarnings("ignore:Dropped")
def test_loadings_recover_planted_ones(method, share_missing):
    rng = np.random.default_rng(0)
    planted = [rng.standard_normal(size) for size in (20, 15, 25)]
    x, noise = rng.standard_normal((2, 20, 15, 25))
    y = np.where(rng.random(x.shape) < share_missing, np.nan, x + 0.3 * noise + 5 * np.arange(25))
    fit = tf.orthogonal(tf.Panel.from_arrays(y + np.einsum("i,j,t->ijt", *planted), x, index=INDEX))
    found = fit.loadings(1, method)
    assert list(found) == INDEX
    for columns, truth in zip(found.values(), planted, strict=True):
        assert abs(np.corrcoef(columns["factor 1"], truth)[0, 1]) > 0.99
    if method == "cp":
        rebuilt = np.einsum("i,j,t->ijt", *(columns["factor 1"] for columns in found.values()))
        centred = np.einsum("i,j,t->ijt", *(truth - truth.mean() for truth in planted))
        assert np.std(rebuilt - centred) < 0.1 * centred.std()


def test_what_a_fit_lacks_is_explained():
    with pytest.raises(ValueError, match="no interactive effects"):
        tf.additive_fe(panel((8, 7, 9)), checks=False).loadings()
    with pytest.raises(AttributeError, match="kept no residuals"):
        tf.Result([1.0], [[1.0]]).resids  # noqa: B018


def test_fits_side_by_side():
    first = tf.Result([-2.5, 0.25], np.diag([0.01, 0.04]), ("price", "50% & more_"), nobs=1200)
    second = tf.Result([-3.0], [[0.09]], ("price",), diagnostics=tf.Diagnostics(warnings=("Odd.",)))
    table = tf.compare({"A": first, r"\B": second})
    rows = [line.split() for line in str(table).splitlines()]
    assert rows[1:3] == [["price", "-2.500", "-3.000"], ["(0.100)", "(0.300)"]]
    assert rows[-1] == [r"\B:", "Odd."]
    assert r"price & $-$2.500 & $-$3.000 \\" in table.to_latex()
    assert r"50\% \& more\_ & 0.250 &  \\" in table.to_latex()
    assert r"\B" not in table.to_latex()
    assert tf.compare([first, second]).std_errors.loc["price"].to_dict() == {"(1)": 0.1, "(2)": 0.3}


def test_a_table_shows_groups_apart_from_the_rank():
    data = panel((12, 12, 12))
    table = tf.compare([tf.group_fe(data, 4, rank=1, checks=False), tf.orthogonal(data, 2)])
    rows = [line.split() for line in str(table).splitlines()]
    assert ["Groups", "4"] in rows and ["Rank", "1", "2"] in rows
