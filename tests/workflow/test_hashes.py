"""Which edits rerun which stage: by the hashes that the rules carry, and by each chunk's record."""

import ast
import os
import py_compile
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from tensorfe.replication import locations
from tensorfe.replication.config import code_hashes
from tensorfe.replication.config.plan import Plan
from tensorfe.replication.config.settings import load_settings
from tensorfe.simulation import load_rounds
from tensorfe.simulation.__main__ import flags, main
from tensorfe.simulation.engine.tasks import Task
from tensorfe.simulation.store import hashes as digests
from tensorfe.simulation.store.chunks import save_rounds
from tensorfe.simulation.store.reuse import Store

TASK = Task("growing", [9, 9, 9], {}, [{"function": "factor"}], seed=0)


def hashes():
    code_hashes.code_hash.cache_clear()
    found = {kind: code_hashes.code_hash("common.py", kind) for kind in code_hashes.UNUSED_BY}
    return found | {"rounds": Store(Path("nowhere"), {}).name(TASK)}


def differing(before, after):
    return {name for name in before if before[name] != after[name]}


@contextmanager
def edited(path, change):
    original = path.read_bytes()
    path.write_text(change(original.decode()), encoding="utf-8")
    assert path.read_bytes() != original
    try:
        yield
    finally:
        path.write_bytes(original)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the files that the hashes cover, and its hashes, which its place does not alter."""
    copy, original = tmp_path_factory.mktemp("project"), hashes()
    with pytest.MonkeyPatch.context() as patch:
        shutil.copytree(locations.PACKAGE, copy / "tensorfe")
        for module in (digests, locations):
            patch.setattr(module, "PACKAGE", copy / "tensorfe")
        for name in ("SCRIPTS", "REFERENCE"):
            patch.setattr(locations, name, shutil.copytree(getattr(locations, name), copy / name))
        patch.setattr(locations, "PUBLISHED", Path(shutil.copy(locations.PUBLISHED, copy)))
        assert hashes() == original
        yield copy, original
    code_hashes.code_hash.cache_clear()


@pytest.mark.slow
@pytest.mark.parametrize(
    "file, reruns",
    [
        ("tensorfe/algebra/line_search.py", "rounds summaries estimates"),
        ("tensorfe/postestimation/comparison.py", "rounds summaries estimates"),
        ("tensorfe/simulation/designs.py", "rounds summaries"),
        ("tensorfe/simulation/analysis/summaries.py", "summaries"),
        ("tensorfe/replication/beer/sample.py", "estimates"),
        ("tensorfe/replication/exhibits/simulations/tables.py", ""),
        ("tensorfe/replication/article/templates/report.css", ""),
        ("SCRIPTS/common.py", "summaries estimates"),
        ("REFERENCE/claims.csv", ""),
        ("published.csv", ""),
    ],
)
def test_an_edit_reruns_the_exhibits_and_what_else_it_can_change(project, file, reruns):
    with edited(project[0] / file, lambda text: f"{text}\nNEW = 1\n"):
        assert differing(project[1], hashes()) == {"exhibits", *reruns.split()}


@pytest.mark.parametrize(
    "other, is_same",
    [
        ('"""Doc."""\ndef f(x):\n    """Doc."""\n    return E( 0.5 )  # why\r\n', True),
        ("def f(x): return E(3.25)", False),
        ("def f(x): return E('0.5')", False),
        ("def f(x=None): return E(0.5)", False),
        ("def f(x): return E(0.5", False),
    ],
)
def test_only_comments_docstrings_and_layout_are_left_out(other, is_same):
    first, second = (digests.digest_of_code(s.encode()) for s in ("def f(x): return E(0.5)", other))
    assert (first == second) == is_same


def imported(script):
    """The files of the package that a script imports, directly or not."""
    found, waiting = set(), [script]
    while waiting:
        for node in ast.walk(ast.parse(waiting.pop().read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tensorfe."):
                names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
                stems = [locations.PACKAGE.parent / name.replace(".", "/") for name in names]
                paths = {p for s in stems for p in (s.with_suffix(".py"), s / "__init__.py")}
                waiting += (new := set(filter(Path.is_file, paths)) - found)
                found |= new
    return found


@pytest.mark.slow
def test_each_hash_covers_all_that_its_jobs_import():
    rules = "".join(path.read_text() for path in locations.PROJECT.glob("workflow/rules/*.smk"))
    jobs = re.findall(r'code\("(\w+\.py)", "(\w+)"\)', rules)
    assert {kind for _, kind in jobs} == {"estimates", "summaries"}
    for script, kind in jobs:
        hashed = digests.package_files(without=code_hashes.UNUSED_BY[kind])
        assert imported(locations.SCRIPTS / script) <= set(hashed), script


def test_another_version_of_a_package_reruns_all_but_the_rounds(monkeypatch):
    before = hashes()
    monkeypatch.setattr(code_hashes, "versions", lambda names: "other")
    assert differing(before, hashes()) == set(code_hashes.UNUSED_BY)
    code_hashes.code_hash.cache_clear()


@pytest.mark.slow
def test_bytecode_older_than_its_source_is_discarded(project):
    source = project[0] / "tensorfe/panel.py"
    stale, fresh = (Path(py_compile.compile(path)) for path in (source, source.with_stem("paper")))
    os.utime(stale, (0, 0))
    os.utime(fresh, (2**33, 2**33))
    Store(Path("nowhere"), {})
    assert fresh.exists() and not stale.exists()


OWN = """
import importlib, json, pathlib, tempfile
import numpy as np
import tensorfe as tf
import near, outside
from kit.tools import tool
try:
    import local_settings
