# Reproduce Freeman's tables and figures. See docs/running.md and docs/extending.md.

import sys
from copy import deepcopy

from snakemake.utils import min_version

from tensorfe.replication.locations import PROJECT

min_version("9.27")
if sys.platform == "win32":
    raise WorkflowError("The workflow needs Linux or macOS. On Windows, run it in WSL.")

GIVEN = deepcopy(config)  # by --configfile and --config, which outrank a scale's preset


configfile: str(PROJECT / "workflow/config.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/dataset_exhibits.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: config["scale"] != "audit"
    input:
        exhibits,
        "results/report.html",
        "results/summary.txt",


# Its table is a log: Snakemake keeps those after a failure, and always runs a rule with no output.
rule audit:
    default_target: config["scale"] == "audit"
    log:
        "logs/audit.log",
        table="results/audit.csv",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        audit_seed=config["audit_seed"],
        engine=config["engine"],
        processes=lambda wildcards: min(workflow.cores, usable_cpus()),
    script:
        "workflow/scripts/audit.py"


onstart:
    if config["scale"] == "audit":
        print("Auditing the reference run. This takes a few minutes at most.", flush=True)
