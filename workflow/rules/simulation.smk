# Monte Carlo rounds, in chunks, and their summaries.


# One chunk of one task. The folder's name holds a hash of its settings and code.
use rule job as simulate with:
    output:
        chunk="results/rounds/{task}/{chunk}.npz",
    log:
        "logs/simulate/{task}/{chunk}.log",
    params:
        job=job(
            "simulation.simulate",
            lambda wildcards: dict(task=PLAN.tasks[wildcards.task].to_json()),
            track_code=False,
        ),


# Bias, spread and coverage, with Monte Carlo errors.
use rule job as summarise with:
    input:
        chunks=study_chunks,
    output:
        summary="results/summaries/{study}.json",
    log:
        "logs/summarise/{study}.log",
    params:
        job=job(
            "simulation.summarise",
            lambda wildcards: dict(
                study=SETTINGS["studies"][wildcards.study], seed=SETTINGS["seed"]
            ),
        ),
