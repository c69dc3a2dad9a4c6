"""Hashes of the code behind each stage. Snakemake does not follow imports, so rules carry these."""

import ast
from functools import cache
from pathlib import Path

from tensorfe.pipeline.locations import PACKAGE
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, digest

_LIBRARY = "[!_]*.py estimators/*.py"
_VIEWS = "exhibits/formats.py exhibits/lookup.py"
STAGES = {
    "simulate": f"{_LIBRARY} simulation/designs.py simulation/tasks.py simulation/rounds.py",
    "user": "selection/*.py inputs/*.py",  # what else a user's function may call
    "summarise": "simulation/summaries.py simulation/studies.py simulation/store.py",
    "synthesise": "empirical/synthetic.py empirical/dominicks.py jobs/data.py",
    "clean": "inputs/*.py empirical/dominicks.py empirical/barley.py jobs/data.py",
    "estimate": f"{_LIBRARY} selection/*.py inputs/*.py empirical/datasets.py "
    "empirical/estimates.py jobs/data.py",
    "tables": f"{_VIEWS} exhibits/tables.py jobs/tables.py",
    "figures": f"{_VIEWS} exhibits/figures.py jobs/figures.py",
    "report": "exhibits/*.py exhibits/*.html jobs/report.py",
}


@cache
def stage_code(stage: str) -> str:
    paths = sorted({path for pattern in STAGES[stage].split() for path in PACKAGE.glob(pattern)})
    return digest("".join(path.read_text(encoding="utf-8") for path in paths))


def task_fingerprint(task: Task) -> str:
    """Changes whenever the task's rounds could: with its settings, or the code that it runs."""
    names = {task.design, *(call["function"] for call in task.estimators)}
    own = [user_code(name) for name in sorted(names - {*DESIGNS, *ESTIMATORS})]
    library = stage_code("simulate") + (stage_code("user") if own else "")
    return digest("".join([task.to_json(), library, *own]))


def user_code(name: str) -> str:
    """The text of "file.py:function": its file, less the functions that it never refers to."""
    file, _, function = name.rpartition(":")
    source = Path(file).read_text(encoding="utf-8-sig")
    statements = ast.parse(source).body
    unused = [s for s in statements if isinstance(s, ast.FunctionDef) and s.name != function]
    while True:
        used = [statement for statement in statements if statement not in unused]
        names = {node.id for s in used for node in ast.walk(s) if isinstance(node, ast.Name)}
        if not any(statement.name in names for statement in unused):
            break
        unused = [statement for statement in unused if statement.name not in names]
    lines = source.split("\n")
    for statement in reversed(unused):
        first = min([statement.lineno, *(node.lineno for node in statement.decorator_list)])
        del lines[first - 1 : statement.end_lineno]
    return "\n".join(line for line in lines if line.strip())


def text_hash(path: Path) -> str | None:
    return digest(path.read_text(encoding="utf-8")) if path.exists() else None


def file_stamp(path: str) -> str:
    """Changes when a file is replaced, even by an older one, which Snakemake would not notice."""
    status = Path(path).stat()
    return f"{status.st_size}-{status.st_mtime_ns}"
