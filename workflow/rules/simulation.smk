# Monte Carlo rounds, in chunks, and their summaries.


rule simulate:
    """One chunk of one task. The folder's name holds a hash of its settings and code."""
    output:
        "results/rounds/{task}/{chunk}.npz",
    log:
        "logs/simulate/{task}/{chunk}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(None, task=asdict(PLAN.tasks[wildcards.task])),
    shell:
        "job {log:q} simulation.simulate {params.job:q} {input:q} -- {output:q}"


rule summarise:
    """Bias, spread and coverage, with Monte Carlo errors."""
    input:
        lambda wildcards: PLAN.chunks[wildcards.study],
    output:
        "results/summaries/{study}.json",
    log:
        "logs/summarise/{study}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(
            "summarise", study=SETTINGS["studies"][wildcards.study], seed=SETTINGS["seed"]
        ),
    shell:
        "job {log:q} simulation.summarise {params.job:q} {input:q} -- {output:q}"
