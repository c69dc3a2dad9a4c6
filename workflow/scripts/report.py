"""Write the report and the closing lines."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from common import job

from tensorfe.formats import read_csv
from tensorfe.replication.article.beer_facts import BeerFacts
from tensorfe.replication.article.provenance import provenance
from tensorfe.replication.article.report import Run, render, summary_text, with_reference
from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.files import read_json
from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE
from tensorfe.replication.study_rows import uncorrected
from tensorfe.replication.verdicts import verification
from tensorfe.replication.verdicts.claims import read_choices, read_claims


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

    `sources` holds the two records of the raw beer files, and `appendix` the path to write that to.
    Both are empty if the config leaves the paper out.
    """
    summaries = {path.stem: read_json(path) for path in studies}
    by_dataset = groupby(datasets, lambda path: path.parent.name)
    estimates = {name: read_dataset(paths) for name, paths in by_dataset}
    facts = provenance(PROJECT, settings, list(summaries.values()), list(estimates.values()))
    run = Run(settings, summaries, estimates, facts)
    if settings["paper"]:
        found, usable = sources
        beer = BeerFacts.read(page.parent) if "beer" in estimates else None
        run = replace(
            run,
            beer=beer if beer and beer.is_judged else None,
            checks=verification.read_checks(page.with_name("verification.csv")),
            claims=read_claims(page.with_name("claims.csv")),
            choices=read_choices(page.with_name("choices.csv")),
            normality=read_csv(page.parent / "tables/normality.csv"),
            uncorrected_checks=verification.verify(
                verification.read_published(PUBLISHED), uncorrected(run.results), None
            ),
            problems=read_json(found)["problems"] | read_json(usable)["problems"],
        )
        run = with_reference(run, REFERENCE)
    for path in (page, *appendix):
        path.write_text(render(run, path.name, page.parents[1] / "figures"), encoding="utf-8")
    closing.write_text(summary_text(run), encoding="utf-8")


if __name__ == "__main__":
    with job(snakemake) as arguments:
        report(**arguments)
