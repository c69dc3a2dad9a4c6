# From a dataset's panel to its estimates, as flat rows and a few small files.


# The fits of Table 1 and Figure 1.
rule estimate:
    input:
        panel="data/derived/{dataset}/panel.pickle",
        about="results/estimates/{dataset}/about.json",
    output:
        fits="results/estimates/{dataset}/headline.csv",
        scree="results/estimates/{dataset}/scree.json",
    log:
        "logs/estimate/{dataset}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        code=code("estimate.py", "estimates"),
    script:
        "../scripts/estimate.py"


# Our placebo test, and the loadings of the effects.
rule run_placebo:
    input:
        panel="data/derived/{dataset}/panel.pickle",
    output:
        placebo="results/estimates/{dataset}/placebo.json",
        loadings="results/estimates/{dataset}/loadings.json",
    log:
        "logs/run_placebo/{dataset}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        estimation=lambda wildcards: estimation_of(wildcards.dataset, with_placebo=True),
        code=code("run_placebo.py", "estimates"),
    script:
        "../scripts/run_placebo.py"


# Table 1 under each other way to clean the sales.
rule estimate_readings:
    input:
        sales=ancient("data/derived/{kilts}/sales.npz"),
        table="data/derived/{kilts}/panel.csv",
        about="results/estimates/{kilts}/about.json",
    output:
        fits="results/estimates/{kilts}/readings.csv",
        accounts="results/estimates/{kilts}/readings.json",
    log:
        "logs/estimate_readings/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        sample=lambda wildcards: config[wildcards.kilts]["sample"],
        readings=config["beer"]["readings"],
        code=code("estimate_readings.py", "estimates"),
    script:
        "../scripts/estimate_readings.py"


# The whole sample, and the headline's with the additive effects and barley read the other way.
rule estimate_variants:
    input:
        sales=ancient("data/derived/{kilts}/sales.npz"),
        table="data/derived/{kilts}/panel.csv",
        panel="data/derived/{kilts}/panel.pickle",
        about="results/estimates/{kilts}/about.json",
    output:
        fits="results/estimates/{kilts}/variants.csv",
        whole="results/estimates/{kilts}/whole.json",
    log:
        "logs/estimate_variants/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        min_share=config["beer"]["whole_sample"]["min_share"],
        code=code("estimate_variants.py", "estimates"),
    script:
        "../scripts/estimate_variants.py"


# Our planted test: the dataset's own prices, simulated sales, and the same cleaning.
rule plant:
    input:
        sales=ancient("data/derived/{kilts}/sales.npz"),
        estimates=estimates("{kilts}", "headline.csv", "readings.json"),
    output:
        result="results/planted/{kilts}.json",
    log:
        "logs/plant/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        planted=config["beer"]["planted"],
        seed=config["seed"],
        code=code("plant.py", "estimates"),
    script:
        "../scripts/plant.py"


# linearmodels computes Table 1's pooled rows again. A disagreement fails the run.
rule crosscheck:
    input:
        table="data/derived/{kilts}/panel.csv",
        estimates=estimates("{kilts}", "headline.csv"),
    output:
        record="data/derived/{kilts}/crosscheck.json",
    log:
        "logs/crosscheck/{kilts}.log",
    conda:
        ENVIRONMENT
    params:
        code=code("crosscheck.py", "estimates"),
    script:
        "../scripts/crosscheck.py"


# Every fit of one dataset, in one table.
rule join_fits:
    input:
        estimates=lambda wildcards: all_estimates(wildcards.dataset),
    output:
        table=exhibit("results/estimates/{dataset}", [".csv"], "Tables"),
    log:
        "logs/join_fits/{dataset}.log",
    conda:
        ENVIRONMENT
    params:
        code=code("join_fits.py", "estimates"),
    script:
        "../scripts/join_fits.py"
