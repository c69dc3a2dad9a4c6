"""python -m tensorfe.replication.exhibits.readme [PROJECT]

Rewrite the marked blocks of the README and the manual from the CSV files in results/reference/.
A block lies between <!-- reference run: NAME --> and <!-- end -->. To change its words, edit the
macro NAME in src/tensorfe/replication/article/templates/pages.md, and run this command.
"""

import argparse
import re
from pathlib import Path

from tensorfe.replication.article.findings import FILES, Findings
from tensorfe.replication.article.prose import environment
from tensorfe.replication.locations import PROJECT

BLOCK = re.compile(r"(<!-- reference run: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def renewed(project: Path) -> dict[Path, str]:
    """Give the new text of the README and each page of the manual, from a full reference run."""
    reference = project / "results" / "reference"
    if missing := [name for name in FILES if not (reference / name).exists()]:
        raise ValueError(f"{reference} lacks {', '.join(missing)}. Copy in a full run's results.")
    findings = Findings.read(reference)
    if not findings.is_full:
        raise ValueError(f"{reference} holds a short run. The findings need a full one.")
    macros = vars(environment().get_template("pages.md").module)

    def rewritten(block: re.Match[str]) -> str:
        start, name, end = block.groups()
        if name not in macros:
            raise ValueError(
                f"There is a block {name!r}, but templates/pages.md has no such macro."
            )
        return f"{start}\n{macros[name](findings).strip()}\n\n{end}"

    pages = [project / "README.md", *sorted(project.glob("docs/*.md"))]
    return {page: BLOCK.sub(rewritten, page.read_text(encoding="utf-8")) for page in pages}


def main() -> None:
    """Rewrite the pages of the checkout that the command line names, or else of this one."""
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
