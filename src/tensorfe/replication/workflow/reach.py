"""Find the code that a function can run, by following its names through the source.

Whatever cannot be followed is taken whole. A method counts once its name is used on any object.
"""

import ast
import re
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

from tensorfe.released import new_path
from tensorfe.replication.locations import PACKAGE, SCRIPTS
from tensorfe.replication.workflow import wording

Import = ast.Import | ast.ImportFrom
# Methods that Python and other packages call without our naming them.
CALLED_FOR_US = re.compile(r"__(?!repr__)\w+__|read\w*|write|seek\w*|tell|close|flush|keys")


class Part(NamedTuple):
    """A statement in standard form, and what was taken out of it."""

    text: str
    nodes: list[ast.AST]
    methods: list[ast.FunctionDef]
    prose: list[str]


class Source:
    """One file: what each of its names stands for, and the statements that run on import."""

    def __init__(self, path: Path, text: bytes, with_messages: bool) -> None:
        self.path, self.is_ours = path, path.is_relative_to(PACKAGE) or path.parent == SCRIPTS
        self.with_messages, tree = with_messages, ast.parse(text, path.name)
        self.defined: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imported: dict[str, list[str]] = defaultdict(list)
        self.effects: list[ast.stmt] = []
        self.parts: dict[ast.AST, Part] = {}
        self.is_dynamic = b"getattr(" in text or b"attrgetter(" in text
        for statement in tree.body:
            self._file(statement)

    def _file(self, statement: ast.stmt) -> None:
        names, is_inert = [], True
        if isinstance(statement, ast.If) and wording.chain(statement.test)[-1] == "TYPE_CHECKING":
            for inner in statement.body + statement.orelse:
                self._file(inner)
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            # A user's decorator may register what it wraps. None of ours does.
            is_plain = isinstance(statement, ast.FunctionDef) and not statement.decorator_list
            names, is_inert = [statement.name], self.is_ours or is_plain
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            targets = [part for target in targets for part in getattr(target, "elts", [target])]
            names = [target.id for target in targets if isinstance(target, ast.Name)]
            is_inert = self.is_ours and len(names) == len(targets)
        else:
            for name, dotted in _imports(ast.walk(statement)):
                self.imported[name].append(dotted)
            is_text = isinstance(statement, ast.Expr) and wording.text_of(statement.value)
            is_inert = isinstance(statement, Import) or bool(is_text)
        for name in names:
            self.defined[name].append(statement)
        if not is_inert:
            self.effects.append(statement)

    def part(self, node: ast.AST) -> Part:
        if node not in self.parts:
            methods = []
            if self.is_ours and isinstance(node, ast.ClassDef) and not node.bases:
                methods = [s for s in node.body if isinstance(s, ast.FunctionDef)]
                node.body = [s for s in node.body if s not in methods]
            wording.drop_docstrings(node)
            if self.is_ours:
                wording.drop_annotations(node)
            if not self.with_messages:
                wording.drop_messages(node)
            prose = wording.drop_prose(node) if self.is_ours and not self.with_messages else []
            self.parts[node] = Part(ast.unparse(node), list(ast.walk(node)), methods, prose)
        return self.parts[node]


