"""Imports point down only."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from support.workflow import ROOT

SOURCE = ROOT / "src"
# From the bottom up. A part may import itself and the parts before it.
PARTS = [
    *("paper", "progress", "formats", "algebra", "results", "inputs", "panel_base", "panel"),
    *("inference", "estimators", "postestimation", "selection", "__init__", "simulation"),
    *(
        f"replication.{part}"
        for part in (
            *("locations", "files", "study_rows", "entries", "looks", "estimates", "beer"),
            *("verdicts", "exhibits", "article", "audit", "config"),
        )
    ),
]
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): path
    for path in SOURCE.glob("tensorfe/**/*.py")
}


def imports(module):
    """Every module that it names in an import, even one inside a function."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            inside = {f"{node.module}.{alias.name}" for alias in node.names}
            found |= inside if inside <= set(MODULES) else {node.module}
    return {f"{name}.__init__" if f"{name}.__init__" in MODULES else name for name in found}


def height(module):
    module = module.replace("replication.__init__", "replication.locations")
    module = module.replace("exhibits.readme", "article")  # a command, which nothing imports
    (found,) = (n for n, part in enumerate(PARTS) if f"{module}.".startswith(f"tensorfe.{part}."))
    return found


def test_imports_point_down_and_form_no_cycle():
    graph = {module: imports(module) & set(MODULES) for module in MODULES}
    upward = {(a, b) for a, used in graph.items() for b in used if height(b) > height(a)}
    assert not upward
    TopologicalSorter(graph).prepare()


def test_paper_py_imports_only_numpy_and_the_standard_library():
    packages = {name.partition(".")[0] for name in imports("tensorfe.paper")}
    assert packages - sys.stdlib_module_names == {"numpy"}


def test_only_the_workflow_knows_snakemake():
    users = [m for m in MODULES if any(name.startswith("snakemake") for name in imports(m))]
    assert not users


def test_the_library_loads_neither_pandas_nor_a_higher_tier():
    code = "import sys, tensorfe; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "tensorfe.panel" in loaded
    assert not loaded & {"pandas", "tensorfe.simulation", "tensorfe.replication"}
