# Raw files, panels, the estimates on them, and their exhibits.


# Use the files in data/raw/, or download them. A failed download does not stop the run.
# A checkpoint cannot inherit from `job`.
checkpoint fetch_beer:
    input:
        list(PLACED.values()),
    output:
        record="data/derived/beer/sources.json",
    log:
        "logs/fetch_beer.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("fetch.fetch", fetch_settings, track_code=False),
        files=wiring.named_files,
    shell:
        rules.job.rule.shellcmd


# Made-up sales in the Kilts layout, with a known elasticity.
use rule job as synthesise with:
    output:
        record="data/derived/synthetic/sources.json",
        sales="data/derived/synthetic/wber.csv",
        barley="data/derived/synthetic/barley.csv",
    log:
        "logs/synthesise.log",
    priority: 1
    params:
        job=job(
            "synthesise.synthesise",
            lambda wildcards: dict(seed=SETTINGS["seed"], synthetic=SETTINGS["synthetic"]["file"]),
        ),


# From weekly rows to product × store × fortnight panels: the headline's, each other reading's,
# and the whole sample.
use rule job as clean with:
    input:
        raw_files,
        record="data/derived/{dataset}/sources.json",
    output:
        table="data/derived/{dataset}/panel.csv",
        blocks="data/derived/{dataset}/readings.npz",
        whole="data/derived/{dataset}/whole.csv",
        cleaning="data/derived/{dataset}/sample.json",
    log:
        "logs/clean/{dataset}.log",
    priority: 1
    params:
        job=job("clean.clean", cleaning_settings),


# The estimates for Table 1 and Figure 1, the placebo, the loadings, the readings and the whole sample.
use rule job as estimate with:
    input:
        table=rules.clean.output.table,
        blocks=rules.clean.output.blocks,
        whole=rules.clean.output.whole,
        cleaning=rules.clean.output.cleaning,
    output:
        result="results/estimates/{dataset}.json",
    log:
        "logs/estimate/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(PAPER_DATASETS),
    priority: 1
    params:
        job=job("estimate.estimate_beer", beer_estimation),


# The same estimates for a panel in the config's `panels`.
use rule job as estimate_own with:
    output:
        result="results/estimates/{dataset}.json",
    log:
        "logs/estimate/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(SETTINGS["panels"]) or "(?!)",
    priority: 2
    params:
        job=job("estimate.estimate_own", own_panel),


# Table 1 for one dataset.
use rule job as table1 with:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=table("table1_{dataset}"),
    log:
        "logs/table1/{dataset}.log",
    wildcard_constraints:
        dataset="|".join([*PAPER_DATASETS, *SETTINGS["panels"]]),
    params:
        job=job("dataset_exhibits.table1"),


# Figure 1 and the scree plot for one dataset.
use rule job as figure1 with:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        figure=figure("figure1_{dataset}"),
        scree=figure("scree_{dataset}"),
    log:
        "logs/figure1/{dataset}.log",
    params:
        job=job("dataset_exhibits.figure1"),


# The placebo test's table, and the loadings of the effects, for one dataset.
use rule job as diagnosis with:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=table("placebo_{dataset}"),
        figure=figure("loadings_{dataset}"),
    log:
        "logs/diagnosis/{dataset}.log",
    params:
        job=job("dataset_exhibits.diagnosis"),


# Table 1's estimates under other readings of the sample, and on the whole sample.
use rule job as samples with:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=table("table1_{dataset}_readings"),
        figure=figure("readings_{dataset}"),
        whole=table("whole_sample_{dataset}"),
    log:
        "logs/samples/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(PAPER_DATASETS),
    params:
        job=job(
            "dataset_exhibits.samples", lambda wildcards: dict(published_hash=text_hash(PUBLISHED))
        ),