class Reach:
    """Start it from files or names, and then read `texts` and `packages`."""

    def __init__(self, with_messages: bool) -> None:
        self.with_messages = with_messages
        self.texts: set[str] = set()
        self.packages: set[str] = set()  # installed ones
        self.seen: set[tuple[Path, object]] = set()
        self.attributes: set[str] = {"__repr__"} if with_messages else set()
        self.waiting: list[tuple[Source, ast.FunctionDef, str]] = []  # methods not yet named
        self.prose: list[tuple[str, str]] = []  # with its place
        self.strings: set[str] = set()
        self.homes: list[str] = []

    def _is_new(self, path: Path, what: object) -> bool:
        size = len(self.seen)
        self.seen.add((path, what))
        return len(self.seen) > size

    def load(self, path: Path) -> Source:
        """Count what importing the file runs."""
        source = _source(path, self.with_messages)
        if self._is_new(path, None) and path != PACKAGE / "released.py":
            if not source.is_ours:
                self.homes.append(str(path.parent))
            for name, targets in list(source.imported.items()):
                for dotted in targets:
                    self._import(source, dotted)
                    if name == "*":
                        self.follow(source, dotted.removesuffix(".*"))
            for number, statement in enumerate(source.effects):
                self.add(source, statement, f"effect {number}")
        return source

    def whole(self, source: Source) -> None:
        for name in [*source.defined, *source.imported]:
            self.name(source, [name])

    def name(self, source: Source, chain: list[str]) -> None:
        """Count what `a.b.c` stands for in a file."""
        head, *rest = chain
        if self._is_new(source.path, head):
            for number, statement in enumerate(source.defined.get(head, ())):
                self.add(source, statement, f"{head} {number}")
        if head in source.imported and self._is_new(source.path, tuple(chain)):
            for dotted in source.imported[head]:
                self.texts.add(f"{_label(source.path)}: {head} is {dotted}")
                self.follow(source, ".".join([dotted, *rest]))

    def follow(self, importer: Source, dotted: str) -> None:
        files, rest = self._locate(importer, dotted)
        if not files:
            self.packages.add(dotted.partition(".")[0])
            return
        source = self.load(files[-1])
        if rest and (rest[0] in source.defined or rest[0] in source.imported):
            self.name(source, rest)
        else:
            self.whole(source)

    def _import(self, importer: Source, dotted: str) -> None:
        for source in map(self.load, self._locate(importer, dotted)[0]):
            if not source.is_ours and self._is_new(source.path, "whole"):
                self.whole(source)

    def add(self, source: Source, node: ast.AST, label: str) -> None:
        text, nodes, methods, prose = source.part(node)
        label = f"{_label(source.path)}: {label}"
        self.texts.add(f"{label}: {text}")
        if not self._is_new(source.path, node):
            return
        self.waiting += [(source, m, f"{label}, method {m.name}") for m in methods]
        self.prose += [(f"{label}, text {n}: ", words) for n, words in enumerate(prose)]
        local, inner = defaultdict(list), set()
        for name, dotted in _imports(nodes):
            local[name].append(dotted)
            self._import(source, dotted)
        for found in nodes:
            if isinstance(found, ast.Attribute):
                self.attributes.add(found.attr)
                inner.add(found.value)
            if string := wording.text_of(found):
                self.strings.add(string)
                if source.is_dynamic or not source.is_ours:
                    self.attributes.add(string)
                if not source.is_ours:
                    self.name(source, [string])
            if isinstance(found, ast.Call) and wording.chain(found.func)[-1] == "import_module":
                for module in filter(None, map(wording.text_of, found.args[:1])):
                    self.follow(source, module)
            if isinstance(found, ast.Name | ast.Attribute) and found not in inner:
                head, *rest = wording.chain(found)
                self.attributes.update({"repr": ["__repr__"]}.get(head, []))
                self.name(source, [head, *rest])
                if head in ("globals", "eval"):
                    self.whole(source)
                for dotted in local.get(head, ()):
                    self.follow(source, ".".join([dotted, *rest]))

    def finish(self) -> None:
        """Count the methods that have been named, and all that they lead to."""
        while named := [
            entry
            for entry in self.waiting
            if entry[1].name in self.attributes or CALLED_FOR_US.fullmatch(entry[1].name)
        ]:
            self.waiting = [entry for entry in self.waiting if entry not in named]
            for entry in named:
                self.add(*entry)
        # Words that are compared or looked up somewhere are an option, wherever they stand.
        self.texts.update(place + words for place, words in self.prose if words in self.strings)

    def _locate(self, importer: Source, dotted: str) -> tuple[list[Path], list[str]]:
        level = len(dotted) - len(dotted.lstrip("."))
        dotted = new_path(dotted) or dotted[level:]
        if level:
            return _find(dotted, (str(importer.path.parents[level - 1]),))
        if dotted.partition(".")[0] == "tensorfe":
            return _find(dotted, (str(PACKAGE.parent),))
        if importer.is_ours:
            return _find(dotted, (str(SCRIPTS),)) if importer.path.parent == SCRIPTS else ([], [])
        return _find(dotted, (self.homes[0], *_own_folders()))


@cache
def _find(dotted: str, folders: tuple[str, ...]) -> tuple[list[Path], list[str]]:
    """The files that an import runs, unless they are installed; and the names left over."""
    files, rest = [], dotted.split(".")
    while rest and (spec := PathFinder.find_spec(rest[0], list(folders))):
        if str(spec.origin).endswith(".py"):
            files.append(Path(str(spec.origin)).resolve())
        folders = tuple(str(Path(folder, rest[0])) for folder in folders)
        rest = rest[1:]
    return files, rest


def _own_folders() -> list[str]:
    standard = Path(sysconfig.get_path("stdlib"))
    return [
        p for p in sys.path if not (p.endswith("-packages") or Path(p).is_relative_to(standard))
    ]


@cache
def _source(path: Path, with_messages: bool) -> Source:
    return Source(path, path.read_bytes(), with_messages)


def _label(path: Path) -> str:
    return path.relative_to(PACKAGE).as_posix() if path.is_relative_to(PACKAGE) else path.name


def _imports(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
    """Each name that an import binds, and the dotted path that it stands for."""
    for node in nodes:
        for alias in node.names if isinstance(node, Import) else ():
            if isinstance(node, ast.ImportFrom):
                module = "." * node.level + (f"{node.module}." if node.module else "")
                yield alias.asname or alias.name, module + alias.name
            else:
                yield alias.asname or alias.name, alias.name
                if not alias.asname and "." in alias.name:
                    yield (head := alias.name.partition(".")[0]), head
