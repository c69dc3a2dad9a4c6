"""The last two jobs of a run: judge the paper's numbers and claims, and write the report."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from tensorfe.replication.exhibits.article.beer_facts import BeerFacts
from tensorfe.replication.exhibits.article.findings import FILES, Findings
from tensorfe.replication.exhibits.article.provenance import provenance
from tensorfe.replication.exhibits.article.report import Run, render, summary_text
from tensorfe.replication.exhibits.judging import verification
from tensorfe.replication.exhibits.judging.claims import (
    check_claims,
    read_choices,
    read_claims,
    save_choices,
    save_claims,
)
from tensorfe.replication.exhibits.lookup import (
    load_results,
    read_results,
    save_results,
    uncorrected,
)
from tensorfe.replication.files import read_json
from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE


def verify(
    studies: list[Path],
    beer: list[Path],
    first_rounds: Path,
    checks: Path,
    claims: Path,
    choices: Path,
    simulations: Path,
) -> None:
    """Compare our results with the paper's numbers and claims, and write the verdicts.

    It reads the paper's studies, their first rounds, and the beer estimates if the run has them.
    The other paths are written.
    """
    published = verification.read_published(PUBLISHED)
    results, estimates = load_results(studies), _by_name(beer).get("beer")
    save_results(simulations, results)
    verification.save_checks(checks, verification.verify(published, results, estimates))
    verdicts, under_readings = check_claims(results, read_results(first_rounds), estimates)
    save_claims(claims, verdicts)
    save_choices(choices, under_readings)


def report(
    studies: list[Path],
    datasets: list[Path],
    sources: list[Path],
    page: Path,
    appendix: list[Path],
    closing: Path,
    settings: dict[str, Any],
) -> None:
    """Write the report to `page`, and the lines that end the run to `closing`.

    `sources` holds the record of the raw beer files, and `appendix` the path to write that to.
    Both are empty if the config leaves the paper out.
    """
    summaries, estimates = _by_name(studies), _by_name(datasets)
    facts = provenance(PROJECT, settings, list(summaries.values()), list(estimates.values()))
    run = Run(settings, summaries, estimates, facts)
    if settings["paper"]:
        beer = BeerFacts.read(page.parent) if "beer" in estimates else None
        run = replace(
            run,
            beer=beer if beer and beer.is_judged else None,
            checks=verification.read_checks(page.with_name("verification.csv")),
            claims=read_claims(page.with_name("claims.csv")),
            choices=read_choices(page.with_name("choices.csv")),
            uncorrected_checks=verification.verify(
                verification.read_published(PUBLISHED), uncorrected(run.results), None
            ),
            problems=read_json(sources[0])["problems"],
        )
        run = with_reference(run, REFERENCE)
    for path in (page, *appendix):
        path.write_text(render(run, path.name, page.parents[1] / "figures"), encoding="utf-8")
    closing.write_text(summary_text(run), encoding="utf-8")


def with_reference(run: Run, folder: Path) -> Run:
    """Add the reference run, unless the checkout has none, as while it is being renewed."""
    if not all((folder / name).exists() for name in FILES):
        return run
    findings = Findings.read(folder)
    quotable = findings if findings.is_full else None
    return replace(run, reference=findings.checks, reference_findings=quotable)


def _by_name(paths: list[Path]) -> dict[str, Any]:
    """Each JSON file's content under its name."""
    return {path.stem: read_json(path) for path in paths}
