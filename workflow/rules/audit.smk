# The sums that a run leaves for its audit, and the audit of the reference run.


# The sums of each block of rounds, in the paper's studies.
use rule job as blocks with:
    input:
        chunks=lambda wildcards: [
            chunk for study in SETTINGS["paper_studies"] for chunk in PLAN.chunks[study]
        ],
    output:
        sums="results/blocks.csv",
    log:
        "logs/blocks.log",
    params:
        job=job("audit.blocks", paper_simulations),


# Its table is a log: Snakemake keeps those after a failure, and always runs a rule with no output.
use rule job as audit with:
    log:
        "logs/audit.log",
        "results/audit.csv",
    localrule: True
    params:
        job=job("audit.audit", audit_settings, track_code=False),


onstart:
    if IS_AUDIT:
        print("Auditing the reference run. This takes about a minute on two cores.", flush=True)
