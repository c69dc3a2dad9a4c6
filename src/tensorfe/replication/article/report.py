"""What the templates need to write the report, and the few lines that end a run."""

import re
from base64 import b64encode
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from PIL import Image

from tensorfe.replication.article.beer_facts import BeerFacts
from tensorfe.replication.article.dataset_sections import Sections
from tensorfe.replication.article.findings import FILES, Findings
from tensorfe.replication.article.prose import environment
from tensorfe.replication.exhibits.simulations import tables
from tensorfe.replication.exhibits.simulations.normality import normality_table
from tensorfe.replication.study_rows import StudyRow, fits_text, of_study, tidy
from tensorfe.replication.verdicts.choices import ChoiceRow
from tensorfe.replication.verdicts.verdicts import Check, Claim
from tensorfe.replication.verdicts.verification import against_reference
from tensorfe.simulation.analysis.summaries import Summary, remarks

SYMBOLS = {"matches": "✓", "close": "≈", "differs": "✗", "not run": "–"}
SYMBOLS |= {"holds": "✓", "partly": "≈", "fails": "✗"}
DOTS_AN_INCH = 200  # as drawing.py saves them


@dataclass(frozen=True)
class Run:
    """Everything that the report shows.

    The verdicts are empty with `paper: false`. `uncorrected_checks` judges Table 2 under the plain
    variance. `reference` and `reference_findings` are those of the committed reference run.
    """

    settings: dict[str, Any]  # the run's config
    summaries: dict[str, Summary]  # by study
    estimates: dict[str, dict[str, Any]]  # by dataset
    provenance: dict[str, list[str]]
    checks: list[Check] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    choices: list[ChoiceRow] = field(default_factory=list)
    uncorrected_checks: list[Check] = field(default_factory=list)
    reference: list[Check] = field(default_factory=list)
    reference_findings: Findings | None = None
    problems: dict[str, str] = field(default_factory=dict)  # why each missing raw file is missing
    beer: BeerFacts | None = None
    normality: list[dict[str, str]] = field(default_factory=list)  # the rows of its table

    @cached_property
    def results(self) -> list[StudyRow]:
        """The rows of every study's summary."""
        return tidy(self.summaries)

    @cached_property
    def findings(self) -> Findings:
        """What this run found about the paper."""
        own = self.settings["paper_studies"]
        verdicts = self.checks, self.claims, self.choices
        return Findings(of_study(self.results, *own), *verdicts, self.beer, self.normality)

    @property
    def quoted(self) -> Findings | None:
        """The findings to quote, which for a short run are the reference run's."""
        return self.findings if self.findings.is_full else self.reference_findings

    def warnings(self) -> list[str]:
        """List what a reader must know before anything else."""
        lines, scale = [], self.settings["scale"]
        if self.checks and not self.findings.is_full:
            lines.append(
                f"This is a {'reduced' if scale == 'paper' else scale} run, with fewer rounds or "
                "sizes than the paper's, so it cannot say what holds. With too few rounds a number "
                "is at best close, and many differ through noise alone."
            )
        elif self.summaries and not self.checks and scale != "paper":
            lines.append(f"This is a {scale} run, of at most {self.settings['max_rounds']} rounds.")
        if self.settings["changed_studies"]:
            names = ", ".join(self.settings["changed_studies"])
            lines.append(f"The config changes the settings of the paper's studies: {names}.")
        return lines

    def beer_status(self) -> str:
        """Say which beer data the run had, or why it had none and what to do about it."""
        if "beer" not in self.estimates:
            return (
                f"Table 1 and Figure 1 were NOT reproduced. There is no beer sales file: "
                f"{self.problems.get('sales')}. Put wber.zip (or wber.csv) from the Kilts Center's "
                "Dominick's dataset, or its public copy dominicks-beer.rda, in data/raw/ with "
                "barley.csv and upcber.csv (see docs/beer.md), and run again."
            )
        status = self.estimates["beer"]["basis"]
        if reason := self.problems.get("sales"):
            status += f" The Kilts file itself was not used: {reason}."
        if not self.estimates["beer"]["is_judged"]:
            status = f"Table 1 and Figure 1 were built, but not judged. {status}"
        if "barley" in self.problems:
            status += f" The IV row needs data/raw/barley.csv: {self.problems['barley']}."
        elif fault := self.estimates["beer"]["account"].get("no_barley"):
            status += f" Table 1 lacks its IV row. {fault}"
        return status

    def reference_status(self) -> str:
        """Say whether a full run's simulated numbers agree with the reference run's."""
        if self.findings.is_full and self.reference:
            return against_reference(self.checks, self.reference)
        return ""


def summary_text(run: Run) -> str:
    """Write the lines that end a run, from templates/closing.txt."""
    closing = environment().get_template("closing.txt")
    return closing.render(run=run, fits_text=fits_text, remarks=remarks)


def with_contents(page: str) -> str:
    """Number the sections of an HTML page, and list them in its empty <nav>."""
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


def render(run: Run, template: str, figures: Path) -> str:
    """Write report.html or appendix.html, as a page that needs no other file.

    The folder `figures` must lie beside the run's results/.
    """

    def image(name: str) -> tuple[str, float, str]:
        """A figure as an address, the width in inches that suits its type, and its notes."""
        path = figures / f"{name}.png"
        address = f"data:image/png;base64,{b64encode(path.read_bytes()).decode()}"
        with Image.open(path) as png:
            return address, png.width / DOTS_AN_INCH, png.info["Description"]

    helpers = {
        "tables": tables,
        "normality_table": normality_table,
        "datasets": Sections(figures.parent / "results"),
        "image": image,
        "of_study": of_study,
        "symbols": SYMBOLS,
    }
    jinja = environment()
    jinja.filters["by_key"] = lambda checks: {check.key: check for check in checks}
    jinja.filters["as_printed"] = lambda checks: [check.as_printed() for check in checks]
    jinja.globals.update(helpers, run=run)
    return with_contents(jinja.get_template(template).render()).lstrip()


def with_reference(run: Run, folder: Path) -> Run:
    """Add the reference run, unless the checkout has none, as while it is being renewed."""
    if not all((folder / name).exists() for name in FILES):
        return run
    findings = Findings.read(folder)
    quotable = findings if findings.is_full else None
    return replace(run, reference=findings.checks, reference_findings=quotable)
