# The files that the rules in exhibits.smk ask for.


def reference_hashes():
    names = ("simulations.csv", "verification.csv", "claims.csv")
    return [text_hash(REFERENCE / name) for name in names]


def exhibit_files(wildcards):
    files = [table(f"study_{study}") for study in SETTINGS["studies"]]
    files += [figure(f"study_{study}") for study in SETTINGS["own_studies"]]
    if SETTINGS["paper"]:
        files += [
            rules.table2.output,
            rules.table3.output,
            rules.figure2.output,
            rules.coverage_figure.output,
            rules.global_minimum_figures.output,
            rules.verify.output,
            rules.blocks.output,
        ]
    return [path for group in files for path in group] + dataset_exhibits()
