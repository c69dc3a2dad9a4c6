"""A function is sent whole, and its name changes with all that it uses and with nothing else."""

import importlib
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from support.notebook import kernel

from tensorfe.simulation.engine.sending import fingerprint, pack, unpack

NOTEBOOK = """
import collections, dataclasses, enum, functools, random, typing
import numpy as np, pandas as pd, mine
from numpy.random import normal
from scipy import stats
SHIFT, unread = np.zeros(2), 1
counted, lazy = {"calls": 0, "rho": 0.5}, collections.defaultdict(float, rho=0.25)
frame = pd.DataFrame({"unit": ["a", "b"], "x": [0.1, 0.2]})
T, Kind = typing.TypeVar("T"), enum.Enum("Kind", "a b")
@dataclasses.dataclass
class Options(typing.Generic[T]):
    "Its docstring."
    names: frozenset = frozenset("abcdef")
    factor = 1.0
    @functools.cached_property
    def size(self): return len(self.names)
held = Options(), stats.t(5), Kind.a, normal, random.gauss
@functools.cache
def one(): return 1.0
def maker(level):
    def design(spread=1.0):
        "A docstring."
        is_in = level in {"p", "q", "r"}
        return SHIFT, counted, lazy, frame, held[0].size, one(), getattr(mine, "rho")(), is_in
    return design
design = maker(1.0)
"""
MODULE = "import mine\nRHO = 1\ndef rho(): return RHO"


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text(MODULE)
    yield importlib.import_module("mine")
    del sys.modules["mine"]


def named(text=NOTEBOOK):
    return fingerprint(kernel(text)["design"])


@pytest.mark.parametrize(
    "old, new",
    [
        ("np.zeros(2)", "np.array([0, 1.0])"),
        ("maker(1.0)", "maker(2.0)"),
        ("return 1.0", "return 2.0"),
        ("factor = 1.0", "factor = 2.0"),
        ("spread=1.0", "spread=2.0"),
        ('"rho": 0.5', '"rho": 0.6'),
        ("rho=0.25", "rho=0.3"),
        ("0.1, 0.2", "0.1, 0.3"),
        ("abcdef", "abcde"),
        ("len(self.names)", "len(self.names) + 1"),
        ("stats.t(5)", "stats.t(6)"),
        ("Kind.a", "Kind.b"),
    ],
)
def test_an_edit_changes_the_name(mine, old, new):
    assert named() != named(NOTEBOOK.replace(old, new))


def test_so_does_a_modules_variable_or_a_bound_argument(mine):
    before, design = named(), kernel(NOTEBOOK)["design"]
    mine.RHO = 2
    assert named() != before
    first, second, third = (fingerprint(partial(design, np.array([n]))) for n in (1, 2, 1))
    assert first == third != second


@pytest.mark.parametrize(
    "old, new",
    [
        ("def maker", "# A comment.\n\n\ndef maker"),
        ('        "A docstring."\n', ""),
        ("Its docstring", "Another"),
        ("np.zeros(2), 1", "np.zeros(2), 2"),
        ("design = maker", "normal(), random.random()\ndesign = maker"),
    ],
)
def test_a_comment_or_an_unread_variable_does_not(mine, old, new):
    assert named() == named(NOTEBOOK.replace(old, new))


@pytest.mark.slow
def test_the_name_is_the_same_in_every_process(mine, tmp_path):
    code = f"from tensorfe.simulation.engine.sending import fingerprint\n{NOTEBOOK}\n"
    code += "print(fingerprint(design), fingerprint(design))"
    for seed in "12":
        env = os.environ | {"PYTHONHASHSEED": seed}
        found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env)
        assert found.decode().split() == [named()] * 2


def test_a_module_is_sent_as_it_is_in_memory_and_not_as_its_file_is(mine, tmp_path):
    mine.RHO = 7
    packed = pack({"design": kernel(NOTEBOOK)["design"]})
    mine.RHO = 8
    assert unpack(packed)["design"]()[4:7] == (6, 1, 7)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("import sqlite3; db = sqlite3.connect(':memory:')\ndef f(): return db", "`db`"),
        ("import mine, threading; mine.lock = threading.Lock()\ndef f(): mine", "`mine.lock`"),
        ("def f(): return globals().get('rho', 1)", r"f calls globals\(\)"),
    ],
)
def test_what_cannot_be_sent_is_named_with_the_remedy(mine, text, cause):
    with pytest.raises(ValueError, match=f"{cause}.*inside the function.*processes=1"):
        pack({"f": kernel(text)["f"]})
