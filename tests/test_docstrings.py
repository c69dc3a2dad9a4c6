"""Everything without an underscore is documented, and the examples print what they show."""

import ast
import doctest
import inspect
import re
from importlib import import_module

import pytest
from support.workflow import ROOT

import tensorfe as tf
from tensorfe import paper, simulation

FILES = sorted([*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")])
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
    for path in FILES
    if ">>> " in path.read_text(encoding="utf-8")
]
PUBLIC = [
    *(getattr(package, name) for package in (tf, simulation) for name in package.__all__),
    *(
        thing
        for thing in vars(paper).values()
        if getattr(thing, "__module__", "") == paper.__name__
    ),
]


def undocumented(node):
    """What lacks a docstring, or a Parameters section, in this module or class."""
    if not ast.get_docstring(node):
        yield getattr(node, "name", "the module")
    for child in node.body:
        if isinstance(child, ast.ClassDef) and not child.name.startswith("_"):
            yield from undocumented(child)
        elif isinstance(child, ast.FunctionDef) and not child.name.startswith("_"):
            text = ast.get_docstring(child) or ""
            takes = {given.arg for given in ast.walk(child.args) if isinstance(given, ast.arg)}
            is_completed = "with_shared_arguments" in map(ast.unparse, child.decorator_list)
            if not text or (takes - {"self", "cls"} and not ("Parameters" in text or is_completed)):
                yield child.name


def test_every_module_class_and_function_is_documented():
    gaps = {str(p): list(undocumented(ast.parse(p.read_text(encoding="utf-8")))) for p in FILES}
    assert not {path: names for path, names in gaps.items() if names}


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__qualname__)
def test_help_describes_each_argument_and_has_an_example(thing):
    text = inspect.getdoc(thing)
    assert "Examples\n--------\n" in text
    if inspect.isfunction(thing):
        names = re.findall(r"(?m)^([\w*]+(?:, \w+)*)(?: : .*)?$", text)
        described = {name.strip("*") for group in names for name in group.split(", ")}
        wanted = set(inspect.signature(thing).parameters)
        if "cov_type" in wanted:
            wanted = (wanted - {"options"}) | {"lags", "clusters", "debiased", "iv", "checks"}
        assert wanted <= described and "Returns\n-------\n" in text


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    outcome = doctest.testmod(import_module(module))
    assert outcome.attempted and not outcome.failed
