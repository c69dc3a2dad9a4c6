"""Write docs/api.md from the docstrings: ./run python docs/make_api.py"""

import inspect
import re
from operator import attrgetter
from pathlib import Path
from typing import Any

import tensorfe as tf
from tensorfe import simulation
from tensorfe.estimators.arguments import SharedArguments

SECTIONS = {
    "Making a panel": (
        "read_table Panel.from_formula Panel.from_frame Panel.from_arrays complete_block"
    ),
    "The paper's estimators": (
        "pooled_ols pooled_iv additive_fe factor weighted_within iterative_within"
    ),
    "Our orthogonal form, and the rivals": "orthogonal cce group_fe",
    "Choosing and checking": "rank_diagnostics choose_bandwidth sensitivity placebo compare",
    "A fit": "Result Result.conf_int Result.wald_test Result.by_row Result.loadings Diagnostics",
    "Simulations": (
        "simulate Simulation Simulation.plot Simulation.difference Simulation.to_latex "
        "Simulation.qq Simulation.replay "
        "paper_estimators load_rounds replay"
    ),
}
OPENING = """# The library's functions

What does each function take, and what does it return? `docs/make_api.py` makes this page from the
docstrings. `help(tf.orthogonal)` and the like show the same text, with an example.

## Arguments that the estimators share

Each estimator below takes those of these that are in its signature. Its `**options` are the ones
from `lags` on."""
ENTRY = re.compile(r"(?m)^(\S.*)\n((?:    .*\n)*)")  # a name and its type, then indented words
SHARED = (inspect.getdoc(SharedArguments) or "").partition("\n\n")[2] + "\n"


def signature(name: str, function: Any) -> str:
    """A call to the function, with its defaults but without its types."""
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    text = str(full.replace(parameters=bare, return_annotation=full.empty))
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", text)


def as_list(entries: str, without: str = "") -> str:
    """The entries of one section of a docstring as a Markdown list, less any in `without`."""
    items = []
    for entry in ENTRY.finditer(entries):
        if entry[2] and entry[0] in without:
            continue
        name, _, kind = entry[1].partition(" : ")
        head = f"`{name}` ({kind})" if kind else f"`{name}`"
        items.append(f"- {head}. {' '.join(entry[2].split())}".strip())
    return "\n".join(items)


def described(thing: Any) -> list[str]:
    """The paragraphs of a NumPy-style docstring in Markdown, but for its examples."""
    purpose, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", f"{inspect.getdoc(thing)}\n")
    paragraphs = [purpose.strip()]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Notes", "See Also"):
            paragraphs.append(text.strip())
        elif title != "Examples" and (items := as_list(text, without=SHARED)):
            paragraphs += [f"{title}:", items]
    return paragraphs


def properties(owner: type) -> list[str]:
    """A list of a class's properties, if it has any."""
    items = [
        f"- `{name}`. {member.__doc__.splitlines()[0]}"
        for name, member in vars(owner).items()
        if isinstance(member, property) and member.__doc__
    ]
    return ["It also has:", "\n".join(items)] if items else []


def page() -> str:
    """The whole of api.md."""
    parts = [OPENING, as_list(SHARED)]
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names.split():
            thing = attrgetter(name)(simulation if title == "Simulations" else tf)
            if inspect.isclass(thing):
                parts += [f"### {name}", *described(thing), *properties(thing)]
            else:
                parts += [f"### {name}", f"`{signature(name, thing)}`", *described(thing)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
