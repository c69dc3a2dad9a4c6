"""The report, and the few lines that end a run."""

from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tensorfe.replication.exhibits import dataset_tables, tables
from tensorfe.replication.exhibits.claims import Claim
from tensorfe.replication.exhibits.lookup import Result, Summary, of_study, tidy, trouble
from tensorfe.replication.exhibits.verification import PAPER_ROUNDS, Check, against_reference, count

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
    as_printed: list[Check] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    reference: list[Check] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)  # raw files that could not be had

    @property
    def results(self) -> list[Result]:
        return tidy(self.summaries)

    @property
    def is_full(self) -> bool:
        """Whether the paper's simulations ran at its own sizes and round counts."""
        studies = {"growing": "rank 2", "fixed_3d": "3-D", "fixed_4d": "4-D"}
        return bool(self.checks) and all(
            self.summaries[name]["study"]["rounds"] >= PAPER_ROUNDS[panel]
            and all(check.ours is not None for check in self.checks if check.panel == panel)
            for name, panel in studies.items()
        )

    def warnings(self) -> list[str]:
        """What a reader must know before anything else."""
        lines, scale = [], self.settings["scale"]
        if self.checks and (scale != "paper" or not self.is_full):
            lines.append(
                f"This is a {'reduced' if scale == 'paper' else scale} run, with fewer rounds or "
                "cells than the paper's. Monte Carlo errors are wide, so its verdicts are lenient."
            )
        elif self.summaries and scale != "paper":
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
                "Dominick's dataset, and barley.csv from FRED, in data/raw/, and run again."
            )
        status = self.estimates["beer"]["basis"]
        if not self.estimates["beer"]["is_full_beer_file"]:
            status = f"Table 1 and Figure 1 were built, but not judged. {status}"
        if "barley" in self.problems:
            status += f" The IV row needs data/raw/barley.csv: {self.problems['barley']}."
        return status

    def reference_status(self) -> str:
        if self.is_full and self.reference:
            return against_reference(self.checks, self.reference)
        return ""

    def groups(self) -> dict[str, list[Check]]:
        """The checks, grouped as a referee would ask about them."""
        found: dict[str, list[Check]] = {}
        for check in sorted(self.checks, key=lambda check: check.exhibit.replace("text", "table1")):
            if check.exhibit == "table2":
                name = {"F1": "F1 and F2", "F2": "F1 and F2"}.get(check.column, check.column)
                name = f"Table 2: {name}"
            elif check.exhibit == "table3":
                name = f"Table 3: {check.panel}, reconciled"
            else:
                name = "Table 1 and the text: beer"
            found.setdefault(name, []).append(check)
        return found


def summary_text(run: Run) -> str:
    lines = ["The report is results/report.html.", *run.warnings()]
    if run.summaries:
        lines.append(trouble(list(run.summaries.values())))
    if run.checks:
        verdicts = ", ".join(f"{name} {total}" for name, total in count(run.checks).items())
        lines += [f"The paper's {len(run.checks)} numbers: {verdicts}."]
        lines += [run.reference_status(), run.beer_status()]
    return "".join(f"{line}\n" for line in lines if line)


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
        "dataset_tables": dataset_tables,
        "image": image,
        "of_study": of_study,
        "tally": count,
        "symbols": SYMBOLS,
    }
    environment.globals.update(helpers, run=run)
    return environment.get_template("report.html").render()
