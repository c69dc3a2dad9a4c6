# From raw files to estimates. {kilts} is `beer` or `synthetic`, which share the Kilts layout.


# Use the files in data/raw/, or download them. A failed download does not stop the run.
rule fetch_beer:
    input:
        lambda wildcards: marker("data"),
    output:
        record="data/derived/beer/found.json",
    log:
        "logs/fetch_beer.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        beer=raw_files.settings(config["beer"]),
        placed=raw_files.placed(),
        offline=config["offline"],
        attempt=raw_files.attempt(config["offline"]),
        code=code("fetch_beer.py", "estimates"),
    script:
        "../scripts/fetch_beer.py"


# Made-up sales, with a known elasticity.
rule synthesise:
    input:
        lambda wildcards: marker("data"),
    output:
        record="data/derived/synthetic/found.json",
        sales="data/derived/synthetic/wber.csv",
        barley="data/derived/synthetic/barley.csv",
    log:
        "logs/synthesise.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        seed=config["seed"],
        synthetic=config["synthetic"]["file"],
        code=code("synthesise.py", "estimates"),
    script:
        "../scripts/synthesise.py"


# Parse the sales file. That is slow, so the job keeps its output if the file is the same. Its record
# says whether there are any sales, and so whether the run has the jobs on the beer data.
checkpoint read_sales:
    input:
        found="data/derived/{kilts}/found.json",
    output:
        sales=update("data/derived/{kilts}/sales.npz"),
        record="data/derived/{kilts}/sources.json",
    log:
        "logs/read_sales/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        code=code("read_sales.py", "estimates"),
    script:
        "../scripts/read_sales.py"


# From weekly rows to product × store × fortnight panels: the headline's, each other reading's,
# and the whole sample.
rule clean:
    input:
        record="data/derived/{kilts}/sources.json",
        sales="data/derived/{kilts}/sales.npz",
    output:
        table="data/derived/{kilts}/panel.csv",
        blocks="data/derived/{kilts}/readings.npz",
        whole="data/derived/{kilts}/whole.csv",
        cleaning="data/derived/{kilts}/sample.json",
    log:
        "logs/clean/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        sample=lambda wildcards: config[wildcards.kilts]["sample"],
        readings=config["beer"]["readings"],
        min_share=config["beer"]["whole_sample"]["min_share"],
        code=code("clean.py", "estimates"),
    script:
        "../scripts/clean.py"


# The estimates for Table 1 and Figure 1, the placebo, the loadings and the other samples.
rule estimate:
    input:
        table="data/derived/{kilts}/panel.csv",
        blocks="data/derived/{kilts}/readings.npz",
        whole="data/derived/{kilts}/whole.csv",
        cleaning="data/derived/{kilts}/sample.json",
    output:
        result="results/estimates/{kilts}.json",
    log:
        "logs/estimate/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        estimation=estimation_of(config["beer"]),
        trusted=lambda wildcards: config["beer"]["from_kilts"] and wildcards.kilts == "beer",
        code=code("estimate.py", "estimates"),
    script:
        "../scripts/estimate.py"


# Our planted test: the dataset's own prices, simulated sales, and the same cleaning.
rule plant:
    input:
        sales="data/derived/{kilts}/sales.npz",
        estimates="results/estimates/{kilts}.json",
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
        estimates="results/estimates/{kilts}.json",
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


# The same estimates for a panel in the config. Its file is tracked by a stamp: as an input,
# braces in its name would be wildcards.
rule estimate_own:
    input:
        lambda wildcards: marker("data"),
    output:
        result="results/estimates/{panel}.json",
    log:
        "logs/estimate/{panel}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        spec=lambda wildcards: config["panels"][wildcards.panel],
        stamp=lambda wildcards: raw_files.stamp(config["panels"][wildcards.panel]["file"]),
        estimation=lambda wildcards: estimation_of(config["panels"][wildcards.panel]),
        code=code("estimate_own.py", "estimates"),
    script:
        "../scripts/estimate_own.py"
