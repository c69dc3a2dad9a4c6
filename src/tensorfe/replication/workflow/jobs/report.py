"""Jobs that judge the paper's numbers and write the report."""

import csv
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

from tensorfe.replication.exhibits import verification
from tensorfe.replication.exhibits.claims import Claim, check_claims
from tensorfe.replication.exhibits.formats import write_csv
from tensorfe.replication.exhibits.lookup import load_results, save_results
from tensorfe.replication.exhibits.provenance import provenance
from tensorfe.replication.exhibits.report import Run, render, summary_text
from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE
from tensorfe.replication.workflow.jobs.files import read_json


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
    verification.save_checks(as_printed, verification.verify_as_printed(published, results))
    tested = check_claims(results, estimates)
    write_csv(claims, [field.name for field in fields(Claim)], map(astuple, tested))


def report(
    studies: list[Path],
    datasets: list[Path],
    sources: list[Path],
    page: Path,
    closing: Path,
    settings: dict[str, Any],
    reference_hash: str | None,
) -> None:
    summaries, estimates = _by_name(studies), _by_name(datasets)
    facts = provenance(PROJECT, settings, list(summaries.values()), list(estimates.values()))
    run = Run(settings, summaries, estimates, facts)
    if settings["paper"]:
        with Path("results/claims.csv").open(encoding="utf-8", newline="") as file:
            claims = [Claim(**row) for row in csv.DictReader(file)]
        run = replace(
            run,
            checks=verification.read_checks(Path("results/verification.csv")),
            as_printed=verification.read_checks(Path("results/verification_as_printed.csv")),
            claims=claims,
            reference=verification.read_checks(REFERENCE / "verification.csv")
            if reference_hash
            else [],
            problems=read_json(sources[0])["problems"],
        )
    page.write_text(render(run, Path("figures")).lstrip(), encoding="utf-8")
    closing.write_text(summary_text(run), encoding="utf-8")


def _by_name(paths: list[Path]) -> dict[str, Any]:
    return {path.stem: read_json(path) for path in paths}
