"""Which edits rerun which stage."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from tensorfe.replication.workflow import fingerprints
from tensorfe.simulation.tasks import Task

TASK = Task("growing", [9, 9, 9], {}, [{"function": "factor"}], seed=0)
OWN = '''
"""Mine."""
import numpy as np
import near
from kit.tools import tool
SCALE = 1
def helper(): return 2
def by_name(): return 3
@register
def registered(): return 4
def other():
    import unused
    return 5
def mine():
    import late
    return helper(), call("by_name"), import_module("dynamic")
'''
IMPORTED = ["near.py", "far.py", "late.py", "dynamic.py"]
IMPORTED += ["kit/__init__.py", "kit/tools.py", "kit/inner.py"]


def changed(stages, path, edit):
    """The stages whose hash an edit to this file changes."""
    original, hashes = path.read_text(encoding="utf-8"), []
    assert edit(original) != original
    for text in (edit(original), original):
        path.write_text(text, encoding="utf-8")
        fingerprints.code_hash.cache_clear()
        hashes.append({name: stage() for name, stage in stages.items()})
    return {name for name in stages if hashes[0][name] != hashes[1][name]}


def add_code(text):
    return text + "\nEDITED = True\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    copy = shutil.copytree(fingerprints.PACKAGE, tmp_path / "tensorfe")
    monkeypatch.setattr(fingerprints, "PACKAGE", copy)
    return copy


def test_an_edit_to_the_package_reaches_only_the_stages_that_import_it(package, tmp_path):
    (tmp_path / "own.py").write_text("import tensorfe as tf\ndef f(): pass")
    own = replace(TASK, design=f"{tmp_path / 'own.py'}:f")
    stages = {
        "paper": lambda: fingerprints.task_fingerprint(TASK),
        "own": lambda: fingerprints.task_fingerprint(own),
        "summary": lambda: fingerprints.job_code("simulation"),
        "report": lambda: fingerprints.job_code("report"),
    }
    for file, reached, spared in [
        ("estimators/within.py", "paper own", ""),
        ("algebra/line_search.py", "paper own", ""),
        ("simulation/designs.py", "paper", ""),
        ("inputs/reading.py", "own", "paper"),
        ("inputs/levels.py", "own", "paper"),
        ("simulation/summaries.py", "summary", "paper own"),
        ("simulation/studies.py", "summary", "paper own"),
        ("replication/exhibits/provenance.py", "report", "paper own summary"),
        ("replication/exhibits/templates/report.html", "report", "paper own summary"),
    ]:
        found = changed(stages, package / file, add_code)
        assert set(reached.split()) <= found and not set(spared.split()) & found, file

    def reword(text):
        return "# New.\n" + text.replace('"""', '"""New. ', 1).replace("\n\n\n", "\n\n")

    assert not changed(stages, package / "estimators/factor.py", reword)


def test_the_papers_rounds_never_load_the_readers_that_their_hash_leaves_out():
    code = (
        "import sys; from tensorfe.simulation import rounds, tasks\n"
        "calls = [{'function': name} for name in tasks.ESTIMATORS if name != 'pooled_iv']\n"
        "for design in tasks.DESIGNS:\n"
        "    rounds.run_rounds(tasks.Task(design, [12] * 3, {}, calls, 0), 0, 1)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    # That one is not imported on demand, so the hash has it.
    assert [name for name in loaded if "tensorfe.inputs." in name] == ["tensorfe.inputs.arrays"]


def test_another_numpy_reruns_the_jobs_after_the_rounds(monkeypatch):
    before = fingerprints.job_code("estimate"), fingerprints.task_fingerprint(TASK)
    monkeypatch.setattr(fingerprints, "versions", lambda packages: "numpy 1.0")
    assert fingerprints.job_code("estimate") != before[0]
    assert fingerprints.task_fingerprint(TASK) == before[1]


@pytest.fixture
def own(tmp_path):
    (tmp_path / "kit").mkdir()
    texts = {"own.py": OWN, "near.py": "import far, own", "kit/tools.py": "from . import inner"}
    for name in ("own.py", "unused.py", *IMPORTED):
        (tmp_path / name).write_text(texts.get(name, ""))
    return {"mine": lambda: fingerprints.user_code(f"{tmp_path / 'own.py'}:mine")}


def test_a_users_hash_covers_the_files_that_the_function_imports(own, tmp_path):
    assert [name for name in IMPORTED if not changed(own, tmp_path / name, add_code)] == []
    assert not changed(own, tmp_path / "unused.py", add_code)


def test_another_studys_helper_of_the_same_name_hides_nothing(own, tmp_path, monkeypatch):
    (tmp_path / "kit/near.py").touch()
    monkeypatch.syspath_prepend(tmp_path / "kit")
    assert changed(own, tmp_path / "near.py", add_code)


@pytest.mark.parametrize(
    "old, new, reruns",
    [
        *((digit, "9", True) for digit in "1234"),
        ("5", "9", False),
        ("def other", "def new(): pass\ndef other", False),
        ("SCALE = 1", "SCALE = (\n  1  # why\n)\n", False),
        ("    import late", '    "A docstring."\n    import late', False),
        ('"by_name"', "'by_name'", False),
    ],
)
def test_a_users_hash_follows_only_the_code_that_the_function_uses(own, tmp_path, old, new, reruns):
    (tmp_path / "near.py").write_text("")
    assert bool(changed(own, tmp_path / "own.py", lambda text: text.replace(old, new))) == reruns
