"""Two-stage least squares after each transformation."""

from functools import partial

import numpy as np
import pytest
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from support import dummies
from support.panels import ESTIMATORS

import tensorfe as tf

ALL = ESTIMATORS | {
    "groups": partial(tf.group_fe, groups={0: np.arange(24) % 3}),
    "split": partial(tf.orthogonal, split=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("has_effects", [False, True])
@pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
def test_instruments_are_used_unless_they_are_turned_off(name, has_effects):
    rng = np.random.default_rng(0)
    z, u = rng.standard_normal((2, 24, 20, 26))
    effects = has_effects * np.einsum("i,j,t->ijt", *map(rng.standard_normal, z.shape))
    z += effects * (name in ("factor", "linear", "orthogonal", "split"))
    panel = tf.Panel.from_arrays(z + 3 * u + 2 * effects, z + u, instruments=z)
    ignored, used = ALL[name](panel, iv=False), ALL[name](panel, iv=True if name == "ols" else None)
    assert ignored.slopes[0] > 1.8
    assert "instruments not used: z" in ignored.summary
    assert abs(used.slopes[0] - 1) < 3 * used.errors[0] < 0.2
    assert used.diagnostics.converged
    assert used.diagnostics.first_stage_f["x"] > 100
    assert "not used" not in used.summary


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize("estimator", [tf.pooled_iv, tf.additive_fe])
def test_slopes_errors_and_first_stage_with_holes_weights_and_an_exogenous_regressor(estimator):
    rng, shape = np.random.default_rng(0), (7, 6, 8)
    control, u, *excluded = rng.standard_normal((4, *shape))
    x, z = [excluded[0] - 0.5 * excluded[1] + control + u, control], [*excluded, control]
    y, weights = x[0] + control + 2 * u, rng.lognormal(size=shape) * (rng.random(shape) > 0.1)
    panel = tf.Panel.from_arrays(y, x, instruments=z, weights=weights)
    effects = np.ones((y.size, 1))
    if estimator is tf.additive_fe:
        effects = dummies.effect_columns(dummies.constants(shape))
    fit = estimator(panel, iv=True, cov_type="robust", debiased=False)
    expected, first = dummies.Fit(y, x, effects, weights, z), dummies.Fit(x[0], z, effects, weights)
    assert_allclose(fit.slopes, expected.slopes)
    assert_allclose(fit.covariance, expected.sandwich(np.eye(fit.nobs)), 1e-6)
    wald = first.slopes[:2] @ np.linalg.solve(
        first.sandwich(np.eye(fit.nobs))[:2, :2], first.slopes[:2]
    )
    assert fit.diagnostics.first_stage_f == pytest.approx({"x1": wald / 2})


def test_pooled_iv_equals_linearmodels():
    y, x, *z = np.random.default_rng(0).standard_normal((4, 6, 5, 20))
    x = x + sum(z)
    fit = tf.pooled_iv(tf.Panel.from_arrays(y, x, instruments=z), cov_type="robust")
    model = IV2SLS(y.ravel(), np.ones(y.size), x.ravel(), np.reshape(z, (2, -1)).T)
    expected = model.fit(cov_type="robust", debiased=True)
    assert_allclose([fit.intercept, *fit.slopes], expected.params)
    assert_allclose(fit.errors, expected.std_errors[1:])


def test_weak_and_absorbed_instruments_are_named():
    y, x, z = np.random.default_rng(0).standard_normal((3, 12, 12, 12))
    with pytest.warns(tf.ReliabilityWarning, match="instruments are weak"):
        tf.additive_fe(tf.Panel.from_arrays(y, x, instruments=z), iv=True)
    with pytest.raises(ValueError, match="absorb instrument 'z': it does not vary over 'dim1'"):
        tf.orthogonal(tf.Panel.from_arrays(y, x, instruments=z[:1] + 0 * z), iv=True)
