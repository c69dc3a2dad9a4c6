"""python -m tensorfe.replication.exhibits.readme [PROJECT]

Rewrite the marked blocks of the README from the CSV files in results/reference/.
A block lies between <!-- reference run: NAME --> and <!-- end -->. To change its words, edit the
macro NAME in src/tensorfe/replication/article/templates/readme.md, and run this command.
"""

import argparse
import re
from pathlib import Path

from tensorfe.replication.article.findings import FILES, Findings
from tensorfe.replication.article.prose import environment
from tensorfe.replication.locations import PROJECT

BLOCK = re.compile(r"(<!-- reference run: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def renewed(project: Path) -> str:
    """Give the README's new text, from a full reference run."""
    reference = project / "results" / "reference"
    if missing := [name for name in FILES if not (reference / name).exists()]:
        raise ValueError(f"{reference} lacks {', '.join(missing)}. Copy in a full run's results.")
    findings = Findings.read(reference)
    if not findings.is_full:
        raise ValueError(f"{reference} holds a short run. The findings need a full one.")
    macros = vars(environment().get_template("readme.md").module)

    def rewritten(block: re.Match[str]) -> str:
        start, name, end = block.groups()
        if name not in macros:
            raise ValueError(f"templates/readme.md has no macro for the block {name!r}.")
        return f"{start}\n{macros[name](findings).strip()}\n\n{end}"

    return BLOCK.sub(rewritten, (project / "README.md").read_text(encoding="utf-8"))


def main() -> None:
    """Rewrite the README of the checkout that the command line names, or else of this one."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("project", nargs="?", type=Path, default=PROJECT)
    project = parser.parse_args().project
    try:
        (project / "README.md").write_text(renewed(project), encoding="utf-8")
    except (OSError, ValueError) as error:
        parser.exit(1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
