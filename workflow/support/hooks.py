"""How a run starts and ends: its lock, its last lines, and the faults that fail no job."""

import sys
import time
from contextlib import chdir
from pathlib import Path

from filelock import FileLock, Timeout
from snakemake.exceptions import WorkflowError

from snakemake_logger_plugin_tensorfe import print_last
from tensorfe.replication.config.plan import Plan
from tensorfe.replication.files import read_json
from workflow.support.raw_files import SOURCES

SUMMARY, AUDIT_LOG = Path("results/summary.txt"), Path("logs/audit.log")
UNUSED = Path("logs/unused_rounds.txt")
BEGAN = time.time()
# The kernel's lock goes with the process, however that ends.
LOCK = FileLock(".snakemake/run.lock", blocking=False)


def lock_folder() -> None:
    try:
        LOCK.acquire()
    except Timeout:
        raise WorkflowError("Another run is using this folder. Wait, or stop it.") from None


def close(plan: Plan, asked_for: list[str], wants_beer: bool) -> None:
    """Print the audit's outcome or else the summary, name the files, and fail if some are lacking.

    That is so if a raw file is damaged, or if one of the studies gave no estimate in any round.
    """
    lines = next(
        (p.read_text("utf-8").splitlines() for p in (AUDIT_LOG, SUMMARY) if _is_new(p)), []
    )
    if asked_for:
        lines += ["The files that you asked for:", *(f"  {path}" for path in asked_for)]
    if wants_beer and "sales" not in (sources := read_json(SOURCES))["files"]:
        lines.append(
            f"Table 1 and Figure 1 were NOT made, as there are no beer data: "
            f"{sources['problems']['sales']}. See docs/beer.md."
        )
    errors = [
        f"Error: every round of the study {study} failed. One said: {cause}"
        for study in plan.planned
        if (cause := plan.total_failure(study))
    ]
    if _is_new(SOURCES) and (sources := read_json(SOURCES)).get("is_damaged"):
        errors.insert(0, f"Error: {sources['problems']['sales']}.")
    print_last([*lines, *errors[:1]])
    if errors:
        raise WorkflowError("Some results could not be made. The last line says why.")


def note_rounds(plan: Plan, folder: Path) -> None:
    """Print what the plan found of the stored rounds, and list the unused folders in a log."""
    with chdir(folder):  # which Snakemake has left by now
        lines, unused = plan.notes(), plan.unused()
        if unused or UNUSED.exists():
            UNUSED.parent.mkdir(exist_ok=True)
            UNUSED.write_text("".join(f"{path}\n" for path in unused), encoding="utf-8")
    if unused:
        lines.append(
            f"Folders of rounds unused by this config: {len(unused)}, such as {unused[0]}. "
            f"They are listed in {UNUSED}; delete them if no other config needs them."
        )
    sys.stderr.writelines(f"{line}\n" for line in lines)


def _is_new(path: Path) -> bool:
    """Whether this run wrote a file, and not an earlier one."""
    return path.exists() and path.stat().st_mtime >= BEGAN
