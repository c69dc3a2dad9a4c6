"""What a run was made with, for the end of the report. Nothing here names a host, user or path."""

import os
import platform
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from tensorfe.replication.study_rows import fits_text
from tensorfe.simulation.analysis.summaries import Summary
from tensorfe.simulation.engine.outcomes import versions
from tensorfe.simulation.store.chunks import load_rounds

PACKAGES = (
    "tensorfe",
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "snakemake",
    "tensorly",
    "linearmodels",
)


def provenance(
    project: Path,
    settings: dict[str, Any],
    summaries: list[Summary],
    estimates: list[dict[str, Any]],
) -> dict[str, list[str]]:
    """Gather what someone would need in order to repeat a run, as lines of text by heading.

    `project` is the checkout whose code ran, and `settings` is the run's config.
    """
    spans = sorted({tuple(span) for summary in summaries for span in summary["spans"]})
    facts = {
        "Commit": [commit(project)],
        "Versions": [versions(PACKAGES)],
        "Rounds made with": rounds_made_with(summaries),
        "Seed": [str(settings["seed"])],
        "Rounds": [f"{s['study']['title']}: {s['study']['rounds']:,} each" for s in summaries],
        "Failed rounds": [fits_text(row for summary in summaries for row in summary["rows"])],
        "Data": [
            f"{dataset['title']}: {Path(file['path']).name} ({file['source']}), "
            f"SHA-256 {file['sha256']}"
            for dataset in estimates
            for file in dataset["files"].values()
        ],
        "Run time": [
            f"Simulations: {busy_seconds(spans) / 60:.1f} minutes on the clock, and "
            f"{sum(end - start for start, end in spans) / 60:.1f} summed over jobs."
        ],
        "Hardware": [hardware()],
    }
    return {name: lines for name, lines in facts.items() if lines}


def rounds_made_with(summaries: list[Summary]) -> list[str]:
    """List the versions that made the rounds, which may be older than the report."""
    spans = {tuple(span) for summary in summaries for span in summary["spans"]}
    folders = {Path(row["folder"]) for summary in summaries for row in summary["rows"]}
    used: set[str] = set()
    for chunk in (path for folder in folders for path in folder.glob("*.npz")):
        with suppress(ValueError):  # a folder may also hold chunks that no summary used
            if tuple((rounds := load_rounds(chunk)).spans[0]) in spans:
                used.update(rounds.versions)
    mismatch = ". MISMATCH: these are not the versions that made this report."
    return [text if text == versions() else text + mismatch for text in sorted(used)]


def busy_seconds(spans: list[Any]) -> float:
    """Add up the time in which at least one job ran, from each job's start and end."""
    total, reached = 0.0, 0.0
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


def commit(project: Path) -> str:
    """Name the commit of a checkout, and say if it has been changed since."""
    if not (project / ".git").exists():
        return "unknown: not run from a git checkout"
    try:
        options = "--always", "--abbrev=12", "--dirty= with uncommitted changes"
        return subprocess.check_output(
            ["git", "describe", *options], cwd=project, text=True
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown: git did not answer"


def hardware() -> str:
    """Describe this machine's processor, memory and system."""
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    system = f"{platform.system()} {platform.machine()}"
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {system}"
