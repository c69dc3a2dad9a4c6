# The files and settings that the rules in data.smk ask for.


def datasets():
    """The datasets that this run has. `beer` is one only if the fetch found a sales file."""
    if not SETTINGS["paper"]:
        return list(SETTINGS["panels"])
    checkpoints.fetch_beer.get()
    beer = ["beer"] if "sales" in wiring.beer_sources()["files"] else []
    return [*beer, "synthetic", *SETTINGS["panels"]]


def estimates():
    return expand("results/estimates/{dataset}.json", dataset=datasets())


def dataset_exhibits():
    outputs = [*rules.table1.output, *rules.figure1.output, *rules.diagnosis.output]
    files = expand(outputs, dataset=datasets())
    kilts = [name for name in datasets() if name in PAPER_DATASETS]
    return files + expand(rules.samples.output, dataset=kilts)


def raw_files(wildcards):
    if wildcards.dataset == "synthetic":
        return rules.synthesise.output
    checkpoints.fetch_beer.get()
    return [file["path"] for file in wiring.beer_sources()["files"].values()]


def fetch_settings(wildcards):
    placed = {role: (path, file_stamp(path)) for role, path in PLACED.items()}
    beer = {key: SETTINGS["beer"][key] for key in ("urls", "timeout", "attempts", "sample")}
    return dict(beer=beer, placed=placed, offline=SETTINGS["offline"], attempt=ATTEMPT)


def cleaning_settings(wildcards):
    return dict(
        sample=SETTINGS[wildcards.dataset]["sample"],
        readings=SETTINGS["beer"]["readings"],
        min_share=SETTINGS["beer"]["whole_sample"]["min_share"],
    )


def beer_estimation(wildcards):
    return dict(
        estimation=merged(SETTINGS["estimation"], SETTINGS["beer"]["estimation"]),
        trusted=SETTINGS["beer"]["from_kilts"] and wildcards.dataset == "beer",
    )


def own_panel(wildcards):
    """The file is tracked by its stamp: as an input, braces in its name would be wildcards."""
    spec = SETTINGS["panels"][wildcards.dataset]
    estimation = merged(SETTINGS["estimation"], spec.get("estimation", {}))
    return dict(spec=spec, estimation=estimation, stamp=file_stamp(spec["file"]))
