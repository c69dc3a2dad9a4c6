# Settings, and the functions that the rules use to name their files.

from glob import glob
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from tensorfe.replication.locations import PROJECT, PUBLISHED, REFERENCE
from tensorfe.replication.workflow import wiring
from tensorfe.replication.workflow.fingerprints import file_stamp, text_hash
from tensorfe.replication.workflow.plan import is_sound, make_plan
from tensorfe.replication.workflow.session import supervise, usable_cpus
from tensorfe.replication.workflow.settings import PAPER_DATASETS, load_settings, merged
from tensorfe.replication.workflow.wiring import job

try:
    SETTINGS = load_settings(config)
    PLAN = make_plan(SETTINGS)
    ATTEMPT = wiring.fetch_attempt(SETTINGS["offline"])
except ValueError as error:
    raise WorkflowError(str(error)) from None

IS_AUDIT = SETTINGS["scale"] == "audit"
PLACED = wiring.placed_files()
# Snakemake would build from a copy of environment.yml, whose paths then break. So with conda,
# jobs run in the environment that the user made from it.
WITH_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = "tensorfe" if WITH_CONDA else str(PROJECT / "environment.yml")

wiring.use_this_python()
supervise(workflow, PLAN)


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


def rebuild_if_lost(paths):
    """Snakemake trusts a damaged file, and ignores a missing one if all after it is up to date."""
    if workflow.is_main_process:
        workflow.dag.forcefiles.update(path for path in paths if not is_sound(path))


def study_chunks(wildcards):
    rebuild_if_lost([*PLAN.chunks[wildcards.study], *summaries(wildcards.study)])
    return PLAN.chunks[wildcards.study]


def paper_simulations(wildcards):
    studies = {name: SETTINGS["studies"][name] for name in SETTINGS["paper_studies"]}
    return dict(seed=SETTINGS["seed"], studies=studies)


def audit_settings(wildcards):
    standard = load_settings({})
    return dict(
        table=rules.audit.log[1],
        audit_seed=SETTINGS["audit_seed"],
        processes=min(workflow.resource_settings.cores or 1, usable_cpus()),
        studies=standard["studies"],
        seed=standard["seed"],
        is_config_ignored=any(standard[key] != SETTINGS[key] for key in ("seed", "studies")),
        engine=SETTINGS["engine"],
    )


def everything(wildcards):
    """What the report is made from. Named in `all`, so that a deleted file is rebuilt."""
    for folder in ("results", "results/*", "figures", "data/derived/*"):
        rebuild_if_lost(glob(f"{folder}/*.*"))
    return [*exhibit_files(wildcards), *estimates()]
