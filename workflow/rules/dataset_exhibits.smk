# Tables and figures of one dataset: the beer, the synthetic sales, or a panel of the user's.
# Each output is made by the function in the parameter of the same name, from the rule's inputs.


# Every fit of one dataset, as one long table.
rule long_table:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=exhibit("results/estimates/{dataset}", [".csv"], "Tables"),
    log:
        "logs/long_table/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("long_table.long_table"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Table 1 for one dataset.
rule table1:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=table("table1_{dataset}"),
    log:
        "logs/table1/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("datasets.dataset_tables.table1"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# The placebo test for one dataset.
rule diagnosis:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        table=table("placebo_{dataset}"),
    log:
        "logs/diagnosis/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("datasets.placebo.placebo_table"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Table 1's estimates under other readings of the sample, on the whole sample, and with our additions.
rule samples:
    input:
        estimates="results/estimates/{kilts}.json",
    output:
        readings=table("table1_{kilts}_readings"),
        whole=table("whole_sample_{kilts}"),
        ours=table("table1_ours_{kilts}"),
    log:
        "logs/samples/{kilts}.log",
    conda:
        ENVIRONMENT
    params:
        readings=made_by("datasets.sample_tables.readings_table"),
        whole=made_by("datasets.sample_tables.whole_table"),
        ours=made_by("datasets.dataset_tables.table1", with_ours=True),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Figure 1, the scree plot and the loadings of the effects, for one dataset.
rule figure1:
    input:
        estimates="results/estimates/{dataset}.json",
    output:
        figure=figure("figure1_{dataset}"),
        scree=figure("scree_{dataset}"),
        loadings=figure("loadings_{dataset}"),
    log:
        "logs/figure1/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("datasets.dataset_figures.figure1"),
        scree=made_by("datasets.dataset_figures.scree"),
        loadings=made_by("datasets.loadings.loadings_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The readings of the sample beside the printed numbers: in full, and at a glance. And Figure 1
# with our additions.
rule sample_figures:
    input:
        estimates="results/estimates/{kilts}.json",
    output:
        readings=figure("readings_{kilts}"),
        lesson=figure("lesson_{kilts}"),
        ours=figure("figure1_ours_{kilts}"),
    log:
        "logs/sample_figures/{kilts}.log",
    conda:
        ENVIRONMENT
    params:
        readings=made_by("datasets.dataset_figures.readings"),
        lesson=made_by("datasets.beer_lesson.lesson_figure"),
        ours=made_by("datasets.dataset_figures.figure1", with_ours=True),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The planted test's table and figure.
rule planted:
    input:
        estimates="results/planted/{kilts}.json",
    output:
        table=table("planted_{kilts}"),
        figure=figure("planted_{kilts}"),
    log:
        "logs/planted/{kilts}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("datasets.planted.planted_table"),
        figure=made_by("datasets.planted.planted_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"
