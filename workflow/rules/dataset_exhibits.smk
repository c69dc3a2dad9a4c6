# Tables and figures of one dataset: the beer, the synthetic sales, or a panel of the user's.
# Each output is made by the function in the parameter of the same name, from the rule's inputs.


# Table 1 for one dataset.
rule dataset_table1:
    input:
        estimates=estimates("{dataset}", "headline.csv"),
    output:
        table=table("table1_{dataset}"),
    log:
        "logs/dataset_table1/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("datasets.dataset_tables.table1"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Figure 1 for one dataset.
rule dataset_figure1:
    input:
        estimates=estimates("{dataset}", "headline.csv"),
    output:
        figure=figure("figure1_{dataset}"),
    log:
        "logs/dataset_figure1/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("datasets.dataset_figures.figure1"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The placebo test, the scree plot and the loadings of the effects, for one dataset.
rule reliability:
    input:
        estimates=estimates("{dataset}", "placebo.json", "scree.json", "loadings.json"),
    output:
        placebo=table("placebo_{dataset}"),
        scree=figure("scree_{dataset}"),
        loadings=figure("loadings_{dataset}"),
    log:
        "logs/reliability/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        placebo=made_by("datasets.placebo.placebo_table"),
        scree=made_by("datasets.dataset_figures.scree"),
        loadings=made_by("datasets.loadings.loadings_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The other readings of the sample, the whole sample, and Table 1 and Figure 1 with our additions.
rule samples:
    input:
        estimates=lambda wildcards: all_estimates(wildcards.kilts),
    output:
        readings=table("table1_{kilts}_readings"),
        whole=table("whole_sample_{kilts}"),
        table1=table("table1_ours_{kilts}"),
        drawn=figure("readings_{kilts}"),
        lesson=figure("lesson_{kilts}"),
        figure1=figure("figure1_ours_{kilts}"),
    log:
        "logs/samples/{kilts}.log",
    conda:
        ENVIRONMENT
    params:
        readings=made_by("datasets.sample_tables.readings_table"),
        whole=made_by("datasets.sample_tables.whole_table"),
        table1=made_by("datasets.dataset_tables.table1", with_ours=True),
        drawn=made_by("datasets.dataset_figures.readings"),
        lesson=made_by("datasets.beer_lesson.lesson_figure"),
        figure1=made_by("datasets.dataset_figures.figure1", with_ours=True),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The planted test's table and figure.
rule planted:
    input:
        planted="results/planted/{kilts}.json",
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


rule table1:
    input:
        expand(rules.dataset_table1.output, dataset="beer"),


rule figure1:
    input:
        expand(rules.dataset_figure1.output, dataset="beer"),
