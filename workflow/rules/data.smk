# Raw files, panels, and the estimates on them.


checkpoint fetch_beer:
    """Use the files in data/raw/, or download them. A failed download does not stop the run."""
    input:
        list(PLACED.values()),
    output:
        "data/derived/beer/sources.json",
    log:
        "logs/fetch_beer.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(
            None,
            beer=SETTINGS["beer"],
            placed={role: (path, file_stamp(path)) for role, path in PLACED.items()},
            offline=SETTINGS["offline"],
            attempt=ATTEMPT,
        ),
    shell:
        "job {log:q} data.fetch {params.job:q} {input:q} -- {output:q}"


rule synthesise:
    """Made-up sales in the Kilts layout, with a known elasticity."""
    output:
        "data/derived/synthetic/sources.json",
        "data/derived/synthetic/wber.csv",
        "data/derived/synthetic/barley.csv",
    log:
        "logs/synthesise.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(
            "synthesise", seed=SETTINGS["seed"], synthetic=SETTINGS["synthetic"]["file"]
        ),
    shell:
        "job {log:q} data.synthesise {params.job:q} {input:q} -- {output:q}"


rule clean:
    """From weekly rows to a complete product × store × fortnight panel."""
    input:
        raw_files,
    output:
        "data/derived/{dataset}/panel.csv",
        "data/derived/{dataset}/sample.json",
    log:
        "logs/clean/{dataset}.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job("clean", sample=sample_rule(wildcards.dataset)),
    shell:
        "job {log:q} data.clean {params.job:q} {input:q} -- {output:q}"


rule estimate:
    """The estimates for Table 1 and Figure 1."""
    input:
        rules.clean.output,
    output:
        "results/estimates/{dataset}.json",
    log:
        "logs/estimate/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(PAPER_DATASETS),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(
            "estimate",
            estimation=merged(SETTINGS["estimation"], SETTINGS["beer"]["estimation"]),
            trusted=SETTINGS["beer"]["from_kilts"] and wildcards.dataset == "beer",
        ),
    shell:
        "job {log:q} data.estimate_beer {params.job:q} {input:q} -- {output:q}"


rule estimate_own:
    """The same estimates for a panel in the config's `panels`."""
    output:
        "results/estimates/{dataset}.json",
    log:
        "logs/estimate/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(SETTINGS["panels"]) or "(?!)",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=own_panel,
    shell:
        "job {log:q} data.estimate_own {params.job:q} {input:q} -- {output:q}"
