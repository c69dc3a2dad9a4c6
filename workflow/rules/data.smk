# From raw files to panels. {kilts} is `beer` or `synthetic`, which share the Kilts layout.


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


# Parse the sales file. That is slow, so the job keeps its output if the file is the same. Its record
# says whether there are any sales, and so whether the run has the jobs on the beer data. Later rules
# go by the hash in that record, and not by the date of the sales.
checkpoint read_sales:
    input:
        found="data/derived/beer/found.json",
    output:
        sales=update("data/derived/beer/sales.npz"),
        record="data/derived/beer/sources.json",
    log:
        "logs/read_sales.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        code=code("read_sales.py", "estimates"),
    script:
        "../scripts/read_sales.py"


# Made-up sales, with a known elasticity.
rule synthesise:
    input:
        lambda wildcards: marker("data"),
    output:
        record="data/derived/synthetic/sources.json",
        raw="data/derived/synthetic/wber.csv",
        barley="data/derived/synthetic/barley.csv",
        sales="data/derived/synthetic/sales.npz",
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


# From weekly rows to the headline's product × store × fortnight panel.
rule clean:
    input:
        record="data/derived/{kilts}/sources.json",
        sales=ancient("data/derived/{kilts}/sales.npz"),
    output:
        table="data/derived/{kilts}/panel.csv",
        cleaning="data/derived/{kilts}/sample.json",
        panel="data/derived/{kilts}/panel.pickle",
        about="results/estimates/{kilts}/about.json",
    log:
        "logs/clean/{kilts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    params:
        sample=lambda wildcards: config[wildcards.kilts]["sample"],
        estimation=lambda wildcards: estimation_of(wildcards.kilts),
        trusted=lambda wildcards: config["beer"]["from_kilts"] and wildcards.kilts == "beer",
        code=code("clean.py", "estimates"),
    script:
        "../scripts/clean.py"


# A panel in the config. Its file is tracked by a stamp: as an input, braces in its name would be
# wildcards.
rule read_panel:
    input:
        lambda wildcards: marker("data"),
    output:
        panel="data/derived/{panel}/panel.pickle",
        about="results/estimates/{panel}/about.json",
    log:
        "logs/read_panel/{panel}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        spec=lambda wildcards: config["panels"][wildcards.panel],
        stamp=lambda wildcards: raw_files.stamp(config["panels"][wildcards.panel]["file"]),
        estimation=lambda wildcards: estimation_of(wildcards.panel),
        code=code("read_panel.py", "estimates"),
    script:
        "../scripts/read_panel.py"
