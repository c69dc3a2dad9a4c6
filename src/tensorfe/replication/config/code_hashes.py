"""Hashes of the code behind the jobs that follow the rounds, as Snakemake follows no imports."""

from functools import cache

from tensorfe.replication import locations
from tensorfe.simulation.engine.outcomes import versions
from tensorfe.simulation.engine.tasks import digest
from tensorfe.simulation.store.hashes import digest_of_files, package_files

PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "jinja2", "linearmodels", "tensorly", "rdata")
PRESENTATION = [
    f"replication/{part}"
    for part in ("verdicts", "exhibits", "article", "audit", "config", "looks.py", "entries.py")
]
# The parts of the package that each kind of job does not use. An edit to any other reruns it.
UNUSED_BY = {
    "estimates": (*PRESENTATION, "simulation"),
    "summaries": (*PRESENTATION, "replication/beer", "replication/estimates"),
    "exhibits": (),
}


@cache
def code_hash(script: str, kind: str) -> str:
    """Hash a file of workflow/scripts/, the code that such a job may use, and the packages."""
    files = [locations.SCRIPTS / script, locations.SCRIPTS / "common.py"]
    files += package_files(without=UNUSED_BY[kind])
    if kind == "exhibits":
        files += [locations.SCRIPTS / "common_exhibits.py", locations.PUBLISHED]
        files += [
            *locations.PACKAGE.glob("**/templates/[!.]*"),
            *locations.REFERENCE.rglob("*.csv"),
        ]
    return digest(digest_of_files(files) + versions(PACKAGES))
