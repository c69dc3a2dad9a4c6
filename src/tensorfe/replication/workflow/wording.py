"""Take out of a statement what cannot change a result: docstrings, annotations and messages."""

import ast
import re

# Prose has a space, and a full stop or a small word. Options, formulas and subscripts do not.
SMALL_WORDS = "the an of to in on as at by for with over from and or not no it is are must unless"
PROSE = re.compile(rf"(?s)(?!.*(->|~))(?=.*\s)(.*\b({SMALL_WORDS.replace(' ', '|')})\s|.*\w[.?]$)")
TELLING = re.compile(r"warn|add_note|\w*Error|\w*Warning")
BUILDING = ("append", "format", "strip", "rstrip")  # methods that only put a message together
MESSAGE = "…"


def text_of(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def chain(node: ast.AST) -> list[str]:
    """The names in `a.b.c`. The first is empty if `a` is not a name."""
    if isinstance(node, ast.Attribute):
        return [*chain(node.value), node.attr]
    return [getattr(node, "id", "")]


def drop_docstrings(tree: ast.AST) -> None:
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [s for s in body if not isinstance(s, ast.Expr) or text_of(s.value) is None]


def drop_annotations(tree: ast.AST) -> None:
    """Those of fields stay, as text: ClassVar and its like change a dataclass."""
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(ast.unparse(node.annotation))


def drop_messages(tree: ast.AST) -> None:
    """What errors and warnings say, and then the variables of text that nothing else reads."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and TELLING.fullmatch(chain(node.func)[-1]):
            node.args[:1] = [ast.Constant(MESSAGE)]
    for statement in reversed([*ast.walk(tree)] if isinstance(tree, ast.FunctionDef) else []):
        match statement:
            case ast.Assign([ast.Name(name)], value) if _is_text(value):
                if not any(_uses(node, name) for node in ast.walk(tree)):
                    statement.value = ast.Constant(MESSAGE)


def _uses(node: ast.AST, name: str) -> bool:
    is_read = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    return isinstance(node, ast.Global) or (is_read and chain(node)[0] in (name, "locals", "eval"))


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.IfExp):
        return _is_text(node.body) and _is_text(node.orelse)
    return isinstance(node, ast.JoinedStr) or text_of(node) is not None


def drop_prose(tree: ast.AST) -> list[str]:
    """Messages that are returned or passed on. Returns what they said."""
    code = {
        inner for node in ast.walk(tree) for at in _read_as_code(node) for inner in ast.walk(at)
    }
    dropped = []

    class Drop(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            if not isinstance(node, ast.JoinedStr | ast.Constant):
                return self.generic_visit(node)
            text = "".join(text_of(part) or "0" for part in getattr(node, "values", [node]))
            if node in code or not PROSE.match(text):
                return node
            dropped.append(text)
            return ast.Constant(MESSAGE)

    Drop().visit(tree)
    return dropped


def _read_as_code(node: ast.AST) -> list[ast.expr]:
    """Where text is compared, used as a key, taken apart, or given to another object."""
    match node:
        case ast.Compare(left, _, others):
            return [left, *others]
        case ast.Subscript(_, key) | ast.MatchValue(key):
            return [key]
        case ast.Dict(keys):
            return [key for key in keys if key]
        case ast.Call(ast.Attribute(owner, method), arguments) if method not in BUILDING:
            return [text for text in (owner, *arguments) if _is_text(text)]
    return []
