"""Small helpers for the rules, kept here so that the rule files hold only rules."""

import fcntl
import json
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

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


def clear_stale_lock() -> None:
    """Remove the lock that a killed Snakemake leaves, unless a run here is really alive.

    Every run holds a kernel lock too, which goes with the process however that ends.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    held = os.open(".snakemake/alive", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:  # a live run, or a file system without locks: Snakemake will explain
        return
    for lock in Path(".snakemake/locks").glob("*.lock"):
        lock.unlink()


def usable_cpus() -> int:
    """The processors that this process may use, within any container limit."""
    count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(count, round(int(quota) / int(period))))
    except (OSError, ValueError):  # no such file, or "max"
        return count


def job_errors(since: float) -> str:
    """The error that ends each log written after `since`."""
    logs = (log for log in Path("logs").rglob("*.log") if log.stat().st_mtime >= since)
    lines = (log.read_text(encoding="utf-8", errors="replace").splitlines() for log in logs)
    errors = ([line for line in text if re.match(r"[\w.]*Error: ", line)] for text in lines)
    return "".join(dict.fromkeys(f"{found[-1]}\n" for found in errors if found))


def placed_files() -> dict[str, str]:
    """The raw files that the user put in data/raw/, by role."""
    return {
        role: f"data/raw/{name}"
        for role, names in HAND_PLACED.items()
        for name in reversed(names)
        if Path("data/raw", name).is_file()
    }


def beer_sources() -> dict[str, Any]:
    return json.loads(SOURCES.read_text(encoding="utf-8"))


def fetch_attempt(offline: bool) -> int:
    """A number that rises, and so reruns the fetch, when another try could change its result."""
    if not SOURCES.exists():
        return 0
    record = beer_sources()
    failed = not offline and {"sales", "barley"} & set(record["problems"])
    lost = any(not Path(file["path"]).exists() for file in record["files"].values())
    return record["attempt"] + bool(failed or lost)
