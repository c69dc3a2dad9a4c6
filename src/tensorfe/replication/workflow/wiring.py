"""Small helpers for the rules, kept here so that the rule files hold only rules."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tensorfe.replication.files import read_json
from tensorfe.replication.workflow.fingerprints import job_code

SOURCES = Path("data/derived/beer/sources.json")
HAND_PLACED = {
    "sales": ("wber.zip", "wber.csv"),
    "barley": ("barley.csv",),
    "products": ("upcber.csv",),
}


def job(
    name: str,
    settings: Callable[[Any], dict[str, Any]] = lambda wildcards: {},
    track_code: bool = True,
) -> Any:
    """A rule's call of `jobs.<name>`. The hash of its code rides along, so that edits rerun it."""
    code = job_code(name.partition(".")[0]) if track_code else None
    return lambda wildcards: json.dumps(
        {"job": name, "code": code, "settings": settings(wildcards)}
    )


def named_files(wildcards: Any, input: Any, output: Any) -> str:
    """Apart from `job`, because Snakemake does not track a parameter that reads the files."""
    return json.dumps(dict([*input.items(), *output.items()]))


def use_this_python() -> None:
    """Let jobs find this environment's Python, even if it has not been activated."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def placed_files() -> dict[str, str]:
    """The raw files that the user put in data/raw/, by role."""
    return {
        role: f"data/raw/{name}"
        for role, names in HAND_PLACED.items()
        for name in reversed(names)
        if Path("data/raw", name).is_file()
    }


def beer_sources() -> dict[str, Any]:
    return read_json(SOURCES)


def fetch_attempt(offline: bool) -> int:
    """A number that rises, and so reruns the fetch, when another try could change its result."""
    if not SOURCES.exists():
        return 0
    record = beer_sources()
    failed = not offline and {"sales", "barley"} & set(record["problems"])
    lost = any(not Path(file["path"]).exists() for file in record["files"].values())
    return record["attempt"] + bool(failed or lost)
