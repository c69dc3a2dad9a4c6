"""paper.py against the paper's sums and other programs, and the library against paper.py."""

import numpy as np
import pytest
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from support import loops
from support.panels import arrays
from tensorly import unfold
from tensorly.tenalg import multi_mode_dot

import tensorfe as tf
from tensorfe import paper
from tensorfe.replication.audit.by_paper import VARIANCES, estimate
from tensorfe.replication.config.settings import load_settings
from tensorfe.simulation.designs import growing
from tensorfe.simulation.engine.rounds import draw
from tensorfe.simulation.engine.studies import expand

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
SMOOTHER = {"rank": 2, "bandwidth": 0.9, "start": "ols"}
CALLS = {
    "ols": {"function": "pooled_ols"},
    "additive": {"function": "additive_fe"},
    "factor by the first": {"function": "factor", "rows": 0, "rank": 2, "start": "ols"},
    "factor by the second": {"function": "factor", "rows": 1, "rank": 1, "start": "ols"},
    "factor by time": {"function": "factor", "rows": -1, "rank": 2, "start": "global"},
    "weighted": {"function": "weighted_within", **SMOOTHER},
    "iterative": {"function": "iterative_within", **SMOOTHER},
    "linear": {"function": "orthogonal", "rank": 2, "regressor_rank": 0},
}
# Each takes the library down a branch that it chooses by size, for speed.
SHAPES = {
    "2-D": (14, 17),
    "3-D": (9, 8, 10),
    "4-D": (6, 7, 6, 8),
    "more rows than columns": (70, 6, 7),
    "a loop over lags, and batched products": (16, 12, 80),
    "cheap bounds in the search for the global minimum": (7, 8, 40),
}


def test_flattening_and_the_transformation_are_tensorlys_and_equation_3():
    rng = np.random.default_rng(0)
    array = rng.standard_normal((3, 4, 5))
    weights = [paper.kernel_weights(rng.standard_normal((size, 2)), 0.8) for size in array.shape]
    matrices = [np.eye(len(matrix)) - matrix for matrix in weights]
    assert all((paper.flatten(array, n) == unfold(array, n)).all() for n in range(3))
    assert_allclose(paper.transform(array, matrices), multi_mode_dot(array, matrices), 1e-10)
    assert_allclose(paper.transform(array, matrices), loops.weighted_difference(array, weights))


def test_kernel_weights_are_equation_10():
    proxies = np.random.default_rng(0).standard_normal((6, 2)) * [1, 30]
    assert_allclose(paper.kernel_weights(proxies, 0.7), loops.kernel_weights(proxies, 0.7))


def test_the_factor_estimator_gives_xtifes_slope(real_data):
    panel = tf.Panel.from_frame(
        tf.read_table(real_data("cigar.csv")), "Sales", "Price", ["State", "Year"]
    )
    assert paper.factor(panel.y, panel.x, 0, 2).beta == pytest.approx(-0.52415741, abs=1e-7)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_library_gives_its_slopes_and_three_variances(shape, name):
    y, x = arrays(shape, regressors=1 + (len(shape) == 4 or shape[0] > 10), seed=len(shape))
    call = CALLS[name] | ({"rows": len(shape) - 1} if CALLS[name].get("rows") == -1 else {})
    expected, panel = estimate(y, x, call), tf.Panel.from_arrays(y, x)
    estimator = getattr(tf, call.pop("function"))
    for cov_type, variance in VARIANCES.items():
        fit = estimator(panel, cov_type=cov_type, **call)
        assert_allclose(fit.slopes, expected.beta, 1e-7)
        assert_allclose(fit.covariance, variance(expected), 1e-5, 1e-12)


@pytest.mark.parametrize("name", ["weighted", "iterative", "linear"])
@pytest.mark.parametrize("shape", [(24, 27), (12, 15, 14)], ids=["2-D", "3-D"])
def test_the_library_gives_its_sample_split(shape, name):
    y, x = arrays(shape, regressors=4 - len(shape), rank=1)
    call = CALLS[name] | {"rank": 1, "split": True}
    expected, panel = estimate(y, x, call), tf.Panel.from_arrays(y, x)
    estimator = getattr(tf, call.pop("function"))
    for cov_type, variance in VARIANCES.items():
        fit = estimator(panel, cov_type=cov_type, **call)
        assert_allclose(fit.slopes, expected.beta, 1e-7)
        assert_allclose(fit.covariance, variance(expected), 1e-5, 1e-12)