except ImportError:
    pass

AT_IMPORT = json.loads(pathlib.Path("at import.json").read_text())

def never_called():
    import unused

def design(rng, shape):
    with open("calls.log", "a") as log, tempfile.NamedTemporaryFile("w") as scratch:
        log.write("called")
        open(scratch.name).close()
    try:
        open("optional.txt").close()
    except FileNotFoundError:
        pass
    parts = [AT_IMPORT, getattr(near, "f")(), tool(), importlib.import_module("by" + "_name").f()]
    parts += [np.loadtxt(path) for path in pathlib.Path("data").glob("*.txt")] + [outside.f()]
    return tf.Panel.from_arrays(*rng.standard_normal((2, *shape))), sum(parts)
"""
FILES = {
    "own.py": OWN,
    "near.py": "from far import f",
    "outside.py": "import subprocess as s\nf = lambda: int(s.check_output(['cat', 'cat.txt']))",
    "kit/__init__.py": "",
    "kit/tools.py": "from .inner import f as tool",
    **dict.fromkeys(["far.py", "by_name.py", "unused.py", "kit/inner.py"], "def f(): return 7"),
    **dict.fromkeys(["at import.json", "data/a.txt", "cat.txt", "notes.txt"], "7"),
}
STUDY = {"design": "own.py:design", "sizes": [4], "estimators": {"E": {"function": "pooled_ols"}}}


def planned():
    """The chunk that two rounds need, and what the plan says of the stored ones."""
    plan = Plan(load_settings({"paper": False, "studies": {"s": STUDY | {"rounds": 2}}}))
    (chunk,) = plan.chunks("s")
    return chunk, " ".join(plan.notes())


@pytest.fixture(autouse=True)
def no_trials(monkeypatch):
    """They take two processes each time, and test_own_rounds.py has them."""
    monkeypatch.setattr("tensorfe.replication.config.plan.check_seeding", lambda *_: [])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A user's folder with two chunks, made while far.py had bytecode that no longer fits it."""
    folder = tmp_path_factory.mktemp("own work")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for text in ("def f(): return 1", FILES["far.py"]):
        (folder / "far.py").write_text(text)
        os.utime(folder / "far.py", (10**9, 10**9))
        if text != FILES["far.py"]:
            py_compile.compile(folder / "far.py")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        task = Task("own.py:design", [4] * 3, {}, [{"function": "pooled_ols"}], 220911691)
        name = Store(Path(), {}).name(task)
        for rounds in ("0-2", "2-4"):
            where = ["--rounds", rounds, "--output", f"results/rounds/{name}/{rounds}.npz"]
            subprocess.run(
                [sys.executable, "-P", "-m", "tensorfe.simulation", *flags(task), *where]
            )
    return folder


