# Settings, and the functions that the rules use to name their files.

import atexit
import sys
import time
from dataclasses import asdict
from pathlib import Path

from tensorfe.replication.workflow import wiring
from tensorfe.replication.workflow.fingerprints import file_stamp, text_hash
from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE
from tensorfe.replication.workflow.plan import make_plan
from tensorfe.replication.workflow.progress import watch
from tensorfe.replication.workflow.settings import PAPER_DATASETS, load_settings, merged
from tensorfe.replication.workflow.wiring import job

try:
    SETTINGS = load_settings(config)
except ValueError as error:
    raise WorkflowError(str(error)) from None

STARTED = time.time()
PLAN = make_plan(SETTINGS)
PLACED = wiring.placed_files()
ATTEMPT = wiring.fetch_attempt(SETTINGS["offline"])
ENVIRONMENT = str(PROJECT / "environment.yml")

# One BLAS thread a job: the jobs are the parallelism, and results do not depend on the cores.
wiring.use_this_python()
shell.prefix(
    "set -euo pipefail; "
    "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1; "
)

if workflow.is_main_process:
    wiring.clear_stale_lock()

# However many cores are asked for, run no more jobs at once than this machine has processors.
if workflow.is_main_process and not workflow.non_local_exec:
    workflow.register_resource("processors", wiring.usable_cpus())


wildcard_constraints:
    study=r"\w+",
    dataset=r"\w+",
    task=r"\w+",
    chunk=r"\d+-\d+",


def summaries(studies):
    return expand("results/summaries/{study}.json", study=studies)


def table(name):
    return multiext(f"results/tables/{name}", ".csv", ".tex", ".md")


def figure(name):
    return multiext(f"figures/{name}", ".pdf", ".png")


def print_last(text):
    """Print on exit, so that it stands after Snakemake's own last lines."""
    atexit.register(print, f"\n{text}", end="", file=sys.stderr)


def print_summary():
    """Unless the run had other targets, and so left the summary out of date."""
    summary = Path("results/summary.txt")
    if summary.exists() and summary.stat().st_mtime >= STARTED:
        print_last(summary.read_text(encoding="utf-8"))
