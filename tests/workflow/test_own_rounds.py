"""The workflow makes rounds of a user's code again, to see that they can be trusted."""

import shutil

import pytest
from support.workflow import jobs, run

from tensorfe.simulation import load_rounds

pytestmark = pytest.mark.slow
DESIGN = """
import os, numpy as np, tensorfe as tf
os.chdir(os.path.dirname(__file__))
def design(rng, shape):
    return tf.Panel.from_arrays(*rng.standard_normal((2, *shape))), np.loadtxt('slope.txt')
"""
ESTIMATORS = """
import pathlib, subprocess, tempfile, numpy as np, tensorfe as tf
def outside(panel):
    with tempfile.TemporaryDirectory():
        subprocess.run(f"sh est.sh {panel.y.mean()} > answer.txt", shell=True)
    return tf.Result(float(pathlib.Path("answer.txt").read_text()), 1)
def reader(panel): return tf.Result(np.loadtxt("FOLDER/guess.txt"), 1)
def bootstrap(panel):
    return tf.Result(panel.y.mean(), np.random.default_rng().choice(panel.y.ravel(), 9).var())
"""
TARGET = "results/summaries/s.json"


def config(design, *estimators, **more):
    study = {"design": design, "sizes": [4], "rounds": 2, **more}
    study["estimators"] = {name: {"function": name} for name in estimators}
    return {"paper": False, "studies": {"s": study}}


def rounds(folder):
    loaded = map(load_rounds, sorted(folder.glob("results/rounds/*")))
    return {each.task.estimators[0]["function"].partition(":")[2]: each for each in loaded}


def test_stored_rounds_are_made_afresh_if_and_only_if_one_comes_out_differently(tmp_path):
    first = tmp_path / "first"
    (first / "mine").mkdir(parents=True)
    (first / "mine/design.py").write_text(DESIGN)
    (first / "own.py").write_text(ESTIMATORS.replace("FOLDER", str(first)))
    for name, text in {"est.sh": "echo $1", "guess.txt": "1", "mine/slope.txt": "1"}.items():
        (first / name).write_text(text)
    study = config("mine/design.py:design", "own.py:outside", "own.py:reader", "own.py:bootstrap")
    output = run(first, study, TARGET, "--resources", "processors=1")
    assert "The seed does not fix the estimator own.py:bootstrap" in output
    assert not (first / "mine/logs").exists()
    for stored in rounds(first).values():  # none holds answer.txt, or a temporary folder
        assert set(stored.files) <= {"own.py", "guess.txt", "mine/design.py", "mine/slope.txt"}

    # No record shows either edit: the copy's names its own guess.txt, but the first one is read.
    copy = shutil.copytree(first, tmp_path / "copy")
    (copy / "est.sh").write_text("echo 7")
    (first / "guess.txt").write_text("8")
    output = run(copy, study, TARGET)
    assert jobs(output)["simulate"] == 2 and "slopes of own.py:outside were [7.]" in output
    now = {name: stored.slopes.ravel().tolist() for name, stored in rounds(copy).items()}
    assert (now["outside"], now["reader"]) == ([7, 7], [8, 8])


def test_a_generator_at_the_top_of_a_file_is_refused(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np, tensorfe as tf\nhidden = np.random.default_rng(123)\n"
        "def f(rng, shape): return tf.Panel.from_arrays(*hidden.random((2, *shape))), 0"
    )
    output = run(tmp_path, config("own.py:f", "pooled_ols"), TARGET, succeeds=False)
    assert "own.py:f has a seed of its own" in output and "Traceback" not in output
    assert not (tmp_path / "results/rounds").exists()


def test_a_dict_whose_keys_would_become_text_is_refused(tmp_path):
    (tmp_path / "own.py").write_text("def f(rng, shape, shares): pass")
    study = config("own.py:f", "pooled_ols", parameters={"shares": {1: 0.5}})
    output = run(tmp_path, study, "--dry-run", succeeds=False)
    assert "studies.s.parameters.shares has a dict whose keys are not text" in output
