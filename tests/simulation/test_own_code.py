"""A round is a function of its seed and its settings, whatever the user's code does."""

import importlib
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from joblib import Parallel, delayed
from joblib.externals.loky import get_reusable_executor

import tensorfe as tf
from tensorfe.simulation import load_rounds, simulate
from tensorfe.simulation.__main__ import main

quietly = partial(simulate, sizes=4, rounds=6, progress=False)
OLS = {"OLS": tf.pooled_ols}


def noise(rng, shape):
    return tf.Panel.from_arrays(*rng.standard_normal((2, *shape)))


def test_each_round_gets_its_parameters_and_options_as_they_were_given():
    def design(rng, shape, given):
        return noise(rng, shape), given.pop("slope")

    def estimator(panel, given):
        given["slope"] += 1
        return tf.Result(given["slope"], 1)

    estimators = {"E": {"function": estimator, "given": {"slope": 4}}}
    fits = quietly(design, estimators, parameters={"given": {"slope": 3}}).estimates
    assert fits[["truth", "estimate"]].to_numpy().tolist() == [[3, 5]] * 6


def test_true_slopes_may_be_one_array_that_each_round_fills():
    truth = np.zeros(1)

    def design(rng, shape):
        return noise(rng, shape), rng.random(out=truth)

    assert quietly(design, OLS, rounds=60).estimates["truth"].nunique() == 60


def test_a_file_that_changes_folder_runs_there_and_leaves_us_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Path("mine/slope.txt").write_text("7")
    Path("mine/own.py").write_text(
        "import os, numpy as np, tensorfe as tf\n"
        "os.chdir(os.path.dirname(__file__))\n"
        "def f(rng, shape):\n"
        "    return tf.Panel.from_arrays(*rng.random((2, *shape))), np.loadtxt('slope.txt')"
    )
    job = "--design mine/own.py:f --shape 4 4 --seed 0 --estimator function=pooled_ols"
    main([*job.split(), "--rounds", "0-2", "--output", "0-2.npz"])
    rounds = load_rounds(tmp_path)
    assert Path.cwd() == tmp_path and rounds.truth.tolist() == [[7], [7]]
    assert "mine/slope.txt" in rounds.files


def script(text):
    """The names that a script or a notebook would define."""
    names = {
        "__name__": "__main__",
        "np": np,
        "tf": tf,
        "noise": lambda r, s: tf.Panel.from_arrays(*r.standard_normal((2, *s))),
    }
    exec(text, names)
    return names


HIDDEN = """
hidden = np.random.default_rng(5)
def design(rng, shape): return noise(hidden, shape), 0
def partly(rng, shape): return tf.Panel.from_arrays(hidden.random(shape), rng.random(shape)), 0
def guess(panel): return tf.Result(hidden.random(), 1)
"""


def test_a_hidden_seed_runs_on_one_process_with_a_warning():
    with pytest.warns(tf.ReliabilityWarning, match="seed does not fix the design design.*`rng`"):
        study = quietly(script(HIDDEN)["design"], OLS, rounds=50)
    assert study.estimates["estimate"].nunique() == 50


@pytest.mark.slow
@pytest.mark.parametrize("culprit", ["design partly", "estimator guess"])
def test_a_hidden_seed_is_refused_where_it_would_repeat_rounds(culprit, tmp_path):
    own = script(HIDDEN)
    with pytest.raises(ValueError, match=f"{culprit} has a seed of its own.*`rng`"):
        if culprit == "design partly":
            quietly(own["partly"], OLS, processes=2)
        else:
            quietly("growing", {"E": own["guess"]}, store=tmp_path)


def test_a_design_that_ignores_its_generator_gets_a_warning():
    with pytest.warns(tf.ReliabilityWarning, match="Every round of the design .* the same"):
        quietly(lambda rng, shape: (noise(np.random.default_rng(0), shape), 0), OLS)


def test_sound_code_costs_three_more_rounds_in_each_setting_and_gets_no_warning():
    shapes = []

    def design(rng, shape):
        shapes.append(shape[0])
        return noise(rng, shape), 0

    with warnings.catch_warnings(action="error"):
        quietly(design, {"E": lambda panel: tf.Result(panel.y.mean(), 1)}, sizes=[3, 4])
    assert sorted(shapes) == [3] * (6 + 3) + [4] * (6 + 3)


@pytest.mark.slow
def test_a_scripts_habits_and_unseeded_code_run_on_two_processes():
    own = script("""
import functools
scratch, resampler = np.zeros(10**6), np.random.default_rng(1)
@functools.cache
def total(n): return n and n + total(n - 1)
def design(rng, shape): return noise(rng, shape), total(3)
def writes(panel):
    scratch[0] = panel.y.mean()
    return tf.Result(scratch[0], 1)
def bootstrap(panel): return tf.Result(panel.y.mean(), resampler.choice(panel.y.ravel(), 9).var())
def coin(panel): return tf.Result(np.random.default_rng().integers(2), 1)
""")
    estimators = {name: own[name] for name in ("writes", "bootstrap", "coin")}
    with pytest.warns(tf.ReliabilityWarning) as caught:
        fits = quietly(own["design"], estimators, processes=2).estimates
    assert any("does not fix the estimator bootstrap" in str(w.message) for w in caught)
    assert set(fits["status"]) == {"ok"} and set(fits["truth"]) == {6}
    assert fits["estimate"][:6].tolist() == fits["estimate"][6:12].tolist()


MODULE = """
import tensorfe as tf
SLOPE = {}
def design(rng, shape): return tf.Panel.from_arrays(*rng.random((2, *shape))), SLOPE
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text(MODULE.format(1))
    yield importlib.import_module("mine")
    del sys.modules["mine"]


@pytest.mark.slow
def test_workers_run_a_module_as_it_is_in_memory_even_if_its_file_has_changed(mine):
    mine.SLOPE = 0.5
    Path(mine.__file__).write_text(MODULE.format(22))
    for processes in (1, 2):
        assert set(quietly(mine.design, OLS, processes=processes).estimates["truth"]) == {0.5}


@pytest.mark.slow
def test_a_draw_that_is_kept_from_the_first_round_is_refused():
    own = script("""
kept = {}
def design(rng, shape): return noise(rng, shape), kept.setdefault("slope", rng.random())
""")
    with pytest.raises(ValueError, match="another result in another process"):
        quietly(own["design"], OLS, processes=2)


@pytest.mark.slow
def test_the_users_own_workers_and_their_old_code_are_not_reused(mine):
    try:
        assert Parallel(2)(delayed(lambda: mine.SLOPE)() for _ in range(4)) == [1] * 4
        Path(mine.__file__).write_text(MODULE.format(22))
        study = quietly(importlib.reload(mine).design, OLS, processes=2)
    finally:
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)
    assert set(study.estimates["truth"]) == {22}


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed():
    code = (
        "import os, pickle, time; from tensorfe.simulation.engine.workers import Pool\n"
        "pool = Pool(2, pickle.dumps({})); print(pool.call(lambda _: os.getpid()), flush=True)\n"
        "next(pool.each(lambda _: time.sleep(600), [()]))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        assert int(parent.stdout.readline()) != parent.pid
        children = psutil.Process(parent.pid).children()
        parent.kill()

    def is_running(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    for _ in range(600):
        time.sleep(0.1 * any(map(is_running, children)))
    left = list(filter(is_running, children))
    for child in left:
        child.kill()
    assert len(children) >= 2 and not left
