# Each output is made by the function in the parameter of the same name, from the rule's inputs.


# Bias and empirical bounds in the growing design.
rule figure2:
    input:
        results=summaries("growing", "growing_third"),
    output:
        figure=figure("figure2"),
    log:
        "logs/figure2.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("simulations.bias_figures.figure2"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# Table 2 as a figure, ours beside the paper's: in full, and in brief for the README.
rule coverage_figure:
    input:
        results=summaries("growing"),
    output:
        figure=figure("coverage"),
        overview=figure("overview"),
    log:
        "logs/coverage_figure.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("simulations.coverage_figures.coverage_figure"),
        overview=made_by("simulations.coverage_figures.overview_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# Our other views of the growing design: with our estimator, and at the global minimum.
rule growing_figures:
    input:
        results=summaries("growing", "growing_third", "growing_orthogonal", "growing_global"),
    output:
        by_estimator=figure("figure2_by_estimator"),
        bias=figure("figure2_global"),
        coverage=figure("coverage_global"),
    log:
        "logs/growing_figures.log",
    conda:
        ENVIRONMENT
    params:
        by_estimator=made_by("simulations.bias_figures.figure2_by_estimator"),
        bias=made_by("simulations.bias_figures.figure2_by_estimator", start="global"),
        coverage=made_by("simulations.coverage_figures.global_coverage_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# Theorem 3's t statistics against the normal. It reads the rounds that the summaries name.
rule normality:
    input:
        results=summaries("growing_global", "theory"),
    output:
        figure=figure("normality"),
        table=table("normality"),
    log:
        "logs/normality.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("simulations.normality.normality_figure"),
        table=made_by("simulations.normality.normality_table"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# Bias and spread against size, on logarithmic scales.
rule rates_figure:
    input:
        results=summaries("growing", "growing_global"),
    output:
        figure=figure("rates"),
    log:
        "logs/rates_figure.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("simulations.rates.rates_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# Bias, RMSE and coverage for one study.
rule study_figure:
    input:
        results=summaries("{own_study}"),
    output:
        figure=figure("study_{own_study}"),
    log:
        "logs/study_figure/{own_study}.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_for_study("simulations.figures.study_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"
