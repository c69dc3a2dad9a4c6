"""Jobs that judge the paper's numbers and write the report."""

import csv
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

from tensorfe.exhibits import verification
from tensorfe.exhibits.claims import Claim, check_claims
from tensorfe.exhibits.formats import write_csv
from tensorfe.exhibits.provenance import provenance
from tensorfe.exhibits.report import Run, render, summary_text
from tensorfe.jobs.files import read_json
from tensorfe.pipeline.locations import PROJECT, PUBLISHED, REFERENCE


def verify(inputs: list[Path], outputs: list[Path], published_hash: str) -> None:
    published = verification.read_published(PUBLISHED)
    summaries, beer = _read(inputs, "summaries"), _read(inputs, "estimates").get("beer")
    verification.save_checks(outputs[0], verification.verify(published, summaries, beer))
    verification.save_checks(outputs[1], verification.verify_as_printed(published, summaries))
    claims = check_claims(summaries["growing"], summaries["growing_third"], beer)
    write_csv(outputs[2], [field.name for field in fields(Claim)], map(astuple, claims))


def report(
    inputs: list[Path], outputs: list[Path], settings: dict[str, Any], reference_hash: str | None
) -> None:
    summaries, estimates = _read(inputs, "summaries"), _read(inputs, "estimates")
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
            problems=_read(inputs, "beer")["sources"]["problems"],
        )
    outputs[0].write_text(render(run, Path("figures")).lstrip(), encoding="utf-8")
    outputs[1].write_text(summary_text(run), encoding="utf-8")


def _read(inputs: list[Path], folder: str) -> dict[str, Any]:
    return {path.stem: read_json(path) for path in inputs if path.parent.name == folder}
