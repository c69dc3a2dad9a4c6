"""Judge the paper's numbers and claims."""

from pathlib import Path

from common import job

from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.locations import PUBLISHED
from tensorfe.replication.study_rows import load_results, read_results, save_results
from tensorfe.replication.verdicts import verification
from tensorfe.replication.verdicts.claims import check_claims, save_choices, save_claims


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
    results, estimates = load_results(studies), read_dataset(beer) if beer else None
    save_results(simulations, results)
    verification.save_checks(checks, verification.verify(published, results, estimates))
    verdicts, under_readings = check_claims(results, read_results(first_rounds), estimates)
    save_claims(claims, verdicts)
    save_choices(choices, under_readings)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        verify(**arguments)
