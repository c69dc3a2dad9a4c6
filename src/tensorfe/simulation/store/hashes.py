"""Digests, or short hashes, of the code and the files on which a result depends.

Whole files are compared, less their comments and docstrings: a needless rerun costs time, but a
missed one costs the truth.
"""

import ast
import hashlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from tensorfe.simulation.engine.sending import PACKAGE

# The parts of the package that only present results. An edit to any other remakes every round.
NOT_IN_ROUNDS = ("replication", "formats.py", "simulation/analysis")
ABSENT = "absent"  # the digest of a file that is not there
# Left out of a folder's listing, because a run makes them itself.
MADE_BY_A_RUN = {"results", "figures", "logs", "__pycache__"}


def package_files(without: Iterable[str] = ()) -> list[Path]:
    """List the package's Python files, but for those in some of its parts."""
    left_out = [PACKAGE / part for part in (*without, "bundled")]
    return [path for path in PACKAGE.rglob("*.py") if not any(map(path.is_relative_to, left_out))]


def digest_of_files(paths: Iterable[Path]) -> str:
    """Hash several files together, whatever their order and wherever the project is."""
    return _hash(sorted((path.name, digest_of(path)) for path in paths))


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
                return digest_of_code(source)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ABSENT


@cache
def digest_of_code(source: bytes) -> str:
    """Hash a syntax tree without its docstrings, or else the bytes, if they cannot be parsed.

    The tree is written out here, because `ast.dump` differs between versions of Python.
    """

    def does_nothing(node: Any) -> bool:
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        return is_docstring or isinstance(node, ast.Pass)

    def written_out(node: Any) -> Any:
        if isinstance(node, list):
            return [written_out(item) for item in node if not does_nothing(item)]
        if not isinstance(node, ast.AST):
            return ascii(node)
        fields = [(name, written_out(value)) for name, value in ast.iter_fields(node)]
        return type(node).__name__, [field for field in fields if field[1] not in ("None", [])]

    try:
        return _hash(written_out(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):
        return _hash(source)


def discard_doubtful_bytecode(sources: Iterable[Path]) -> None:
    """Delete bytecode wherever its source was written later, so that a job runs what was hashed.

    Python itself compares only a file's size and the second of its last change.
    """
    for source in sources:
        with suppress(OSError):
            bytecode = Path(cache_from_source(str(source)))
            if bytecode.stat().st_mtime_ns <= source.stat().st_ctime_ns:
                bytecode.unlink()


def _hash(content: object) -> str:
    """Sixteen hexadecimal digits that stand for an object, as Python prints it."""
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:16]