@pytest.fixture
def chunks(made, tmp_path, monkeypatch):
    """The two chunks, in a copy of that folder, which is the current one."""
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "moved"))
    found = sorted(path.as_posix() for path in Path().glob("results/rounds/*/*.npz"))
    assert len(found) == 2
    return found


@pytest.mark.slow
def test_a_chunk_runs_the_source_and_not_its_bytecode(chunks):
    assert load_rounds(chunks[0]).truth.tolist() == [[6 * 7]] * 2


@pytest.mark.slow
@pytest.mark.parametrize("file", [file for file, text in FILES.items() if "7" in text])
def test_a_change_to_a_file_that_was_used_starts_a_new_folder(chunks, file):
    with edited(Path(file), lambda text: text.replace("7", "9")):
        chunk, notes = planned()
    if file in ("unused.py", "notes.txt"):
        assert (chunk, notes) == (chunks[0], "")
    else:  # no record sees what another program reads
        assert chunk == chunks[0].replace("/0-2", "_2/0-2")
        assert ("was made again" if file == "cat.txt" else f"have changed: {file}.") in notes


@pytest.mark.slow
@pytest.mark.parametrize("file", ["optional.txt", "data/b.txt", "local_settings.py"])
def test_so_does_a_file_that_comes(chunks, file):
    Path(file).write_text("1")
    assert planned()[0] not in chunks


@pytest.mark.slow
def test_a_helpers_docstring_and_a_log_make_nothing_stale(chunks):
    with edited(Path("far.py"), lambda text: f'"""Mine."""\n{text}  # why'):
        Path("calls.log").write_text("")
        assert planned() == (chunks[0], "")


@pytest.mark.slow
def test_an_edit_to_the_designs_own_file_starts_a_new_folder(chunks):
    with edited(Path("own.py"), lambda text: text.replace("import unused", "import this")):
        assert planned()[0] not in chunks


@pytest.mark.slow
def test_a_chunk_of_other_rounds_or_of_another_task_is_not_trusted(chunks):
    second = load_rounds(chunks[1])
    save_rounds(second, Path(chunks[0]))
    save_rounds(replace(second, task=replace(second.task, seed=1)), Path(chunks[1]))
    assert planned()[0] == chunks[0] and not any(map(os.path.exists, chunks))


def test_the_papers_rounds_use_no_local_file(tmp_path):
    main([*flags(TASK), "--rounds", "0-1", "--output", str(tmp_path / "0-1.npz")])
    assert load_rounds(tmp_path / "0-1.npz").files == {}


def run_chunk(folder, design, estimator="pooled_ols"):
    words = flags(Task(design, [4, 4], {}, [{"function": estimator}], seed=0))
    command = [sys.executable, "-P", "-m", "tensorfe.simulation", *words]
    command += ["--rounds", "0-1", "--output", "0-1.npz"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


DRAW = "\ndef f(rng, shape): return tf.Panel.from_arrays(*rng.standard_normal((2, *shape))), 1"


@pytest.mark.slow
def test_a_database_that_is_opened_by_its_uri_is_recorded(tmp_path):
    sqlite3.connect(tmp_path / "my.db").close()
    opening = "import sqlite3, tensorfe as tf; sqlite3.connect('file:my.db?mode=ro', uri=True)"
    (tmp_path / "own.py").write_text(opening + DRAW)
    run_chunk(tmp_path, "own.py:f")
    assert "my.db" in load_rounds(tmp_path).files


@pytest.mark.slow
def test_two_helpers_of_one_name_are_refused(tmp_path):
    for folder, code in {"a": DRAW, "b": "\nf = tf.pooled_ols"}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "helpers.py").write_text("")
        (tmp_path / folder / "own.py").write_text(f"import helpers, tensorfe as tf{code}")
    assert "a name of its own" in run_chunk(tmp_path, "a/own.py:f", "b/own.py:f").stderr
    assert not (tmp_path / "0-1.npz").exists()
