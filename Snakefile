# Reproduce Freeman's tables and figures. The settings are in workflow/config.yaml.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data_names.smk"
include: "workflow/rules/exhibit_names.smk"


# What all rules share. Each of the others names its files, and the job that makes them.
rule job:
    log:
        "logs/job.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        files=wiring.named_files,
    shell:
        "printf '%s\\n' {params.job:q} {params.files:q}"
        " | python3 -P -m tensorfe.replication.workflow.jobs >{log[0]:q} 2>&1"


include: "workflow/rules/simulation.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/audit.smk"


rule all:
    default_target: True
    input:
        "results/report.html",
        "results/summary.txt",
        everything,


del workflow._rules["job"]  # only a pattern, so not a target


if IS_AUDIT:
    workflow.default_target = "audit"
