# The simulations' tables and figures, the verdicts and the report, all from stored results.


# Coverage in the growing design.
use rule job as table2 with:
    input:
        growing="results/summaries/growing.json",
    output:
        table=table("table2"),
    log:
        "logs/table2.log",
    params:
        job=job("tables.table2"),


# Bias and empirical bounds in the growing design.
use rule job as figure2 with:
    input:
        growing="results/summaries/growing.json",
        growing_third="results/summaries/growing_third.json",
    output:
        figure=figure("figure2"),
    log:
        "logs/figure2.log",
    params:
        job=job("figures.figure2"),


# Table 2 as a figure, ours beside the paper's.
use rule job as coverage_figure with:
    input:
        growing="results/summaries/growing.json",
        checks="results/verification.csv",
    output:
        figure=figure("coverage"),
    log:
        "logs/coverage_figure.log",
    params:
        job=job("figures.coverage"),


# Bias and coverage with factor fits at the global minimum, as the paper defines them.
use rule job as global_minimum_figures with:
    input:
        studies=summaries(["growing", "growing_third", "growing_global"]),
    output:
        bias=figure("figure2_global"),
        coverage=figure("coverage_global"),
    log:
        "logs/global_minimum_figures.log",
    params:
        job=job("figures.global_minimum"),


# The fixed designs, under both readings.
use rule job as table3 with:
    input:
        studies=summaries(["fixed_3d", "fixed_4d", "fixed_3d_as_printed", "fixed_4d_as_printed"]),
    output:
        table=table("table3"),
        table_as_printed=table("table3_as_printed"),
    log:
        "logs/table3.log",
    params:
        job=job("tables.table3"),


# Every measure for every cell of one study.
use rule job as study_table with:
    input:
        summary="results/summaries/{study}.json",
    output:
        table=table("study_{study}"),
    log:
        "logs/study_table/{study}.log",
    params:
        job=job("tables.study_table"),


# Bias, RMSE and coverage for one study.
use rule job as study_figure with:
    input:
        summary="results/summaries/{study}.json",
    output:
        figure=figure("study_{study}"),
    log:
        "logs/study_figure/{study}.log",
    params:
        job=job("figures.study_figure"),


# A verdict on each of the paper's numbers and claims, and the tidy table that they rest on.
use rule job as verify with:
    input:
        studies=summaries(SETTINGS["paper_studies"]),
        beer=lambda wildcards: [path for path in estimates() if Path(path).stem == "beer"],
    output:
        checks="results/verification.csv",
        as_printed="results/verification_as_printed.csv",
        claims="results/claims.csv",
        simulations="results/simulations.csv",
    log:
        "logs/verify.log",
    params:
        job=job("report.verify", lambda wildcards: dict(published_hash=text_hash(PUBLISHED))),


# One self-contained page, and the lines that end a run.
use rule job as report with:
    input:
        exhibit_files,
        studies=summaries(SETTINGS["studies"]),
        datasets=lambda wildcards: estimates(),
        sources=list(rules.fetch_beer.output) if SETTINGS["paper"] else [],
        checks=[rules.verify.output.checks] if SETTINGS["paper"] else [],
        claims=[rules.verify.output.claims] if SETTINGS["paper"] else [],
    output:
        page="results/report.html",
        closing="results/summary.txt",
    log:
        "logs/report.log",
    localrule: True
    params:
        job=job(
            "report.report",
            lambda wildcards: dict(settings=SETTINGS, reference_hashes=reference_hashes()),
        ),
