"""`simulate(..., store=folder)` reuses every round that is still good, and no other."""

import importlib
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from support.notebook import kernel

import tensorfe as tf
from tensorfe.simulation import load_rounds, replay, simulate
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.tasks import Task
from tensorfe.simulation.store.reuse import Store
from tensorfe.simulation.store.spot_check import disagreement

quietly = partial(simulate, sizes=3, rounds=4, progress=False)
NOTEBOOK = """
import os, tensorfe as tf
drawn, x = [], "not read, though panel.x is"
def design(rng, shape):
    drawn.append(shape)
    if len(drawn) == int(os.getenv("STOP_AT", 0)): raise KeyboardInterrupt
    is_rare = rng.random() < 0.2
    truth = 1 + is_rare * float(os.getenv("EXTRA", 0))
    return tf.Panel.from_arrays(*rng.standard_normal((2, *shape))), truth
def mean(panel): return tf.Result(panel.x.mean(), 1)
"""
TASK = Task("design", [3, 3], {}, [{"function": "mean"}], seed=0)


def run(own, **arguments):
    return quietly(own["design"], {"Mean": own["mean"]}, **arguments)


def files(folder):
    return {path: path.read_bytes() for path in folder.glob("*/*.npz")}


@pytest.mark.slow
def test_a_study_resumes_and_grows_to_equal_one_unbroken_run(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    store, own = tmp_path / "rounds", kernel(NOTEBOOK)
    monkeypatch.setenv("STOP_AT", "11")
    with pytest.raises(KeyboardInterrupt):
        run(own, rounds=20, store="~/rounds")
    monkeypatch.delenv("STOP_AT")
    before, (folder,) = files(store), store.iterdir()
    assert 0 < len(before) < 20 and not own["drawn"]
    (folder / "10-11.4242.partial").touch()

    own = kernel("# a comment\n" + NOTEBOOK.replace("not read", "edited"))
    more = {"sizes": [3, 4], "rounds": 25}
    grown = run(own, **more, store=store)
    assert before.items() < files(store).items() and not list(store.glob("*/*.partial"))
    assert [len(load_rounds(path).numbers) for path in store.iterdir()] == [25, 25]
    assert sum(len(load_rounds(path).numbers) for path in files(store)) == 50
    assert_frame_equal(run(own, store=store).table, run(own).table, check_exact=True)
    assert_frame_equal(grown.estimates, run(own, **more).estimates, check_exact=True)
    with pytest.raises(ValueError, match="the `replay` of the study"):
        replay(folder, 0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Pooled OLS")  # of so small a panel
def test_a_new_estimator_or_a_damaged_chunk_costs_only_its_own_rounds(tmp_path):
    quietly("growing", {"OLS": tf.pooled_ols}, store=tmp_path)
    before = files(tmp_path)
    damaged, _ = before.popitem()
    damaged.write_bytes(b"PK")
    estimators = {"OLS": tf.pooled_ols, "Mean": kernel(NOTEBOOK)["mean"]}
    stored = quietly("growing", estimators, store=tmp_path)
    assert_frame_equal(stored.table, quietly("growing", estimators).table, check_exact=True)
    assert before.items() <= files(tmp_path).items() and len(list(tmp_path.iterdir())) == 2
    assert replay(damaged.parent, 2).fit().slopes == pytest.approx(stored.estimates["estimate"][2])


@pytest.mark.slow
def test_a_change_to_a_fifth_of_the_rounds_that_no_record_sees_is_found(tmp_path, monkeypatch):
    again = partial(run, kernel(NOTEBOOK), rounds=40, store=tmp_path)
    again()
    before = files(tmp_path)
    monkeypatch.setenv("EXTRA", "5")
    with pytest.warns(UserWarning, match=r"made afresh.* true slopes were \[6.\], where \[1.\]"):
        assert set(again().estimates["truth"]) == {1, 6}
    after = files(tmp_path)
    assert before.items() < after.items()
    monkeypatch.setenv("EXTRA", "1e-9")  # as another machine's last digits: the first folder fits
    assert set(again().estimates["truth"]) == {1} and files(tmp_path) == after


def stored(own, rounds):
    return run_rounds(Task(**vars(TASK) | {"functions": own}), 0, rounds)


def test_the_rounds_that_are_made_again_are_spread_and_at_least_one(monkeypatch):
    own, seen = kernel(NOTEBOOK), []
    rounds = stored(own, 100)
    generator = Task.generator
    monkeypatch.setattr(Task, "generator", lambda task, n: seen.append(n) or generator(task, n))
    rounds.spans[:] = 0
    assert not disagreement(own, rounds, seconds=0) and len(seen) == 1
    assert not disagreement(own, rounds, seconds=600) and sorted(seen[1:]) == list(range(100))
    assert {number // 20 for number in seen[1:9]} == set(range(5))


def test_a_number_that_the_seed_does_not_fix_is_excused_but_not_those_beside_it():
    text = NOTEBOOK.replace("mean(), 1)", "mean(), int.from_bytes(os.urandom(4)))")
    rounds = stored(kernel(text), 5)
    assert not disagreement(kernel(text), rounds, 600)
    assert "slopes of mean" in disagreement(kernel(text.replace("x.mean", "x.max")), rounds, 600)


def test_two_scripts_that_start_together_get_a_folder_each(tmp_path):
    own = kernel(NOTEBOOK)
    stores = [Store(tmp_path, {name: own[name] for name in ("design", "mean")}) for _ in "ab"]
    folders = [store.find([TASK])[TASK.to_json()] for store in stores]
    for store, folder in zip(stores, folders, strict=True):
        store.save(folder, stored(own, 2))
    assert folders[1].path.name == f"{folders[0].path.name}_2" and len(files(tmp_path)) == 2


REMEMBERED = """
import functools, os, pathlib, tempfile, tensorfe as tf
@functools.cache
def rare(): return pathlib.Path("rare.txt").read_text()
def design(rng, shape):
    from .inner import SHIFT
    rare()
    return tf.Panel.from_arrays(*rng.standard_normal((2, *shape))), 1 + 0 * SHIFT
def mean(panel):
    with tempfile.TemporaryDirectory() as folder:
        os.system(f"echo {panel.x.mean()} | tee answer.txt > {folder}/copy.txt")
        pathlib.Path(folder, "copy.txt").read_text()
    return tf.Result(float(pathlib.Path("answer.txt").read_text()), 1)
"""


@pytest.mark.slow
def test_every_chunk_records_what_was_read_once_but_not_what_the_rounds_wrote(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # Importing Snakemake, as other tests do, puts a relative folder there.
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if Path(entry).is_absolute()])
    Path("bag").mkdir()
    texts = {"rare.txt": "1", "bag/__init__.py": "", "bag/inner.py": "SHIFT = 1"}
    for name, text in (texts | {"bag/own.py": REMEMBERED}).items():
        Path(name).write_text(text)
    own = vars(importlib.import_module("bag.own"))
    try:
        run(own, store="store")
        assert [set(load_rounds(path).files) for path in files(Path("store"))] == [set(texts)] * 4
        Path("rare.txt").write_text("2")
        run(own, store="store", progress=True)
    finally:
        del sys.modules["bag"], sys.modules["bag.own"]
    assert "have changed: rare.txt" in capsys.readouterr().err
    assert len(list(Path("store").iterdir())) == 2


def test_the_global_generators_are_seeded_by_the_round_and_then_put_back():
    own = kernel("""
import random, numpy as np, tensorfe as tf
from scipy import stats
def design(rng, shape):
    y, x = stats.t.rvs(5, size=shape), np.random.randn(*shape)
    return tf.Panel.from_arrays(y, x), random.random()
def mean(panel):
    echo = stats.t.rvs(5) == panel.y.flat[0]
    np.random.seed(1)
    return tf.Result(panel.y.mean(), float(echo))
""")
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    fits = run(own, rounds=30).estimates
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
    assert fits["estimate"].nunique() == fits["truth"].nunique() == 30 and not fits["error"].any()
    assert_frame_equal(fits[:5], run(own, rounds=5).estimates, check_exact=True)
