"""What `orthogonal` does with regressors that are unlike the paper's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tensorfe as tf
from tensorfe.simulation.designs import growing

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")


def stepping_prices(seed, shape=(12, 10, 80)):
    """A chain's prices, with rare local changes; and effects along their leading factor."""
    rng = np.random.default_rng(seed)
    changes = rng.standard_normal(shape) * (rng.random(shape) < 0.05)
    x = np.cumsum(changes * rng.lognormal(size=(shape[0], 1, 1)), axis=-1)
    return -3 * x + rng.standard_normal(shape), x


def test_without_a_noise_floor_the_limits_bind_and_their_worth_is_reported():
    panel = tf.Panel.from_arrays(*stepping_prices(0))
    fit, unlimited = tf.orthogonal(panel, 1), tf.orthogonal(panel, 1, regressor_rank="threshold")
    notes = fit.diagnostics
    assert notes.limits_bound == ("cap", "budget")
    assert 0 < max(notes.regressor_ranks) <= 2 < max(unlimited.diagnostics.regressor_ranks)
    assert 1 < notes.precision_cost["x"] <= np.sqrt(5)
    assert abs(fit.slopes[0] + 3) < 3 * fit.errors[0] < unlimited.errors[0] * 2
    assert len(notes.slopes_without_limits) == 1
    assert "limits bound: cap, budget" in fit.summary


def test_the_precision_cost_is_the_ratio_of_the_errors_for_like_residuals():
    panel, _ = growing(np.random.default_rng(0), (20, 20, 20), regressors=2)
    proxies = [np.random.default_rng(n).standard_normal((20, 2)) for n in range(3)]
    fits = [
        tf.orthogonal(panel, proxies=proxies, regressor_rank=rule, cov_type="unadjusted")
        for rule in (None, 0)
    ]
    unit = [
        f.errors / np.sqrt(np.sum(f.resids**2) / (f.diagnostics.effective_nobs - 2)) for f in fits
    ]
    assert_allclose(list(fits[0].diagnostics.precision_cost.values()), unit[0] / unit[1], 1e-6)


@pytest.mark.parametrize("rho", [1 / 3, 1, 2])
def test_above_a_noise_floor_every_clear_factor_goes(rho):
    panel, _ = growing(np.random.default_rng(0), (30, 30, 30), rho)
    fit = tf.orthogonal(panel, 2)
    assert not fit.diagnostics.limits_bound
    assert_allclose(fit.slopes, tf.orthogonal(panel, 2, regressor_rank="threshold").slopes)


@pytest.mark.parametrize("staggered", [False, True])
def test_a_treatment_dummy_beside_a_price(staggered):
    rng = np.random.default_rng(0)
    drawn, _ = growing(rng, (24, 20, 30))
    starts = (
        rng.integers(5, 45, (24, 20, 1))
        if staggered
        else 15 + 99 * np.outer(*(np.arange(n) % 2 for n in (24, 20)))[..., None]
    )
    treated = np.arange(30) >= starts
    fit = tf.orthogonal(tf.Panel.from_arrays(drawn.y + 2 * treated, [drawn.x[0], treated]), 2)
    assert (np.abs(fit.slopes - [1, 2]) < 3 * fit.errors).all()
    assert (fit.errors < [0.03, 0.4]).all()


@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("lag", [1, 3, 12])
def test_a_lagged_outcome_is_refused_or_else_keeps_its_factors_in_time(rank, lag):
    y = np.random.default_rng(0).standard_normal((30, 30, 130))
    for t in range(lag, 130):
        y[..., t] += 0.5 * y[..., t - lag]
    panel = tf.Panel.from_arrays(y[..., -80:], y[..., -80 - lag : -lag])
    with pytest.raises(ValueError, match=f"outcome of {lag} period.*checks=False"):
        tf.orthogonal(panel, rank)
    fit = tf.orthogonal(panel, rank, checks=False)
    assert fit.slopes[0] == pytest.approx(0.5, abs=0.05)
    assert "feedback" in fit.diagnostics.limits_bound


def test_a_lagged_outcome_in_two_dimensions():
    y = np.random.default_rng(0).standard_normal((100, 150))
    for t in range(1, 150):
        y[:, t] += 0.5 * y[:, t - 1]
    fit = tf.orthogonal(tf.Panel.from_arrays(y[:, -100:], y[:, -101:-1]), 2, checks=False)
    assert fit.slopes[0] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("rank", [1, 2])
def test_the_beer_extract_gives_an_elasticity(real_data, rank):
    frame = tf.read_table(real_data("wber_extract.csv"))
    panel = tf.Panel.from_formula("np.log(MOVE) ~ np.log(PRICE)", frame, ["UPC", "STORE", "WEEK"])
    lower, upper = tf.orthogonal(panel, rank).conf_int().iloc[0]
    assert -7 < lower < -3 < upper < -1


def test_the_placebo_tells_a_good_interval_from_a_bad_one():
    rng = np.random.default_rng(0)
    x, noise = (np.cumsum(rng.standard_normal((10, 10, 40)), axis=-1) for _ in range(2))
    panel = tf.Panel.from_arrays(2 * x + noise, x)
    good, bad = (
        tf.placebo(panel, tf.additive_fe, 150, cov_type=name) for name in ("multiway", "robust")
    )
    assert bad.coverage[0] < 0.6 < 0.85 < good.coverage[0]
    assert "too narrow" in repr(bad)
    assert_allclose(good.slopes, bad.slopes)
    assert abs(good.slopes.mean()) < 0.1


def test_the_placebo_counts_failures_and_keeps_holes_and_instruments():
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal((2, 8, 8, 20))
    with pytest.warns(UserWarning, match="Dropped"):
        panel = tf.Panel.from_arrays(np.where(x > 1.5, np.nan, y), x, instruments=2 * x)
    seen = []

    def moody(moved):
        seen.append(moved.nobs)
        assert_allclose(moved.instruments.x, 2 * moved.x)
        if len(seen) % 3 == 0:
            raise ValueError("not today")
        return tf.additive_fe(moved, iv=True)

    found = tf.placebo(panel, moody, 9)
    assert (found.rounds, len(found.slopes), found.failures) == (9, 6, ("not today",) * 3)
    assert 0.8 * y.size < min(seen) <= max(seen) < panel.nobs
    with pytest.raises(ValueError, match="Every round of the placebo failed: rank 9"):
        tf.placebo(panel, rounds=2, rank=9)
