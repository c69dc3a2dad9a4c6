"""Note the local files that a process opens or imports, as a compiler's dependency file does."""

import ast
import os
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from threading import get_ident
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from tensorfe.simulation.engine.sending import is_local
from tensorfe.simulation.store.hashes import ABSENT, NOT_IN_ROUNDS, digest_of, package_files

EVENTS = ("open", "os.listdir", "os.scandir", "sqlite3.connect")
CLOCK_TICK = 0.01  # in seconds: by how much the time of a file's last change can lag


class Recorder:
    """Within a `with` block, notes each local file imported or read, and each folder listed.

    It listens to Python's audit events, so it sees a file however the code came by its name. It
    must begin before any of the user's code, as that may read a file once and remember it.
    """

    def __init__(self) -> None:
        self._folder, self._began = Path.cwd(), time.time()
        time.sleep(CLOCK_TICK)  # so that whatever the rounds write is dated later than that
        self._read: dict[Path, str] = {}  # the digest that each file had when it was first read
        # A file that the rounds write is no input, and the library is in the folder's name.
        self._left_out = set(package_files(NOT_IN_ROUNDS))
        self._neighbours: set[Path] = set()  # the files that an import in the user's might mean
        self._noting: set[int] = set()  # the threads in which we are opening a file, to hash it

    def __enter__(self) -> Self:
        _listeners().append(self)
        return self

    def __exit__(self, *error: object) -> None:
        _listeners().remove(self)

    def record(self) -> dict[str, str]:
        """The digest of each file so far, by its path from the current folder.

        An import is refused if it got a module other than the file of its name beside the user's.
        """
        digests = {path: self._read[path] for path in self._read.keys() - self._left_out}
        searched = {Path(folder).resolve() for folder in sys.path}
        for path in (path for path in self._neighbours if path.parent in searched):
            module = sys.modules.get(path.stem)
            origin = getattr(module, "__file__", None) or "Python itself"
            if module is None and not path.exists():  # an optional import, which may yet succeed
                digests[path] = ABSENT
            elif module and path.exists() and Path(origin).resolve() != path.resolve():
                raise ValueError(
                    f"`import {path.stem}` got its module from {origin}, and not from {path}. "
                    "Give that file a name of its own."
                )
        return {os.path.relpath(path, self._folder): digests[path] for path in sorted(digests)}

    def listen(self, event: str, arguments: tuple[Any, ...], caller: str) -> None:
        """Hear of an action that the module `caller` is about to take. An error here stops it."""
        # A number is a file that is open already, and tokenize reads one only to quote a warning.
        if isinstance(arguments[0], int) or caller == "tokenize" or get_ident() in self._noting:
            return
        name = os.fsdecode(arguments[0] or ".")
        if event == "sqlite3.connect" and name.startswith("file:"):
            name = unquote(urlsplit(name).path)
        # Links are kept, so that pointing one elsewhere counts as a change; but `..` follows them.
        path = Path(name).resolve() if ".." in Path(name).parts else Path(name).absolute()
        is_import = caller.startswith(("importlib.", "_frozen_importlib"))
        if path in self._left_out or not is_local(path):
            return
        if event == "open" and arguments[2] & (os.O_WRONLY | os.O_CREAT):
            self._left_out.add(path)
        elif is_import and path.suffix == ".pyc" and path.parent.name == "__pycache__":
            # Bytecode can miss an edit made within a second. Denied it, Python reads the source.
            if Path(source_from_cache(str(path))) not in self._left_out:
                raise FileNotFoundError(path)
        elif path not in self._read and (event == "open" or not is_import):  # imports list folders
            self._noting.add(get_ident())
            try:
                self._note(path)
            finally:
                self._noting.remove(get_ident())

    def _note(self, path: Path) -> None:
        self._read[path] = digest_of(path)
        with suppress(OSError, SyntaxError, ValueError):
            # What was written before it is first read is an output, whichever program wrote it.
            if self._began < path.stat().st_mtime <= time.time():
                self._left_out.add(path)
            if path.suffix == ".py":
                own = path.resolve()
                self._neighbours |= {own.with_stem(name) for name in _imports(own)} - {own}


@cache
def workers_recorder() -> Recorder:
    """The recorder that a worker keeps for as long as it lives."""
    return Recorder().__enter__()


@cache
def _listeners() -> list[Recorder]:
    """The recorders that are at work. They share one audit hook, since none can be removed."""
    recorders: list[Recorder] = []

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if recorders and event in EVENTS:
            recorders[-1].listen(event, arguments, str(sys._getframe(1).f_globals.get("__name__")))

    sys.addaudithook(hook)
    return recorders


def _imports(path: Path) -> set[str]:
    """The first part of each name that a file imports, other than by a relative import."""
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}
