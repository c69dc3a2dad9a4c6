"""Digests, or short hashes, of the code and the files on which a result depends.

Whole files are compared, less their comments and docstrings: a needless rerun costs time, but a
missed one costs the truth.
"""

import ast
import hashlib
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).resolve().parents[1]
MODULE_NAME = re.compile(r"tensorfe(\.\w+)+")
ABSENT = "absent"  # the digest of a file that is not there
# Left out of a folder's listing, because a run makes them itself.
MADE_BY_A_RUN = {"results", "figures", "logs", "__pycache__"}


class Code(NamedTuple):
    """What is kept of a Python file."""

    digest: str  # of its syntax tree
    imports: dict[ast.Import | ast.ImportFrom, bool]  # whether each is inside a function
    texts: set[str]  # every quoted text, apart from docstrings


@cache
def read_code(source: bytes) -> Code:
    """Parse a Python file, less its docstrings and what only a type checker reads.

    The tree is written out here, because `ast.dump` differs between versions of Python. If the
    source cannot be parsed, its bytes are hashed as they are.
    """
    imports, texts = {}, set()

    def does_nothing(node: Any) -> bool:
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        return is_docstring or isinstance(node, ast.Pass)

    def written_out(node: Any, in_function: bool = False) -> Any:
        if isinstance(node, list):
            return [written_out(item, in_function) for item in node if not does_nothing(item)]
        if not isinstance(node, ast.AST):
            return ascii(node)
        if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            node = ast.If(node.test, [], node.orelse)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            imports[node] = in_function
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
        in_function |= isinstance(node, ast.FunctionDef)
        fields = [(name, written_out(value, in_function)) for name, value in ast.iter_fields(node)]
        return type(node).__name__, [field for field in fields if field[1] not in ("None", [])]

    try:
        return Code(_hash(written_out(ast.parse(source))), imports, texts)
    except (SyntaxError, ValueError, RecursionError):
        return Code(_hash(source), imports, texts)


def digest_of(path: Path) -> str:
    """Hash a Python file's code, a folder's listing, or any other file's bytes."""
    try:
        if path.is_dir():
            names = {entry.name for entry in path.iterdir()} - MADE_BY_A_RUN
            return _hash(sorted(name for name in names if not name.startswith(".")))
        if not path.is_file():  # reading a pipe or a device might never end
            return ABSENT
        if path.suffix == ".py":
            source = path.read_bytes()
            # A user's code that reads a docstring may compute with it.
            if path.is_relative_to(PACKAGE) or b"__doc__" not in source:
                return read_code(source).digest
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ABSENT


def digest_of_files(paths: Iterable[Path]) -> str:
    """Hash several files together, whatever their order and wherever the project is."""
    return _hash(sorted((path.name, digest_of(path)) for path in paths))


def imported_names(path: Path, on_demand: bool = True) -> set[str]:
    """List what a Python file imports. `from a import b` gives "a.b", even if b is no module.

    An import is on demand if it is inside a function, or is a quoted name of one of our modules.
    """
    code = read_code(path.read_bytes())
    names = set(filter(MODULE_NAME.fullmatch, code.texts)) if on_demand else set()
    for node, in_function in code.imports.items():
        if in_function and not on_demand:
            continue
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
            # `import a.b` also gives access to everything in `a`.
            names |= {alias.name.partition(".")[0] for alias in node.names if not alias.asname}
        elif not node.level:
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif path.is_relative_to(PACKAGE):  # a relative import
            package = path.relative_to(PACKAGE.parent).parts[: -node.level]
            module = ".".join(filter(None, [*package, node.module]))
            names |= {f"{module}.{alias.name}" for alias in node.names}
    return names


def library_files(names: Iterable[str], on_demand: bool = True) -> set[Path]:
    """Find the files of tensorfe that define some names, and all that those import in turn.

    A package's `__init__.py` counts only if something is imported from it. Otherwise every module
    would depend on the whole of its package.
    """
    files: set[Path] = set()
    waiting = list(names)
    while waiting:
        if (path := _defining_file(waiting.pop())) and path not in files:
            files.add(path)
            waiting += imported_names(path, on_demand)
    return files


def _defining_file(name: str) -> Path | None:
    """The innermost module of tensorfe in a dotted name, or None for another package's name."""
    package, *parts = name.split(".")
    if package != "tensorfe":
        return None
    folder = PACKAGE
    for part in parts:
        entries = os.listdir(folder)  # noqa: PTH208, as on macOS `Panel.py` would open panel.py
        if f"{part}.py" in entries:
            return folder / f"{part}.py"
        if part not in entries or not (folder / part).is_dir():
            break
        folder /= part
    return folder / "__init__.py" if (folder / "__init__.py").is_file() else None


def _hash(content: object) -> str:
    """Sixteen hexadecimal digits that stand for an object, as Python prints it."""
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:16]
