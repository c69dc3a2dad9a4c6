"""Designs, seeds, stored rounds and summaries."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tensorly import unfold

from tensorfe import Result
from tensorfe.simulation import designs, load_rounds, replay
from tensorfe.simulation.analysis.measures import MEASURES, performance
from tensorfe.simulation.analysis.summaries import summarise
from tensorfe.simulation.engine.outcomes import FAILED
from tensorfe.simulation.engine.rounds import draw, run_rounds
from tensorfe.simulation.engine.studies import expand
from tensorfe.simulation.engine.tasks import ESTIMATORS, Task
from tensorfe.simulation.store.chunks import save_rounds, tile

CALLS = [{"function": "factor", "rank": 2}, {"function": "orthogonal", "rank": 2}]
TASK = Task("growing", [10, 9, 11], {"rho": 1}, CALLS, seed=7)


def test_the_growing_design_is_the_papers_equation():
    shape, rho = (4, 5, 6), 1 / 3
    panel, truth = designs.growing(np.random.default_rng(0), shape, rho)
    rng = np.random.default_rng(0)
    # A row of zeros at the end makes index -1 the lag that falls off the edge.
    a, b, c = (np.pad(rng.standard_normal((size, 2)), [(0, 1), (0, 0)]) for size in shape)
    eta = rng.standard_normal(shape)
    nu = np.pad(eta * rng.standard_normal(shape), (0, 1))
    y, x = np.zeros((2, *shape))
    for i, j, t in np.ndindex(shape):
        effect = np.sum(a[i] * b[j] * c[t])
        lagged = np.sum((a[i] + a[i - 1]) * (b[j] + b[j - 1]) * (c[t] + c[t - 1]))
        error = sum(nu[i - p, j - q, t - r] for p, q, r in product((0, 1), repeat=3)) / np.sqrt(2)
        x[i, j, t] = 2 * effect - rho * lagged + eta[i, j, t]
        y[i, j, t] = x[i, j, t] + effect + error
    order = np.ix_(rng.permutation(4), rng.permutation(5))
    assert_allclose(panel.data, [y[order], x[order]], atol=1e-12)
    assert truth.tolist() == [1]


@pytest.mark.parametrize("shape, ranks", [((6, 8, 8), [1, 6, 6]), ((5, 6, 7, 7), [1, 1, 5, 5])])
def test_the_fixed_design_has_the_papers_multilinear_rank(shape, ranks):
    effects = designs.fixed_parts(np.random.default_rng(0), shape)[0]
    assert [np.linalg.matrix_rank(unfold(effects, n)) for n in range(len(shape))] == ranks


@pytest.mark.slow
def test_the_fixed_design_agrees_with_an_independent_prototype():
    """Bias (st. dev.) over 2,000 rounds of a separate NumPy program."""
    prototype = [
        ({"function": "pooled_ols"}, 0.3654, 0.0037),
        ({"function": "additive_fe"}, 0.3709, 0.0040),
        ({"function": "factor", "rows": 0, "start": "ols"}, -0.0027, 0.0042),
        ({"function": "factor", "rows": 1, "start": "ols"}, 0.3607, 0.0064),
        ({"function": "weighted_within", "bandwidth": 0.5, "start": "ols"}, 0.0288, 0.0062),
        ({"function": "iterative_within", "bandwidth": 1, "start": "ols"}, 0.0083, 0.0051),
    ]
    calls, biases, sds = zip(*prototype, strict=True)
    calls = [call | {"rank": 1} if "start" in call else call for call in calls]
    rounds = run_rounds(Task("fixed", [40] * 3, {}, calls, 0), 0, 60)
    gaps = rounds.slopes[..., 0].mean(axis=0) - 1 - biases
    assert (np.abs(gaps) < 3.5 * np.array(sds) * np.sqrt(1 / 60 + 1 / 2000)).all()


@pytest.mark.slow
def test_a_round_depends_only_on_its_number_cell_and_seed():
    whole = run_rounds(TASK, 0, 5).slopes
    assert_array_equal(run_rounds(TASK, 3, 5).slopes, whole[3:])
    alone = replace(TASK, estimators=CALLS[1:], parameters={"rho": 1.0})
    assert_array_equal(run_rounds(alone, 0, 5).slopes, whole[:, 1:])
    assert len(np.unique(whole)) == whole.size
    assert not np.isin(run_rounds(replace(TASK, seed=8), 0, 5).slopes, whole).any()


def test_stored_rounds_load_and_replay(tmp_path):
    for first, stop in [(0, 3), (3, 6), (2, 4)]:
        save_rounds(run_rounds(TASK, first, stop), tmp_path / f"{first}-{stop}.npz")
    stored = load_rounds(tmp_path)
    assert stored.numbers.tolist() == list(range(6))
    fit = replay(tmp_path, 4).fit(1)
    assert (fit.slopes, fit.errors) == (stored.slopes[4, 1], stored.errors[4, 1])


def test_a_replay_that_departs_from_the_stored_round_warns(tmp_path):
    rounds = run_rounds(TASK, 0, 2)
    save_rounds(replace(rounds, slopes=rounds.slopes + 1e-4), tmp_path / "0-2.npz")
    with pytest.warns(UserWarning, match="code has changed"):
        replay(tmp_path, 1).fit()


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_rounds_of_each_format_still_open_and_replay(version):
    folder = Path(__file__).parents[1] / "stored" / f"format_{version}"
    stored = load_rounds(folder)
    assert stored.format_version == version
    assert stored.status.tolist() == [[0, 0, FAILED]] * 3
    assert "too large" in stored.failures[0][2]
    for position in (0, 1):
        fit = replay(folder, 2).fit(position)
        found = [fit.slopes, fit.errors, fit.degrees]
        on_record = [stored.slopes, stored.errors, stored.degrees]
        assert_allclose(found, np.array(on_record)[:, 2, position], atol=1e-8)
    assert ("numpy 2.4.6" if version > 1 else "not recorded") in stored.versions[0]
    assert np.isnan(stored.corrections[:, 0]).all() == (version < 3)


@pytest.mark.slow
def test_the_stored_correction_undoes_itself():
    calls = [
        {"function": "weighted_within", "cov_type": "hac", "debiased": d} for d in (True, False)
    ]
    rounds = run_rounds(replace(TASK, estimators=calls), 0, 30)
    misses, errors = (rounds.slopes - rounds.truth[:, None])[..., 0].T, rounds.errors[..., 0].T
    assert_allclose(errors[0] / np.sqrt(rounds.corrections[:, 0]), errors[1])
    corrected = performance(misses[0], errors[0], corrections=rounds.corrections[:, 0])
    plain = performance(misses[1], errors[1])
    assert corrected["coverage_uncorrected"] == plain["coverage"] < corrected["coverage"]


def test_format_1_is_replayed_with_the_defaults_of_its_release(tmp_path, monkeypatch):
    stored = load_rounds(Path(__file__).parents[1] / "stored" / "format_1")
    assert stored.task == replace(TASK, estimators=[*CALLS, {"function": "factor", "rank": 9}])
    calls = [{}, {"regressor_rank": None}, {"regressor_rank": 0, "cov_type": "robust"}]
    task = replace(TASK, estimators=[{"function": "orthogonal"} | call for call in calls])
    seen = []
    monkeypatch.setitem(ESTIMATORS, "orthogonal", lambda _, **o: seen.append(o) or Result(1, 1))
    for version in (1, 2):
        save_rounds(replace(stored, task=task, format_version=version), tmp_path / "0-3.npz")
        for position in range(3):
            replay(tmp_path, 5).fit(position)
    released = {"cov_type": "hac", "regressor_rank": "threshold"}
    before_5 = {"iv": False, "rank": 1}
    assert seen == [before_5 | call for call in (released, released, calls[2], *calls)]


def test_bare_calls_that_format_4_stored_replay_to_their_slopes():
    folder = Path(__file__).parents[1] / "stored" / "format_4_defaults"
    stored = load_rounds(folder)
    for position in range(len(stored.task.estimators)):
        assert_allclose(replay(folder, 1).fit(position).slopes, stored.slopes[1, position], 1e-8)
    today = run_rounds(stored.task, 1, 2).slopes[0]
    assert (abs(today - stored.slopes[1]) > 1e-6).sum() >= 4


def own_task(folder, body, role="estimator"):
    """A task whose estimator, or design, is a function with this body."""
    file = folder / "own.py"
    file.write_text(f"import sys, numpy as np, tensorfe as tf\ndef f(a, shape=None): {body}")
    if role == "design":
        return replace(TASK, design=f"{file}:f", parameters={})
    return replace(TASK, estimators=[{"function": f"{file}:f"}])


def test_degrees_and_versions_are_stored(tmp_path):
    task = own_task(tmp_path, "return tf.Result(1, 1, degrees=7)")
    save_rounds(run_rounds(task, 0, 2), tmp_path / "0-2.npz")
    save_rounds(replace(run_rounds(task, 2, 3), versions=("older",)), tmp_path / "2-3.npz")
    stored = load_rounds(tmp_path)
    assert stored.degrees.tolist() == [[[7]]] * 3
    assert f"numpy {np.__version__}" in stored.versions[0]
    assert stored.versions[1] == "older"


@pytest.mark.slow
@pytest.mark.parametrize(
    "bad",
    [
        *(f"tf.Result(1, {variance})" for variance in ("np.nan", -1, "np.inf")),
        *("tf.Result(np.nan, 1)", "tf.Result(1, 1, degrees=0)", "{}['key']", "sys.exit()"),
    ],
)
def test_a_bad_round_counts_as_failed_however_the_rounds_are_chunked(tmp_path, bad):
    task = own_task(tmp_path, f"return {bad} if a.y[0, 0, 0] > 0 else tf.Result(1, 1)")
    expected = [FAILED * (draw(task, n).panel.y[0, 0, 0] > 0) for n in range(8)]
    assert set(expected) == {0, FAILED}
    assert run_rounds(task, 0, 8).status[:, 0].tolist() == expected
    assert [run_rounds(task, n, n + 1).status.item() for n in range(8)] == expected


@pytest.mark.parametrize(
    "role, body, message",
    [
        ("design", "return tf.Panel.from_arrays(*a.normal(size=(2, *shape))), np.nan", "finite"),
        ("design", "sys.exit(0)", r"own.py:f called sys.exit\(0\)"),
        ("estimator", "sys.exit('bye')", r"own.py:f called sys.exit\('bye'\)"),
        ("estimator", "raise MemoryError('full')", "full"),
    ],
)
def test_broken_code_stops_the_run_and_is_named(tmp_path, role, body, message):
    with pytest.raises(Exception, match=message):
        run_rounds(own_task(tmp_path, body, role), 30, 31)


def test_damaged_or_newer_rounds_are_refused(tmp_path):
    np.savez(tmp_path / "new.npz", format_version=99)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "new.npz").read_bytes()[:50])
    for name, message in [("new.npz", "version 99"), ("cut.npz", "damaged"), ("none", "no stored")]:
        with pytest.raises(ValueError, match=message):
            load_rounds(tmp_path / name)


def test_failed_rounds_are_counted_and_a_bug_is_raised(tmp_path):
    own = tmp_path / "own.py"
    own.write_text(
        "import tensorfe as tf\n"
        "def moody(panel):\n"
        "    if panel.y[0, 0, 0] > 0: raise ValueError('not today')\n"
        "    return tf.pooled_ols(panel)\n"
        "def buggy(panel): return panel.slopes\n"
    )
    study = {"design": "growing", "sizes": [6], "rounds": 20}
    study["estimators"] = {"moody": {"function": f"{own}:moody"}}
    (task,) = expand(study, 0)[0].tasks
    save_rounds(run_rounds(task, 0, 25), tmp_path / "0-25.npz")
    (row,) = summarise(study, 0, [tmp_path / "0-25.npz"])["rows"]
    assert row["rounds"] == 20
    assert row["failed"] == sum(replay(tmp_path, n).panel.y[0, 0, 0] > 0 for n in range(20)) > 0
    assert row["failure"] == "ValueError: not today"
    with pytest.raises(AttributeError, match="slopes"):
        run_rounds(replace(task, estimators=[{"function": f"{own}:buggy"}]), 0, 2)


@pytest.mark.slow
def test_monte_carlo_errors_match_the_spread_over_repeated_studies():
    rng = np.random.default_rng(0)
    misses = 0.5 + rng.standard_t(10, (600, 500))
    errors = rng.uniform(0.5, 1, misses.shape) + np.abs(misses) / 4
    studies = [
        performance(*own, corrections=2, truth=1) for own in zip(misses, errors, strict=True)
    ]
    for measure in MEASURES:
        spread = np.std([study[measure] for study in studies])
        claimed = np.mean([study[f"{measure}_mcse"] for study in studies])
        assert claimed == pytest.approx(spread, rel=0.1)


def test_the_bounds_leave_out_a_fortieth_of_the_rounds_on_each_side():
    misses = np.random.default_rng(0).permutation([*range(-1000, 1001), np.nan])
    found = performance(misses, np.ones(len(misses)))
    assert (found["lower"], found["upper"]) == pytest.approx((-950, 950))


@pytest.mark.parametrize("seed", range(20))
def test_chunks_cover_every_round_and_never_repeat_stored_work(seed):
    rng = np.random.default_rng(seed)
    stored = [
        chunk
        for chunk in tile(int(rng.integers(1, 90)), int(rng.integers(1, 30)), [])
        if rng.random() < 0.6
    ]
    rounds, size = int(rng.integers(1, 120)), int(rng.integers(1, 30))
    plan = tile(rounds, size, stored)
    new = [n for chunk in plan if chunk not in stored for n in range(*chunk)]
    assert new == [n for n in range(rounds) if not any(a <= n < b for a, b in stored)]
    assert tile(rounds, size, sorted({*stored, *plan})) == plan
