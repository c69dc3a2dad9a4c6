"""python -m tensorfe.replication.exhibits.readme [PROJECT]

Rewrite the marked blocks of the README and docs from the CSV files in results/reference/.
"""

import argparse
import re
import textwrap
from pathlib import Path

from tensorfe.replication.exhibits.cells import TABLE2_RANKS, WEIGHTED
from tensorfe.replication.exhibits.findings import FILES, Findings
from tensorfe.replication.exhibits.verification import count
from tensorfe.replication.locations import PROJECT

PAGES = {
    "README.md": ["findings", "counts"],
    "docs/departures.md": ["bandwidth", "claims"],
}


def blocks(found: Findings) -> dict[str, str]:
    table = found.table()
    weakened = [
        f"*{claim.claim}* **{claim.verdict.capitalize()}**"
        + f" ({claim.retest.lower()}: {claim.retest_verdict})"
        * (claim.retest_verdict not in ("", claim.verdict))
        + "."
        for claim in found.claims
        if claim.is_weakened or claim.retest_verdict in ("partly", "fails")
    ]
    differing = [
        f"{name} at {panel} in {count(cells)['differs']} of {len(cells)} sizes"
        for name in WEIGHTED
        for panel in TABLE2_RANKS
        if (cells := [c for c in found.checks if (c.panel, c.column) == (panel, name)])
    ]
    parts = {
        "findings": [_items(found.headline())],
        "counts": [table.markdown_grid(), *map(_wrap, [*table.notes, found.statements()])],
        "bandwidth": [
            _wrap(f"The reference run differs from the paper for {', '.join(differing)}.")
        ],
        "claims": [_items(weakened)],
    }
    return {name: "\n\n".join(filter(None, texts)) for name, texts in parts.items()}


def renewed(project: Path) -> dict[Path, str]:
    """Each page, as it should read."""
    reference = project / "results" / "reference"
    if missing := [name for name in FILES if not (reference / name).exists()]:
        raise ValueError(f"{reference} lacks {', '.join(missing)}. Copy in a full run's results.")
    found = Findings.read(reference)
    if not found.is_full:
        raise ValueError(f"{reference} holds a short run. The findings need a full one.")
    new, pages = blocks(found), {}
    for page, names in PAGES.items():
        content = (project / page).read_text(encoding="utf-8")
        for name in names:
            pattern = rf"<!-- reference run: {name} -->\n(.*?)<!-- end -->"
            if not (old := re.search(pattern, content, re.DOTALL)):
                if not new[name]:  # a run without the beer data has no lesson
                    continue
                raise ValueError(f"{page} has lost the marks around its block {name!r}.")
            content = f"{content[: old.start(1)]}\n{new[name]}\n\n{content[old.end(1) :]}"
        pages[project / page] = content
    return pages


def _wrap(paragraph: str, first: str = "") -> str:
    """An equation is not broken: Markdown would take a line that starts "1." for a list."""
    tied, indent = paragraph.replace(" = ", "\0"), " " * len(first)
    lines = textwrap.fill(
        tied, 94, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )
    return lines.replace("\0", " = ")


def _items(sentences: list[str]) -> str:
    return "\n".join(_wrap(sentence, "- ") for sentence in sentences)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("project", nargs="?", type=Path, default=PROJECT)
    try:
        pages = renewed(parser.parse_args().project)
    except (OSError, ValueError) as error:
        parser.exit(1, f"Error: {error}\n")
    for path, content in pages.items():
        path.write_text(content, encoding="utf-8")


if __name__ == "__main__":
    main()
