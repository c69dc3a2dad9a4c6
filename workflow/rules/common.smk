# Settings, and the functions that the rules use to name their files.

import atexit
import sys
import time
from dataclasses import asdict
from pathlib import Path

from tensorfe.pipeline import wiring
from tensorfe.pipeline.fingerprints import file_stamp, text_hash
from tensorfe.pipeline.locations import PROJECT, PUBLISHED, REFERENCE
from tensorfe.pipeline.plan import make_plan
from tensorfe.pipeline.progress import watch
from tensorfe.pipeline.settings import PAPER_DATASETS, load_settings, merged
from tensorfe.pipeline.wiring import job

try:
    SETTINGS = load_settings(config)
except ValueError as error:
    raise WorkflowError(str(error)) from None

STARTED = time.time()
PLAN = make_plan(SETTINGS)
PLACED = wiring.placed_files()
ATTEMPT = wiring.fetch_attempt(SETTINGS["offline"])
ENVIRONMENT = str(PROJECT / "environment.yml")
TABLE_FORMATS = (".csv", ".tex", ".md")
FIGURE_FORMATS = (".pdf", ".png")

# One BLAS thread a job: the jobs are the parallelism, and results do not depend on the cores.
wiring.use_this_python()
shell.prefix(
    "set -euo pipefail; "
    "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1; "
    'job() {{ log=$1; shift; python3 -P -m tensorfe.jobs "$@" 2>&1 | tee "$log" >&2; }}; '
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


def datasets():
    """The datasets that this run has. `beer` is one only if the fetch found a sales file."""
    if not SETTINGS["paper"]:
        return list(SETTINGS["panels"])
    checkpoints.fetch_beer.get()
    beer = ["beer"] if "sales" in wiring.beer_sources()["files"] else []
    return [*beer, "synthetic", *SETTINGS["panels"]]


def summaries(studies):
    return expand("results/summaries/{study}.json", study=studies)


def estimates():
    return expand("results/estimates/{dataset}.json", dataset=datasets())


def raw_files(wildcards):
    if wildcards.dataset == "synthetic":
        return rules.synthesise.output
    record = checkpoints.fetch_beer.get().output[0]
    return [record, *(file["path"] for file in wiring.beer_sources()["files"].values())]


def sample_rule(dataset):
    if dataset == "beer":
        return SETTINGS["beer"]["sample"]
    return SETTINGS["synthetic"]["sample"]


def own_panel(wildcards):
    """The file is tracked by its stamp: as an input, braces in its name would be wildcards."""
    spec = SETTINGS["panels"][wildcards.dataset]
    estimation = merged(SETTINGS["estimation"], spec.get("estimation", {}))
    return job("estimate", spec=spec, estimation=estimation, stamp=file_stamp(spec["file"]))


def exhibit_files():
    tables = [f"study_{study}" for study in SETTINGS["studies"]]
    tables += [f"table1_{dataset}" for dataset in datasets()]
    figures = [f"study_{study}" for study in SETTINGS["own_studies"]]
    figures += [f"{kind}_{name}" for name in datasets() for kind in ("figure1", "scree")]
    verdicts = []
    if SETTINGS["paper"]:
        tables += ["table2", "table3", "table3_as_printed"]
        figures += ["figure2"]
        verdicts = rules.verify.output
    return [
        *expand("results/tables/{name}{suffix}", name=tables, suffix=TABLE_FORMATS),
        *expand("figures/{name}{suffix}", name=figures, suffix=FIGURE_FORMATS),
        *verdicts,
    ]


def print_last(text):
    """Print on exit, so that it stands after Snakemake's own last lines."""
    atexit.register(print, f"\n{text}", end="", file=sys.stderr)


def print_summary():
    """Unless the run had other targets, and so left the summary out of date."""
    summary = Path("results/summary.txt")
    if summary.exists() and summary.stat().st_mtime >= STARTED:
        print_last(summary.read_text(encoding="utf-8"))
