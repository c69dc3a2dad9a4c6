# What the audit needs, the verdicts, and the report.


# The sums of each block of rounds in the paper's studies, for an audit of this run. And the main
# readings on their first rounds, to set beside the readings that have no more than those.
rule blocks:
    input:
        summaries(*config["paper_studies"]),  # so that it follows whenever one is made again
        chunks=lambda wildcards: chunks(*config["paper_studies"]),
    output:
        sums="results/blocks.csv",
        first_rounds="results/first_rounds.csv",
    log:
        "logs/blocks.log",
    conda:
        ENVIRONMENT
    params:
        studies={name: config["studies"][name] for name in config["paper_studies"]},
        seed=config["seed"],
        code=code("blocks.py"),
    script:
        "../scripts/blocks.py"


# A verdict on each of the paper's numbers and claims, and the tidy table that they rest on.
rule verify:
    input:
        studies=summaries(*config["paper_studies"]),
        beer=lambda wildcards: all_estimates(*beer()),
        first_rounds="results/first_rounds.csv",
    output:
        checks=report("results/verification.csv", category="Verdicts"),
        claims=report("results/claims.csv", category="Verdicts"),
        choices=report("results/choices.csv", category="Verdicts"),
        simulations="results/simulations.csv",
    log:
        "logs/verify.log",
    conda:
        ENVIRONMENT
    params:
        code=code("verify.py"),
    script:
        "../scripts/verify.py"


# Each claim's verdict under each reading of our choices.
rule choices_figure:
    input:
        results=summaries(*config["paper_studies"]),
        claims="results/claims.csv",
        choices="results/choices.csv",
    output:
        figure=figure("choices"),
    log:
        "logs/choices_figure.log",
    conda:
        ENVIRONMENT
    params:
        figure=made_by("choices_figure.choices_figure"),
        code=code("figure.py"),
    script:
        "../scripts/figure.py"


# The article and its appendix, each a self-contained page, and the lines that end a run.
rule report:
    input:
        dataset_files,
        beer_files,
        simulation_files,
        studies=summaries(*config["studies"]),
        datasets=lambda wildcards: all_estimates(*beer(), *SYNTHETIC, *config["panels"]),
        sources=[raw_files.FOUND, raw_files.SOURCES] if config["paper"] else [],
    output:
        page=report("results/report.html", category="Verdicts"),
        appendix=[report("results/appendix.html", category="Verdicts")] if config["paper"] else [],
        closing="results/summary.txt",
    log:
        "logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=config,
        code=code("report.py"),
    script:
        "../scripts/report.py"


# The article as a PDF. It needs the extra `pdf`, so the rule `all` does not ask for it.
rule pdf:
    input:
        page="results/report.html",
    output:
        pdf="results/report.pdf",
    log:
        "logs/pdf.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/pdf.py"
