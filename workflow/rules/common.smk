# The checked config, and the functions with which the rules name their files and their code.

import os
import sys
from pathlib import Path

from workflow.support import raw_files
from workflow.support.internals import (
    quote_python,
    supervise,
    usable_cpus,
    uses_conda,
    without_wildcards,
)

from tensorfe.replication.workflow.fingerprints import job_hash
from tensorfe.replication.workflow.plan import make_schedule
from tensorfe.replication.workflow.settings import PAPER_DATASETS, load_settings, merged
from tensorfe.simulation.__main__ import flags

try:  # against workflow/config.schema.yaml, and the functions that it names
    config.update(load_settings(GIVEN, config))
    SCHEDULE = make_schedule(config)
except ValueError as error:
    raise WorkflowError(str(error)) from None

# Snakemake would build from a copy of environment.yml, whose paths then break. So with conda,
# jobs run in the environment that the user made from it.
ENVIRONMENT = "tensorfe" if uses_conda(workflow) else without_wildcards(PROJECT / "environment.yml")
# Commands find this Python, even if its environment has not been activated.
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), os.getenv("PATH", "")]))

KILTS = ["beer"] * raw_files.expects_beer(config["offline"]) + ["synthetic"]
KILTS = KILTS if config["paper"] else []
DATASETS = [*KILTS, *config["panels"]]
DRAWN = [s for s in config["studies"] if s == "rivals" or s in config["own_studies"]]
EXHIBITS = []  # every path that `table` or `figure` has named

quote_python()
supervise(workflow, SCHEDULE)


wildcard_constraints:
    study=r"\w+",
    own_study=r"\w+",
    kilts="|".join(PAPER_DATASETS),
    panel="|".join(config["panels"]) or "(?!)",
    dataset="|".join([*PAPER_DATASETS, *config["panels"]]),
    task=r"\w+",
    rounds=r"\d+-\d+",


def table(name):
    return exhibit(f"results/tables/{name}", [".csv", ".tex", ".md"], "Tables")


def figure(name):
    return exhibit(f"figures/{name}", [".pdf", ".png"], "Figures")


def exhibit(stem, suffixes, category):
    paths = [f"{stem}{suffix}" for suffix in suffixes]
    EXHIBITS.extend(path for path in paths if config["paper"] or "{" in path)
    return [report(path, category=category) for path in paths]


def exhibits(wildcards):
    """Each exhibit, once for every value that its wildcard has in this run."""
    studies = dict(study=list(config["studies"]), own_study=DRAWN)
    return expand(EXHIBITS, **studies, kilts=KILTS, panel=list(config["panels"]), dataset=DATASETS)


def summaries(*studies):
    return [f"results/summaries/{study}.json" for study in studies]


def chunks(*studies):
    return [chunk for study in studies for chunk in SCHEDULE.chunks[study]]


def code(script):
    """A hash of what the script calls, so that an edit to any of it reruns the rule."""
    return lambda wildcards: job_hash(script)


def made_by(function, **options):
    """A function of tensorfe.replication.exhibits, its keywords, and the hash of its code."""
    name = f"tensorfe.replication.exhibits.{function}"
    return lambda wildcards: (name, options, job_hash(function=name))
