"""Compact kernels, the preliminary residual, a split's gap, and an iteration that diverges."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import loops
from support.panels import arrays, panel

import tensorfe as tf
from tensorfe import paper
from tensorfe.replication.audit.by_paper import VARIANCES, estimate, variance

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")
SMOOTHER = {"rank": 2, "bandwidth": 1.8, "start": "ols"}
CALLS = {
    "weighted": {"function": "weighted_within", "kernel": "triangular", **SMOOTHER},
    "iterative": {"function": "iterative_within", "kernel": "triangular", **SMOOTHER},
    "linear": {"function": "orthogonal", "rank": 2, "regressor_rank": 0},
}


def assert_twins_agree(y, x, call):
    expected, data = estimate(y, x, call), tf.Panel.from_arrays(y, x)
    options = {name: value for name, value in call.items() if name != "function"}
    for cov_type in VARIANCES:
        fit = getattr(tf, call["function"])(data, cov_type=cov_type, **options)
        assert_allclose(fit.slopes, expected.beta, 1e-7)
        assert_allclose(fit.covariance, variance(expected, call | {"cov_type": cov_type}), 1e-5)
        assert fit.diagnostics.correction == pytest.approx(paper.correction(expected))


@pytest.mark.parametrize("kernel", paper.KERNELS)
def test_each_kernel_is_equation_10(kernel):
    proxies = np.random.default_rng(0).standard_normal((6, 2))
    expected = loops.kernel_weights(proxies, 1.7, kernel)
    assert_allclose(paper.kernel_weights(proxies, 1.7, kernel), expected)


@pytest.mark.parametrize("residual", ["transformed", "preliminary"])
@pytest.mark.parametrize("name", CALLS)
def test_the_library_gives_the_plain_twins_variances(name, residual):
    assert_twins_agree(*arrays((14, 13, 15), 2), CALLS[name] | {"residual": residual})


@pytest.mark.parametrize(("name", "gap"), [("weighted", [0, 0, 1]), ("linear", [1, 0, 2])])
def test_errors_keep_the_distance_across_a_gap(name, gap):
    call = CALLS[name] | {"rank": 1, "split": True, "gap": gap}
    assert_twins_agree(*arrays((17, 12, 31), rank=1), call)


def test_the_preliminary_residual_is_what_dummies_and_products_of_proxies_leave():
    y, x = arrays((6, 5, 7))
    fit, proxies = paper.orthogonal(y, x, 2), paper.factor_proxies(y, x, 2, "global")
    terms = [
        proxies,
        *(
            [np.eye(N) if m != n else np.ones((N, 1)) for m, N in enumerate(y.shape)]
            for n in range(3)
        ),
    ]
    columns = np.hstack([np.kron(np.kron(a, b), c) for a, b, c in terms])
    rest = (y - fit.beta * x[0]).ravel()
    expected = rest - columns @ np.linalg.lstsq(columns, rest)[0]
    found = paper.preliminary(fit, y, x, proxies)
    assert_allclose(found.epsilon.ravel(), expected, atol=1e-10)
    assert paper.correction(found) == 1


def test_the_preliminary_residual_changes_only_the_errors_and_tests():
    data = panel((20, 20, 20), 2)
    usual, fit = (
        tf.orthogonal(data, 2, regressor_rank=0, residual=r, cov_type="robust")
        for r in ("transformed", "preliminary")
    )
    assert (fit.resids == usual.resids).all()
    assert fit.rsquared == usual.rsquared
    size = 0.05 ** ((19**3 - 2**3) / 20**3)  # of a χ²(2) test, at what this residual has shrunk by
    with pytest.warns(tf.ReliabilityWarning, match=f"about {size:.0%} of the time"):
        test = fit.wald_test("x1 = 1, x2 = 2")
    gap = fit.slopes - [1, 2]
    assert test.stat == pytest.approx(gap @ np.linalg.solve(fit.covariance, gap))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"weights": np.arange(1.0, 9)}, "missing cells or weights"),
        ({"iv": True}, "instruments"),
        ({"proxies": {0: np.arange(8.0)}}, "your own proxies"),
        ({"split": True}, "sample split"),
        ({"within": False}, "within=False"),
        ({"rank": [1, 0, 1]}, "no proxies"),
        ({"debiased": True}, "debiased=True"),
        ({"cov_type": "jackknife"}, "jackknife"),
        ({"regressor_rank": None}, "regressor_rank=0"),
        ({"residual": "raw"}, "must be one of"),
    ],
)
def test_the_preliminary_residual_is_refused_where_it_is_not_defined(options, reason):
    y, x = arrays((8, 8, 8))
    options = {"regressor_rank": 0, "residual": "preliminary"} | options
    data = tf.Panel.from_arrays(
        y, x, instruments=x if "iv" in options else None, weights=options.pop("weights", None)
    )
    with pytest.raises(ValueError, match=f"residual.*{reason}"):
        tf.orthogonal(data, **options)


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize("case", ["whole", "split", "holes"])
def test_an_iteration_that_diverges_says_so(case):
    y, x = arrays((24, 24, 24))
    weights = np.random.default_rng(0).random(y.shape) > 0.02 if case == "holes" else None
    data = tf.Panel.from_arrays(y, x, weights=weights)
    options = {"rank": 2, "bandwidth": 1.5, "passes": 30, "split": case == "split", "checks": False}
    with pytest.warns(tf.ReliabilityWarning, match='diverges.*"gaussian" or "triangular"'):
        fit = tf.iterative_within(data, kernel="epanechnikov", **options)
    assert "diverges" in fit.diagnostics.warnings[0]
    for kernel in ("gaussian", "triangular"):
        assert not tf.iterative_within(data, kernel=kernel, **options).diagnostics.warnings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("passes", [200, 10**6])
def test_a_divergence_that_leaves_no_estimate_is_named_as_the_cause(passes):
    with pytest.raises(ValueError, match="diverges"):
        tf.iterative_within(panel((20, 20, 20), 2), 1, kernel="epanechnikov", passes=passes)
