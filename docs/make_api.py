"""Write docs/api.md from the docstrings: ./run python docs/make_api.py"""

import inspect
import re
from pathlib import Path
from typing import Any

import tensorfe as tf
from tensorfe.estimators import within

SECTIONS = {
    "Making a panel": (
        "read_table Panel.from_formula Panel.from_frame Panel.from_arrays complete_block"
    ),
    "The paper's estimators": (
        "pooled_ols pooled_iv additive_fe factor weighted_within iterative_within"
    ),
    "Our orthogonal form, and the rivals": "orthogonal cce group_fe",
    "Choosing and checking": "rank_diagnostics choose_bandwidth sensitivity placebo compare",
}
OPENING = """# The library's functions

This page is made from the docstrings by `docs/make_api.py`. Every estimator takes a panel, returns
a [fit](#a-fit), and accepts the [options for standard errors](estimators.md#standard-errors)."""


def signature(name: str, function: Any) -> str:
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    text = str(found.replace(parameters=bare, return_annotation=found.empty))
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", text)


def words(thing: Any) -> str:
    """Its docstring, with each "argument: meaning" as an item of a list."""
    text = re.sub(r"\n +", " ", inspect.getdoc(thing) or "")
    return re.sub(r"(?m)^([a-z]+(?:, [a-z]+)?): ", r"- `\1`: ", text)


def page() -> str:
    parts = [OPENING]
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names.split():
            owner, _, last = name.rpartition(".")
            function = getattr(getattr(tf, owner) if owner else tf, last)
            parts += [f"### {name}", f"`{signature(name, function)}`", words(function)]
            if name == "weighted_within":
                parts.append(words(within).partition("share:\n\n")[2])
    rows = ["| Of a `Result` | Is |", "|---|---|"]
    for name, member in vars(tf.Result).items():
        if not name.startswith("_") and (callable(member) or isinstance(member, property)):
            shown = signature(name, member) if callable(member) else name
            rows.append(f"| `{shown}` | {' '.join(words(member).split())} |")
    return "\n\n".join([*parts, "## A fit", words(tf.Result), "\n".join(rows)]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
