"""The report, and the few lines that end a run."""

import re
from base64 import b64encode
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tensorfe.replication.exhibits import rates, tables
from tensorfe.replication.exhibits.dataset_sections import Sections
from tensorfe.replication.exhibits.findings import Findings
from tensorfe.replication.exhibits.lookup import StudyRow, Summary, of_study, tidy, trouble
from tensorfe.replication.exhibits.rival_findings import prices
from tensorfe.replication.exhibits.verdicts import Check, Claim
from tensorfe.replication.exhibits.verification import against_reference, count

SYMBOLS = {"matches": "✓", "close": "≈", "differs": "✗", "not run": "–"}
SYMBOLS |= {"holds": "✓", "partly": "≈", "fails": "✗"}


@dataclass(frozen=True)
class Run:
    """Everything that the report shows."""

    settings: dict[str, Any]
    summaries: dict[str, Summary]
    estimates: dict[str, dict[str, Any]]
    provenance: dict[str, list[str]]
    checks: list[Check] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    uncorrected_checks: list[Check] = field(default_factory=list)  # of Table 2
    reference: list[Check] = field(default_factory=list)
    reference_findings: Findings | None = None
    problems: dict[str, str] = field(default_factory=dict)  # raw files that could not be had

    @cached_property
    def results(self) -> list[StudyRow]:
        return tidy(self.summaries)

    @cached_property
    def findings(self) -> Findings:
        basis = self.estimates.get("beer", {}).get("file_basis", "")
        return Findings(self.results, self.checks, self.claims, basis)

    @property
    def headline(self) -> Findings | None:
        """A short run cannot say what holds, so it quotes the reference run."""
        return self.findings if self.findings.is_full else self.reference_findings

    def warnings(self) -> list[str]:
        """What a reader must know before anything else."""
        lines, scale = [], self.settings["scale"]
        if self.checks and not self.findings.is_full:
            lines.append(
                f"This is a {'reduced' if scale == 'paper' else scale} run, with fewer rounds or "
                "cells than the paper's, so it cannot say what holds. With too few rounds a number "
                "is at best close, and many differ through noise alone."
            )
        elif self.summaries and not self.checks and scale != "paper":
            lines.append(f"This is a {scale} run, of at most {self.settings['max_rounds']} rounds.")
        if self.settings["changed_studies"]:
            names = ", ".join(self.settings["changed_studies"])
            lines.append(f"The config changes the settings of the paper's studies: {names}.")
        return lines

    def beer_status(self) -> str:
        if "beer" not in self.estimates:
            return (
                f"Table 1 and Figure 1 were NOT reproduced. There is no beer sales file: "
                f"{self.problems.get('sales')}. Put wber.zip (or wber.csv) from the Kilts Center's "
                "Dominick's dataset, or its public copy dominicks-beer.rda, in data/raw/ with "
                "barley.csv and upcber.csv (see docs/beer.md), and run again."
            )
        status = self.estimates["beer"]["basis"]
        if reason := self.estimates["beer"]["account"]["sources"].get("no_kilts"):
            status += f" The Kilts file itself was not used: {reason}."
        if not self.estimates["beer"]["is_judged"]:
            status = f"Table 1 and Figure 1 were built, but not judged. {status}"
        if "barley" in self.problems:
            status += f" The IV row needs data/raw/barley.csv: {self.problems['barley']}."
        elif fault := self.estimates["beer"]["account"].get("no_barley"):
            status += f" Table 1 lacks its IV row. {fault}"
        return status

    def reference_status(self) -> str:
        if self.findings.is_full and self.reference:
            return against_reference(self.checks, self.reference)
        return ""


def summary_text(run: Run) -> str:
    lines = ["The report is results/report.html.", *run.warnings()]
    if run.summaries:
        lines.append(trouble(list(run.summaries.values())))
    if run.checks and run.findings.is_full:
        lines += [run.findings.numbers(), run.reference_status()]
    if run.checks:
        lines.append(run.beer_status())
    return "".join(f"{line}\n" for line in lines if line)


def with_contents(page: str) -> str:
    """Number the page's sections, and list them where the template leaves room."""
    pieces = re.split(r"<h2([^>]*)>(.*?)</h2>", page)
    items = []
    for number, at in enumerate(range(1, len(pieces), 3), 1):
        name = "".join(re.findall(r'id="(\w+)"', pieces[at])) or f"section{number}"
        items.append(f'<li><a href="#{name}">{pieces[at + 1]}</a></li>')
        pieces[at], pieces[at + 1] = f'<h2 id="{name}">{number}. ', f"{pieces[at + 1]}</h2>"
    contents = (
        f'<nav aria-label="Contents"><strong>Contents</strong><ol>{"".join(items)}</ol></nav>'
    )
    return "".join(pieces).replace("<nav></nav>", contents, 1)


def render(run: Run, figures: Path) -> str:
    def image(name: str) -> str:
        return f"data:image/png;base64,{b64encode((figures / f'{name}.png').read_bytes()).decode()}"

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["by_key"] = lambda checks: {check.key: check for check in checks}
    helpers = {
        "tables": tables,
        "datasets": Sections(figures.parent / "results"),
        "rates": rates,
        "prices": prices,
        "image": image,
        "of_study": of_study,
        "tally": count,
        "symbols": SYMBOLS,
    }
    environment.filters["as_printed"] = lambda checks: [check.as_printed() for check in checks]
    environment.globals.update(helpers, run=run)
    return with_contents(environment.get_template("report.html").render())
