# Reproduce Freeman's tables and figures. The settings are in workflow/config.yaml.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/exhibits.smk"


rule all:
    default_target: True
    input:
        "results/report.html",
        "results/summary.txt",
        # Named here too, so that a deleted exhibit is rebuilt.
        lambda wildcards: exhibit_files(),


onstart:
    watch(PLAN.seconds)


onsuccess:
    print_summary()


onerror:
    print_last(wiring.job_errors(STARTED))
