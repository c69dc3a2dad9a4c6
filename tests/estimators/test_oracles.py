"""Agreement with other programs: linearmodels here, and stored values on real data."""

import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS, PooledOLS
from linearmodels.datasets import wage_panel
from numpy.testing import assert_allclose
from support.panels import arrays

import tensorfe as tf
from tensorfe import paper

COVARIANCES = [
    ({"cov_type": "unadjusted"}, {"cov_type": "unadjusted"}),
    ({"cov_type": "robust"}, {"cov_type": "robust"}),
    ({"lags": 3, "partial_sample": "all"}, {"cov_type": "kernel", "bandwidth": 3}),
    ({"lags": 10**9, "partial_sample": 1}, {"cov_type": "clustered", "cluster_entity": True}),
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*independent blocks")
@pytest.mark.parametrize("ours, theirs", COVARIANCES)
@pytest.mark.parametrize("shape", [(15, 12), (30, 200)], ids=["short", "long"])
def test_ols_and_fixed_effects_equal_linearmodels(shape, ours, theirs):
    y, x = arrays(shape, regressors=2)
    panel = tf.Panel.from_arrays(y, x)
    index = pd.MultiIndex.from_product(map(range, shape))
    outcome, regressors = (
        pd.Series(y.ravel(), index),
        pd.DataFrame(x.reshape(2, -1).T, index, ["a", "b"]),
    )
    models = {
        tf.pooled_ols: PooledOLS(outcome, regressors.assign(const=1)),
        tf.additive_fe: PanelOLS(outcome, regressors, entity_effects=True, time_effects=True),
    }
    for estimator, model in models.items():
        fit, expected = estimator(panel, **ours), model.fit(debiased=True, **theirs)
        assert_allclose(fit.params, expected.params[:2], 1e-10)
        assert_allclose(fit.std_errors, expected.std_errors[:2], 1e-6)
        assert fit.intercept == pytest.approx(expected.params.get("const"))


def test_three_way_effects_equal_dummies():
    y, x = arrays((4, 5, 6))
    cells = np.indices(y.shape).reshape(3, -1)
    pairs = [cells[a] * 10 + cells[b] for a, b in [(0, 1), (0, 2), (1, 2)]]
    design = np.hstack([x.reshape(-1, 1), *(pd.get_dummies(pair) for pair in pairs)])
    inverse = np.linalg.pinv(design, 1e-10)
    residual = y.ravel() - design @ inverse @ y.ravel()
    variance = residual @ residual / (y.size - np.linalg.matrix_rank(design))
    fit = tf.additive_fe(tf.Panel.from_arrays(y, x), cov_type="unadjusted")
    assert_allclose(fit.slopes, inverse[0] @ y.ravel())
    assert_allclose(fit.covariance, variance * inverse[0] @ inverse[0])


@pytest.mark.parametrize("cov_type", ["unadjusted", "robust"])
def test_iv_is_two_regressions(cov_type):
    y, x = arrays((6, 5, 20))
    z = x + np.random.default_rng(1).standard_normal((2, *y.shape))
    fit = tf.pooled_iv(tf.Panel.from_arrays(y, x, instruments=z), cov_type=cov_type)
    ones = np.ones_like(y)
    both = np.array([ones, *z])
    fitted = np.tensordot(paper.ols(x[0], both), both, 1)
    intercept, slope = paper.ols(y, np.array([ones, fitted]))
    assert_allclose([fit.intercept, *fit.slopes], [intercept, slope])
    squares, spread = (y - intercept - slope * x[0]) ** 2, (fitted - fitted.mean()) ** 2
    meat = np.sum(spread * (squares if cov_type == "robust" else squares.mean()))
    assert_allclose(fit.covariance, meat / spread.sum() ** 2 * y.size / (y.size - 2))


@pytest.mark.slow
def test_wages():
    """Vella and Verbeek's 545 men over 8 years, which come with linearmodels."""
    frame, names = wage_panel.load(), ["expersq", "union", "married"]
    panel = tf.Panel.from_frame(frame, "lwage", names, ["nr", "year"])
    data = frame.set_index(["nr", "year"])
    expected = PanelOLS(data.lwage, data[names], entity_effects=True, time_effects=True).fit()
    fit = tf.additive_fe(panel, cov_type="unadjusted")
    assert_allclose([fit.params, fit.std_errors], [expected.params, expected.std_errors], 1e-8)
    expected = paper.factor(panel.y, panel.x, 0, 1).beta
    assert_allclose(tf.factor(panel, 0, 1, start="ols").slopes, expected, 1e-6)
    assert 0.02 < tf.orthogonal(panel, 1).params["union"] < 0.15


def test_cigar(real_data):
    frame = tf.read_table(real_data("cigar.csv"))
    panel = tf.Panel.from_frame(frame, "Sales", "Price", ["State", "Year"])
    by_state = tf.Panel.from_arrays(
        *(a - a.mean(axis=-1, keepdims=True) for a in (panel.y, panel.x))
    )
    fits = [
        tf.additive_fe(panel),
        tf.factor(panel, "State", 2),
        tf.factor(by_state, 0, 2, within=False),
        tf.factor(panel, "Year", 2, within=False),
        tf.factor(panel, "State", 3, within=False),
    ]
    expected = [-1.08471168, -0.52415741, -0.42538939, 0.07790896, -0.51996280]
    assert_allclose([fit.slopes[0] for fit in fits], expected, atol=2e-8)
    assert [round(slopes[0], 4) for slopes, _ in fits[-1].diagnostics.other_minima] == [0.4954]
    nearest = tf.factor(panel, "State", 3, within=False, start="ols")
    assert nearest.slopes[0] == pytest.approx(0.4954, abs=1e-4)


def test_beer_extract(real_data):
    frame = tf.read_table(real_data("wber_extract.csv"))
    frame = frame.assign(q=np.log(frame.MOVE), p=np.log(frame.PRICE))
    panel = tf.Panel.from_frame(frame, "q", "p", ["UPC", "STORE", "WEEK"])
    fits = [tf.pooled_ols(panel), tf.additive_fe(panel)]
    fits += [tf.factor(panel, rows, 2, start="ols") for rows in panel.index]
    expected = [0.650771, -2.911241, -3.244253, -2.471980, -3.682787]
    assert_allclose([fit.slopes[0] for fit in fits], expected, atol=1e-6)
    with pytest.raises(ValueError, match="of its variation survives"):
        tf.weighted_within(panel, 5, 0.25, start="global")


def test_orange_juice_block(real_data):
    frame, index = tf.read_table(real_data("orange_juice.csv.gz")), ["brand", "store", "week"]
    frame["log_price"] = np.log(frame.price)
    with pytest.raises(ValueError, match="complete_block"):
        tf.Panel.from_frame(frame, "logmove", "log_price", index, missing="raise")
    block = tf.complete_block(frame, index)
    assert len(block.frame) + block.rows_dropped == len(frame)
    assert len(block.frame) > 35_000
    panel = tf.Panel.from_frame(block.frame, "logmove", ["log_price", "deal"], index)
    assert tf.orthogonal(panel, 2).conf_int().loc["log_price", "upper"] < -1
