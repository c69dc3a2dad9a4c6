# Each output is made by the function in the parameter of the same name, from the rule's inputs.


# Coverage in the growing design.
rule table2:
    input:
        results=summaries("growing"),
    output:
        table=table("table2"),
    log:
        "logs/table2.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("simulations.tables.table2"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# The fixed designs.
rule table3:
    input:
        results=summaries("fixed_3d", "fixed_4d"),
    output:
        table=table("table3"),
    log:
        "logs/table3.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("simulations.tables.table3", reading="reconciled"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Table 2 under the plain variance and with our estimator, and Table 3 with the design as printed.
rule other_tables:
    input:
        results=summaries(
            "growing", "growing_orthogonal", "fixed_3d_as_printed", "fixed_4d_as_printed"
        ),
    output:
        uncorrected=table("table2_uncorrected"),
        ours=table("table2_ours"),
        as_printed=table("table3_as_printed"),
    log:
        "logs/other_tables.log",
    conda:
        ENVIRONMENT
    params:
        uncorrected=made_by("simulations.tables.table2", is_corrected=False),
        ours=made_by("simulations.tables.table2", with_ours=True),
        as_printed=made_by("simulations.tables.table3", reading="as_printed"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# How fast bias and spread fall, beside the theory's rates.
rule rates_table:
    input:
        results=summaries("growing", "growing_global"),
    output:
        table=table("rates"),
    log:
        "logs/rates_table.log",
    conda:
        ENVIRONMENT
    params:
        table=made_by("simulations.rates.rates_table"),
        code=code("table.py"),
    script:
        "../scripts/table.py"


# Every measure for every setting of one study.
rule study_table:
    input:
        results=summaries("{study}"),
    output:
        table=table("study_{study}"),
    log:
        "logs/study_table/{study}.log",
    conda:
        ENVIRONMENT
    params:
        table=made_for_study("simulations.tables.study_table"),
        code=code("table.py"),
    script:
        "../scripts/table.py"
