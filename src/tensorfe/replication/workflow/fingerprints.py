"""Hashes of the code behind each stage. Snakemake does not follow imports, so rules carry these."""

import ast
from functools import cache
from pathlib import Path

import tensorfe
from tensorfe.replication.locations import PACKAGE
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, digest


@cache
def code_hash(*modules: str) -> str:
    """A hash of these modules and all of the package that they import."""
    sources: dict[Path, str] = {}
    waiting = list(modules)
    while waiting:
        path = PACKAGE.joinpath(*waiting.pop().split(".")[1:]).with_suffix(".py")
        if path.is_file() and path not in sources:
            sources[path] = path.read_text(encoding="utf-8")
            for node in ast.walk(ast.parse(sources[path])):
                if isinstance(node, ast.ImportFrom) and str(node.module).startswith("tensorfe."):
                    waiting += [str(node.module), *(f"{node.module}.{n.name}" for n in node.names)]
    return digest("".join(sources[path] for path in sorted(sources)))


def job_code(module: str) -> str:
    return code_hash(f"tensorfe.replication.workflow.jobs.{module}")


def task_fingerprint(task: Task) -> str:
    """Changes whenever the task's rounds could: with its settings, or the code that it runs."""
    names = {task.design, *(call["function"] for call in task.estimators)}
    own = [user_code(name) for name in sorted(names - {*DESIGNS, *ESTIMATORS})]
    library = code_hash("tensorfe.simulation.rounds")
    if own:  # what else a user's function may call
        library += code_hash(*(getattr(tensorfe, name).__module__ for name in tensorfe.__all__))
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
