"""Jobs that judge the paper's numbers and write the report."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tensorfe.replication.exhibits import verification
from tensorfe.replication.exhibits.claims import check_claims, read_claims, save_claims
from tensorfe.replication.exhibits.findings import Findings
from tensorfe.replication.exhibits.lookup import load_results, save_results
from tensorfe.replication.exhibits.provenance import provenance
from tensorfe.replication.exhibits.report import Run, render, summary_text
from tensorfe.replication.files import read_json
from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE


def verify(
    studies: list[Path],
    beer: list[Path],
    checks: Path,
    as_printed: Path,
    claims: Path,
    simulations: Path,
    published_hash: str,
) -> None:
    published = verification.read_published(PUBLISHED)
    results, estimates = load_results(studies), _by_name(beer).get("beer")
    save_results(simulations, results)
    verification.save_checks(checks, verification.verify(published, results, estimates))
    literal = verification.verify_as_printed(published, results)
    verification.save_checks(as_printed, literal, both_readings=False)
    save_claims(claims, check_claims(results, estimates))


def report(
    studies: list[Path],
    datasets: list[Path],
    sources: list[Path],
    checks: list[Path],
    claims: list[Path],
    page: Path,
    closing: Path,
    settings: dict[str, Any],
    reference_hashes: list[str | None],
) -> None:
    summaries, estimates = _by_name(studies), _by_name(datasets)
    facts = provenance(PROJECT, settings, list(summaries.values()), list(estimates.values()))
    run = Run(settings, summaries, estimates, facts)
    if settings["paper"]:
        run = replace(
            run,
            checks=verification.read_checks(checks[0]),
            claims=read_claims(claims[0]),
            problems=read_json(sources[0])["problems"],
        )
        run = with_reference(run, REFERENCE)
    page.write_text(render(run, Path("figures")).lstrip(), encoding="utf-8")
    closing.write_text(summary_text(run), encoding="utf-8")


def with_reference(run: Run, folder: Path) -> Run:
    """Add as much of the reference run as can be read. It may be old, or missing."""
    with suppress(OSError, ArithmeticError, KeyError, TypeError, ValueError):
        run = replace(run, reference=verification.read_checks(folder / "verification.csv"))
        if (found := Findings.read(folder)).is_full:
            run = replace(run, reference_findings=found)
    return run


def _by_name(paths: list[Path]) -> dict[str, Any]:
    return {path.stem: read_json(path) for path in paths}
