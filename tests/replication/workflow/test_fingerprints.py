"""Which edits rerun which stage."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tensorfe.replication import locations
from tensorfe.replication.workflow import fingerprints, reach
from tensorfe.simulation.rounds import run_rounds
from tensorfe.simulation.tasks import ESTIMATORS, Task

TASK = Task("growing", [9, 9, 9], {}, [{"function": "factor"}], seed=0)
OWN = '''
"""Mine."""
import numpy as np
import near
from kit.tools import tool
SCALE = 1
def helper(): return 2 * SCALE
def by_name(): return 3
def other():
    import unused
    return 5
def mine():
    import late
    return helper(), call("by_name"), near.f(), tool(), late.f()
'''
FILES = {
    "own.py": OWN,
    "near.py": "from far import f",
    "kit/__init__.py": "",
    "kit/tools.py": "from .inner import f as tool",
}
FILES |= dict.fromkeys(["far.py", "late.py", "unused.py", "kit/inner.py"], "def f(): return 7")


def forget():
    for module in (fingerprints, reach):
        for value in vars(module).values():
            getattr(value, "cache_clear", list)()


def changed(stages, path, old, new):
    """The stages whose hash an edit to this file changes."""
    original, hashes = path.read_text(encoding="utf-8"), []
    assert old in original
    for text in (original.replace(old, new), original):
        path.write_text(text, encoding="utf-8")
        forget()
        hashes.append({name: stage() for name, stage in stages.items()})
    return {name for name in stages if hashes[0][name] != hashes[1][name]}


@pytest.fixture
def package(tmp_path, monkeypatch):
    copy = shutil.copytree(locations.PACKAGE, tmp_path / "tensorfe")
    for module in (locations, reach):
        monkeypatch.setattr(module, "PACKAGE", copy)
    yield copy
    forget()


STAGES = {
    "factor": lambda: fingerprints.task_fingerprint(TASK),
    "kernel": lambda: fingerprints.task_fingerprint(
        replace(TASK, estimators=[{"function": "weighted_within"}])
    ),
    "summary": lambda: fingerprints.job_hash("summarise.py"),
    "table": lambda: fingerprints.job_hash(function="tensorfe.replication.exhibits.tables.table2"),
}
ADDED = 'def new(rng, shape): pass\nDESIGNS: Functions = {"new": new, '


@pytest.mark.parametrize(
    "file, old, new, reruns",
    [
        ("algebra/line_search.py", "= 1e-6", "= 1e-5", "factor kernel"),
        ("estimators/weights.py", "-squared / 2", "-squared / 3", "kernel"),
        ("simulation/designs.py", "[2, 2, -rho", "[2, 3, -rho", "factor kernel"),
        ("simulation/designs.py", "max(len(shape) - 2, 1)", "1", ""),
        ("simulation/tasks.py", "DESIGNS: Functions = {", ADDED, ""),
        ("inference/checks.py", "Expected a Panel", "Wanted a Panel", ""),
        ("inference/regression.py", "intervals are rough", "beware", ""),
        ("results/summary.py", ":.4g", ":.5g", ""),
        ("estimators/factor.py", "Equation (9)", "The ninth equation", ""),
        ("simulation/summaries.py", "[0.025, 0.975]", "[0.05, 0.95]", "summary"),
        ("replication/exhibits/tables.py", '"{:.2f}"', '"{:.3f}"', "table"),
    ],
)
def test_an_edit_reruns_only_what_it_can_change(package, file, old, new, reruns):
    found = changed(STAGES, package / file, old, new)
    assert found & {"factor", "kernel", *reruns.split()} == set(reruns.split())


@pytest.mark.parametrize("name", sorted(set(ESTIMATORS) - {"pooled_iv"}))
def test_every_function_that_a_round_runs_is_in_its_hash(name):
    calls = [{"function": name} | ({"groups": 2} if name == "group_fe" else {})]
    ran = set()
    sys.setprofile(lambda frame, event, _: ran.add(frame.f_code) if event == "call" else None)
    try:
        for holes in (None, {"pattern": "random", "share": 0.1}):
            run_rounds(replace(TASK, estimators=calls, holes=holes), 0, 1)
    finally:
        sys.setprofile(None)
    hashed = "\n".join(fingerprints.round_code("growing", frozenset([name])).texts)
    ours = {c.co_name for c in ran if locations.PACKAGE in Path(c.co_filename).parents}
    assert len(ours) > 30
    assert not [f for f in ours if f.isidentifier() and f"def {f}(" not in hashed]


def test_a_packages_version_counts_only_where_it_is_used(monkeypatch):
    stages = {
        name: lambda n=name: fingerprints.job_hash(f"{n}.py") for name in ("estimate", "crosscheck")
    }
    stages["rounds"] = STAGES["factor"]

    def hashes(upgraded):
        forget()
        monkeypatch.setattr(fingerprints, "versions", lambda names: str(upgraded in names))
        return {name: stage() for name, stage in stages.items()}.items()

    assert dict(hashes("linearmodels") - hashes("")).keys() == {"crosscheck"}
    assert dict(hashes("numpy") - hashes("")).keys() == {"estimate", "crosscheck"}
    forget()


@pytest.mark.parametrize(
    "file, old, new, reruns",
    [
        *(("own.py", digit, "9", True) for digit in "123"),
        *((file, "7", "9", file != "unused.py") for file, text in FILES.items() if "7" in text),
        ("own.py", "5", "9", False),
        ("own.py", "def other", "def new(): pass\ndef other", False),
        ("own.py", "SCALE = 1", "SCALE = (\n  1  # why\n)\n", False),
        ("own.py", "    import late", '    "A docstring."\n    import late', False),
    ],
)
def test_a_users_hash_follows_the_code_that_the_function_uses(tmp_path, file, old, new, reruns):
    (tmp_path / "kit").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    task = replace(TASK, design=f"{tmp_path / 'own.py'}:mine")
    stages = {"mine": lambda: fingerprints.task_fingerprint(task)}
    assert bool(changed(stages, tmp_path / file, old, new)) == reruns
