# Reproduce Freeman's tables and figures. See docs/running.md and docs/extending.md.

import sys

from snakemake.utils import min_version

from tensorfe.replication.config.config_files import with_written_types
from tensorfe.replication.locations import PROJECT

min_version("9.13")
if sys.platform == "win32":
    raise WorkflowError("The workflow needs Linux or macOS. On Windows, run it in WSL.")

# What --configfile and --config gave. It is kept apart from the defaults, as a scale's preset goes
# between the two.
USER_CONFIG = with_written_types(
    config,
    files=[*workflow.configfiles, *workflow.overwrite_configfiles],
    words=workflow.config_settings.config_args,
)


configfile: str(PROJECT / "workflow/config.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/dataset_exhibits.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


# Everything. Snakemake makes a deleted file again only if the target itself names it.
rule all:
    default_target: config["scale"] != "audit"
    input:
        dataset_files,
        beer_files,
        simulation_files,
        rules.report.output,


# Tables 1 to 3 and Figures 1 and 2, and nothing else.
rule paper:
    input:
        beer_exhibits,
        rules.figure2.output,
        rules.table2.output,
        rules.table3.output,


# Rerun some of the reference run's rounds, and compare. audit.csv is declared as a log, so that
# Snakemake keeps it when the audit fails. With no output, the rule runs whenever it is asked for.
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
        processes=lambda wildcards: min(workflow.cores, cpu_count()),
    script:
        "workflow/scripts/audit.py"


onstart:
    hooks.lock_folder()
    patches.lift_rate_limit(workflow)
    if config["scale"] == "audit":
        print("Auditing the reference run. This takes a few minutes at most.", flush=True)


onsuccess:
    hooks.close(PLAN, asked_for(), wants_beer="paper" in workflow.dag_settings.targets)
