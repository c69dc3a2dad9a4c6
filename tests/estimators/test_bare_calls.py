"""With no rank or bandwidth given, the data choose them, and the interval covers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.panels import panel

import tensorfe as tf
from tensorfe import paper
from tensorfe.estimators import ranks
from tensorfe.estimators.ours.bandwidth_rule import agreeing_bandwidth
from tensorfe.simulation.designs import growing

BARE = [tf.orthogonal, tf.iterative_within, tf.weighted_within]
pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")


@pytest.mark.slow
@pytest.mark.parametrize("parameters", [{"rho": 1}, {"rho": 1 / 3}, {"factors": 3}], ids=str)
def test_each_bare_call_covers_in_the_papers_design(parameters):
    covered = np.zeros(len(BARE))
    for seed in range(30):
        drawn, truth = growing(np.random.default_rng(seed), (20, 20, 20), **parameters)
        fits = [estimator(drawn) for estimator in BARE]
        covered += [abs(fit.slopes - truth)[0] <= fit.half_widths()[0] for fit in fits]
    assert covered.min() >= 24  # at rank 1, one of them has under 10 in each design


@pytest.mark.parametrize("shape, rank", [((20, 21, 22), 3), ((5, 30, 30), (1, 3, 3))])
@pytest.mark.parametrize("estimator", [*BARE, tf.factor])
def test_a_result_says_what_was_chosen_and_giving_that_changes_nothing(estimator, shape, rank):
    data = panel(shape)
    assert tf.rank_diagnostics(data).rank == rank
    bare = estimator(data)
    chosen = {name: bare.settings[name] for name in bare.diagnostics.chosen}
    given = estimator(panel(shape), **chosen | {"rank": rank})
    assert_allclose(given.conf_int(), bare.conf_int(), 1e-9)
    assert "chosen from the data: rank" in bare.summary and not given.extras
    assert bare.extras == {f"chosen_{name}": np.max(value) for name, value in chosen.items()}


def test_the_rank_is_chosen_once_for_a_panel(monkeypatch):
    calls, criteria, data = [], ranks._criteria, panel((12, 12, 12))
    monkeypatch.setattr(ranks, "_criteria", lambda *a: calls.append(a) or criteria(*a))
    for estimator in (*BARE, tf.factor, tf.choose_bandwidth, tf.rank_diagnostics):
        estimator(data)
    assert len(calls) == 3  # one for each flattening


def test_the_default_proxies_are_the_residuals_vectors_at_our_slopes():
    data = panel((12, 13, 14))
    y, x = data.prepared(within=True)
    residual = y - tf.orthogonal(data, 2).slopes * x
    proxies = [paper.left_vectors(paper.flatten(residual, axis), 2) for axis in range(3)]
    for estimator in BARE[1:]:
        by_hand = estimator(data, bandwidth=1, proxies=proxies)
        assert_allclose(estimator(data, 2, 1).slopes, by_hand.slopes, 1e-7)


@pytest.mark.parametrize(
    "gaps, chosen",
    [
        ({0.5: 1.4, 0.35: 0.1}, 0.5),
        ({0.5: 3, 0.35: 1.6, 0.25: 1}, 0.25),
        ({0.5: 3, 0.35: 2, 1: 0}, 0.35),
        ({1: 9, 2: 0}, 1),
        ({}, 2),
    ],
)
def test_the_bandwidth_narrows_until_it_agrees_or_leaves_too_little(gaps, chosen):
    assert agreeing_bandwidth(gaps.get, [0.5, 0.35, 0.25], [1, 2]) == chosen


@pytest.mark.parametrize("seed", range(4))
def test_choose_bandwidth_follows_the_same_rule_and_the_errors_do_not_move_it(seed):
    drawn, _ = growing(np.random.default_rng(seed), (30, 30))
    bare = tf.weighted_within(drawn)
    assert tf.choose_bandwidth(drawn).bandwidth == bare.settings["bandwidth"]
    assert tf.weighted_within(drawn, cov_type="unadjusted").slopes == pytest.approx(bare.slopes)
    smallest = tf.choose_bandwidth(drawn, rule="paper")
    assert smallest.fit.errors[0] == min(fit.errors[0] for fit in smallest.fits.values())
