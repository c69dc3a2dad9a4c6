"""What users call is documented in full, and the examples print what they show."""

import ast
import doctest
import inspect
import re
from importlib import import_module

import pytest
from support.workflow import ROOT

import tensorfe as tf
from tensorfe import simulation
from tensorfe.simulation.engine.tasks import DESIGNS

FILES = sorted([*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")])
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
    for path in FILES
    if ">>> " in path.read_text(encoding="utf-8")
]
PUBLIC = [getattr(package, name) for package in (tf, simulation) for name in package.__all__]
METHODS = [
    getattr(thing, name)
    for thing in PUBLIC
    for name in (vars(thing) if inspect.isclass(thing) else ())
    if not name.startswith("_") and callable(getattr(thing, name, None))
]


def test_every_module_says_what_it_is_for():
    assert not [p for p in FILES if not ast.get_docstring(ast.parse(p.read_text(encoding="utf-8")))]


@pytest.mark.parametrize("thing", [*PUBLIC, *DESIGNS.values()], ids=lambda thing: thing.__name__)
def test_help_has_an_example(thing):
    assert "Examples\n--------\n" in inspect.getdoc(thing)


@pytest.mark.parametrize(
    "function",
    [*filter(inspect.isfunction, PUBLIC), *METHODS, *DESIGNS.values()],
    ids=lambda function: function.__qualname__,
)
def test_help_describes_each_argument(function):
    text = inspect.getdoc(function)
    names = re.findall(r"(?m)^([\w*]+(?:, \w+)*)(?: : .*)?\n    \S", text)
    described = {name.strip("*") for group in names for name in group.split(", ")}
    wanted = set(inspect.signature(function).parameters) - {"self"}
    if "cov_type" in wanted:
        wanted = (wanted - {"options"}) | {"lags", "clusters", "debiased", "iv", "checks"}
    assert wanted <= described
    assert "Returns\n-------\n" in text or not wanted


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    outcome = doctest.testmod(import_module(module))
    assert outcome.attempted and not outcome.failed
