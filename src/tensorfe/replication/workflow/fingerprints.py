"""Hashes of the code behind each stage. Snakemake does not follow imports, so rules carry these.

Comments, docstrings and layout do not count.
"""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from tensorfe.released import new_path
from tensorfe.replication.locations import PACKAGE
from tensorfe.simulation.store import versions
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, digest

PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "tensorly", "linearmodels")


def job_code(module: str) -> str:
    return digest(
        code_hash(PACKAGE / f"replication/workflow/jobs/{module}.py") + versions(PACKAGES)
    )


def task_fingerprint(task: Task) -> str:
    """Changes whenever the task's rounds could: with its settings, or the code that it runs."""
    names = {task.design, *(call["function"] for call in task.estimators)}
    own = [user_code(name) for name in sorted(names - {*DESIGNS, *ESTIMATORS})]
    library = code_hash(PACKAGE / "simulation/rounds.py", reads_files=False)
    return digest("".join([task.to_json(), library, *own]))


def user_code(name: str) -> str:
    file, _, function = name.rpartition(":")
    return code_hash(Path(file).resolve(), function)


@cache
def code_hash(entry: Path, function: str | None = None, reads_files: bool = True) -> str:
    """Of a file, or what one function needs of it, and of all that it imports, however deeply."""
    texts: dict[Path, str] = {}
    waiting = [(entry, function)]
    while waiting:
        path, only = waiting.pop()
        text, imports = _parse(path.read_bytes(), path.name, only)
        texts[path] = f"{path.name}\n{text}"
        for name, on_demand in imports:
            if name == "jinja2":
                texts |= _templates(path.parent)
            if reads_files or not (on_demand and name.startswith("tensorfe.inputs")):
                found = _locate(name, path, entry.parent)
                waiting += [(file, None) for file in found if file not in texts]
    return digest("".join(sorted(texts.values())))


@cache
def _parse(source: bytes, name: str, function: str | None) -> tuple[str, list[tuple[str, bool]]]:
    """The code in a standard form, and its imports, each with whether it is made on demand."""
    tree = ast.parse(source, name)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [s for s in body if not isinstance(s, ast.Expr) or _text(s.value) is None]
    if function:
        tree.body = _needed(tree.body, function)
    imports = [(m, node not in tree.body) for node in ast.walk(tree) for m in _imported(node)]
    return ast.unparse(tree), imports


def _text(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _needed(body: list[ast.stmt], function: str) -> list[ast.stmt]:
    """Less the plain functions that nothing kept refers to, by name or in a string."""
    spare = [s for s in body if isinstance(s, ast.FunctionDef) and not s.decorator_list]
    names: set[str | None] = {function}
    while True:
        kept = [s for s in body if s not in spare or getattr(s, "name", "") in names]
        used = {getattr(node, "id", _text(node)) for s in kept for node in ast.walk(s)}
        if used & {"globals", "eval"}:  # then any function might be looked up
            return body
        if used <= names:
            return kept
        names |= used


def _imported(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        return [module, *(f"{module.removesuffix('.')}.{alias.name}" for alias in node.names)]
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
        return [name for name in map(_text, node.args[:1]) if name]
    return []


def _locate(name: str, importer: Path, home: Path) -> Iterator[Path]:
    """The files that an import runs, if they are ours or the user's rather than installed."""
    level = len(name) - len(name.lstrip("."))
    parts = (new_path(name) or name[level:]).split(".")
    if parts[0] == "tensorfe":  # its packages' __init__ files only gather names
        path = PACKAGE.joinpath(*parts[1:])
        yield from filter(Path.is_file, [Path(f"{path}.py"), path / "__init__.py"])
    elif not importer.is_relative_to(PACKAGE):
        folders = [str(importer.parents[level - 1])] if level else [str(home), *_own_folders()]
        for part in parts:
            if not (spec := PathFinder.find_spec(part, folders)):
                return
            if str(spec.origin).endswith(".py"):
                yield Path(str(spec.origin)).resolve()
            folders = [str(Path(folder, part)) for folder in folders]


def _own_folders() -> list[str]:
    standard = Path(sysconfig.get_path("stdlib"))
    return [
        p for p in sys.path if not (p.endswith("-packages") or Path(p).is_relative_to(standard))
    ]


def _templates(folder: Path) -> dict[Path, str]:
    files = (file for file in (folder / "templates").rglob("[!.]*") if file.is_file())
    return {file: file.name + file.read_bytes().hex() for file in files}


def text_hash(path: Path) -> str | None:
    return digest(path.read_text(encoding="utf-8")) if path.exists() else None


def file_stamp(path: str) -> str:
    """Changes when a file is replaced, even by an older one, which Snakemake would not notice."""
    status = Path(path).stat()
    return f"{status.st_size}-{status.st_mtime_ns}"