def test_the_library_gives_its_sample_split_with_a_gap():
    y, x = arrays((13, 14, 17), regressors=1, rank=1)
    expected = paper.sample_split(y, x, lambda y, x: paper.linear_matrices(y, x, 1), [0, 1, 2])
    options = {"regressor_rank": 0, "split": True, "gap": (0, 1, 2), "cov_type": "robust"}
    fit = tf.orthogonal(tf.Panel.from_arrays(y, x), 1, **options)
    assert_allclose(fit.slopes, expected.beta, 1e-7)
    assert_allclose(fit.covariance, paper.heteroskedastic(expected), 1e-6)


def test_in_two_dimensions_the_split_is_the_appendixs_four_sets():
    y, x = arrays((12, 16), regressors=1, rank=1)
    top, bottom, left, right = slice(0, 5), slice(7, 12), slice(0, 6), slice(10, 16)
    s1, s2, s3, s4 = (top, left), (top, right), (bottom, left), (bottom, right)

    def matrices(y, x):
        return paper.kernel_matrices(y, x, 1, [0.8, 0.8])

    outcome, regressor = [], []
    for own, for_rows, for_columns in [(s1, s2, s3), (s2, s1, s4), (s3, s4, s1), (s4, s3, s2)]:
        rows = matrices(y[for_rows], x[:, *for_rows])[0]
        columns = matrices(y[for_columns], x[:, *for_columns])[1]
        outcome.append(rows @ y[own] @ columns.T)
        regressor.append(rows @ x[0][own] @ columns.T)
    expected = IV2SLS(np.ravel(outcome), np.ravel(regressor), None, None).fit().params
    assert_allclose(paper.sample_split(y, x, matrices, [1, 2]).beta, expected, 1e-10)


def test_pooled_iv_is_linearmodels_and_the_librarys():
    rng = np.random.default_rng(0)
    z, error = 1 + rng.standard_normal((3, 6, 7, 12)), rng.standard_normal((6, 7, 12))
    x = np.tensordot(rng.standard_normal((2, 3)), z, 1) + error
    y = 3 + x[0] - 2 * x[1] + error * z[0]
    fit, panel = paper.pooled_iv(y, x, z), tf.Panel.from_arrays(y, x, instruments=z)
    model = IV2SLS(y.ravel(), np.ones(y.size), paper.flatten(x, 0).T, paper.flatten(z, 0).T)
    for cov_type in ("unadjusted", "robust"):
        theirs = model.fit(cov_type=cov_type, debiased=True)
        assert_allclose(fit.beta, theirs.params[1:], 1e-10)
        assert_allclose(VARIANCES[cov_type](fit), theirs.cov.iloc[1:, 1:], 1e-9)
    ours = tf.pooled_iv(panel, cov_type="hac")
    assert_allclose(ours.slopes, fit.beta, 1e-10)
    assert_allclose(ours.covariance, paper.hac(fit, partial=False), 1e-9)


@pytest.mark.parametrize("lags", [3, 30], ids=["lag by lag", "all pairs of periods"])
def test_newey_west_on_a_large_array_has_bartletts_weights(lags):
    y, x = arrays((16, 12, 80), regressors=2)
    expected = paper.additive_fe(y, x)
    scores = expected.eta * expected.epsilon
    bartlett = np.maximum(1 - abs(np.subtract.outer(range(80), range(80))) / (lags + 1), 0)
    sigma = paper.flatten(scores, 0) @ paper.flatten(scores @ bartlett, 0).T
    fit = tf.additive_fe(tf.Panel.from_arrays(y, x), lags=lags, partial_sample=1)
    assert_allclose(fit.covariance, paper.sandwich(expected, sigma), 1e-9)


def test_both_find_the_global_minimum_where_ols_leads_to_another():
    moved = 0
    for seed in range(12):
        panel, _ = growing(np.random.default_rng(seed), (36, 8, 9))
        near, best = (paper.factor(panel.y, panel.x, 0, 2, s).beta for s in ("ols", "global"))
        assert_allclose(tf.factor(panel, 0, 2).slopes, best, 1e-7)
        moved += abs(near - best).item() > 0.01
    assert moved


def test_the_global_minimum_is_found_where_another_is_within_one_step_of_the_grid():
    settings = load_settings({})
    task = expand(settings["studies"]["rivals"], settings["seed"])[0].tasks[0]
    panel = draw(task, 24).panel  # a block of its split has minima at 0.957 and 1.017
    y, x = panel.y[:10, 10:, :10], panel.x[:, :10, 10:, :10]
    expected = tf.factor(tf.Panel.from_arrays(y, x), 1, 2).slopes
    assert abs(paper.factor(y, x, 1, 2, "ols").beta - expected) > 0.05
    assert_allclose(paper.factor(y, x, 1, 2, "global").beta, expected, 1e-7)
