# Tables, figures, verdicts and the report, all from stored results.


rule table1:
    """Table 1 for one dataset."""
    input:
        "results/estimates/{dataset}.json",
    output:
        multiext("results/tables/table1_{dataset}", *TABLE_FORMATS),
    log:
        "logs/table1/{dataset}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("tables"),
    shell:
        "job {log:q} tables.table1 {params.job:q} {input:q} -- {output:q}"


rule figure1:
    """Figure 1 and the scree plot for one dataset."""
    input:
        "results/estimates/{dataset}.json",
    output:
        multiext("figures/figure1_{dataset}", *FIGURE_FORMATS),
        multiext("figures/scree_{dataset}", *FIGURE_FORMATS),
    log:
        "logs/figure1/{dataset}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("figures"),
    shell:
        "job {log:q} figures.figure1 {params.job:q} {input:q} -- {output:q}"


rule table2:
    """Coverage in the growing design."""
    input:
        summaries(["growing"]),
    output:
        multiext("results/tables/table2", *TABLE_FORMATS),
    log:
        "logs/table2.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("tables"),
    shell:
        "job {log:q} tables.table2 {params.job:q} {input:q} -- {output:q}"


rule figure2:
    """Bias and empirical bounds in the growing design."""
    input:
        summaries(["growing", "growing_third"]),
    output:
        multiext("figures/figure2", *FIGURE_FORMATS),
    log:
        "logs/figure2.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("figures"),
    shell:
        "job {log:q} figures.figure2 {params.job:q} {input:q} -- {output:q}"


rule table3:
    """The fixed designs, under both readings."""
    input:
        summaries(["fixed_3d", "fixed_4d", "fixed_3d_as_printed", "fixed_4d_as_printed"]),
    output:
        multiext("results/tables/table3", *TABLE_FORMATS),
        multiext("results/tables/table3_as_printed", *TABLE_FORMATS),
    log:
        "logs/table3.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("tables"),
    shell:
        "job {log:q} tables.table3 {params.job:q} {input:q} -- {output:q}"


rule study_table:
    """Every measure for every cell of one study."""
    input:
        "results/summaries/{study}.json",
    output:
        multiext("results/tables/study_{study}", *TABLE_FORMATS),
    log:
        "logs/study_table/{study}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("tables"),
    shell:
        "job {log:q} tables.study_table {params.job:q} {input:q} -- {output:q}"


rule study_figure:
    """Bias, RMSE and coverage for one study."""
    input:
        "results/summaries/{study}.json",
    output:
        multiext("figures/study_{study}", *FIGURE_FORMATS),
    log:
        "logs/study_figure/{study}.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("figures"),
    shell:
        "job {log:q} figures.study_figure {params.job:q} {input:q} -- {output:q}"


rule verify:
    """A verdict on each of the paper's numbers and claims."""
    input:
        summaries(SETTINGS["paper_studies"]),
        lambda wildcards: [path for path in estimates() if Path(path).stem == "beer"],
    output:
        "results/verification.csv",
        "results/verification_as_printed.csv",
        "results/claims.csv",
    log:
        "logs/verify.log",
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=job("report", published_hash=text_hash(PUBLISHED)),
    shell:
        "job {log:q} report.verify {params.job:q} {input:q} -- {output:q}"


rule report:
    """One self-contained page, and the lines that end a run."""
    input:
        summaries(SETTINGS["studies"]),
        lambda wildcards: estimates(),
        lambda wildcards: exhibit_files(),
        rules.fetch_beer.output if SETTINGS["paper"] else [],
    output:
        "results/report.html",
        "results/summary.txt",
    log:
        "logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        processors=1,
    params:
        job=lambda wildcards: job(
            "report", settings=SETTINGS, reference_hash=text_hash(REFERENCE / "verification.csv")
        ),
    shell:
        "job {log:q} report.report {params.job:q} {input:q} -- {output:q}"
