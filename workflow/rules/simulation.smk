# Monte Carlo rounds, in chunks, and their summaries.


# One chunk of one task. The folder's name holds a hash of the task's settings and code.
rule simulate:
    output:
        chunk="results/rounds/{task}/{rounds}.npz",
    log:
        "logs/simulate/{task}/{rounds}.log",
    conda:
        ENVIRONMENT
    params:
        task=lambda wildcards: flags(PLAN.task(wildcards.task)),
    shell:
        "python3 -P -m tensorfe.simulation {params.task:q}"
        " --rounds {wildcards.rounds} --output {output.chunk:q} >{log:q} 2>&1"


# Bias, spread and coverage, with Monte Carlo errors.
rule summarise:
    input:
        lambda wildcards: study_marker(wildcards.study),
        chunks=lambda wildcards: chunks(wildcards.study),
    output:
        summary="results/summaries/{study}.json",
        table="results/summaries/{study}.csv",
    log:
        "logs/summarise/{study}.log",
    conda:
        ENVIRONMENT
    params:
        study=lambda wildcards: config["studies"][wildcards.study],
        seed=config["seed"],
        code=code("summarise.py", "summaries"),
    script:
        "../scripts/summarise.py"
