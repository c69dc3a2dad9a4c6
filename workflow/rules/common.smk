# The checked config, and the functions with which the other rules name their files and their code.

import atexit
import time
from functools import cache

import snakemake_logger_plugin_tensorfe as progress
from joblib import cpu_count
from snakemake.settings.types import DeploymentMethod

from tensorfe.replication.config.code_hashes import code_hash
from tensorfe.replication.config.environment import settle_variables
from tensorfe.replication.config.plan import Plan
from tensorfe.replication.config.settings import (
    GENERAL_STUDIES,
    PAPER_DATASETS,
    load_settings,
    merged,
)
from tensorfe.replication.files import read_json
from tensorfe.simulation.__main__ import flags
from workflow.support import hooks, patches, raw_files
from workflow.support.forecast import Forecast

settle_variables()  # first, as checking the config runs the user's own files
patches.quote_python()
try:
    SETTINGS = load_settings(USER_CONFIG, written=workflow.config_settings.overwrite_config)
    PLAN = Plan(SETTINGS)
except ValueError as error:  # a fault in the config, which needs no traceback
    raise WorkflowError(str(error)) from None
config.update(SETTINGS)
progress.forecast = Forecast(PLAN.seconds, SETTINGS, workflow.resource_settings)
# Not in `onsuccess`, as no hook is called if there is nothing to be done.
atexit.register(hooks.note_rounds, PLAN, Path.cwd())

# With `--sdm conda`, jobs run in the environment that the user made from environment.yml. Snakemake
# cannot make it, because it works from a copy of that file, in which the relative paths break.
# Braces in the path are doubled, so that Snakemake takes none for a wildcard.
ENVIRONMENT = str(PROJECT / "environment.yml").replace("{", "{{").replace("}", "}}")
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    ENVIRONMENT = "tensorfe"

# The studies that get the general figure. The paper's own have figures made for them.
DRAWN_STUDIES = [s for s in config["studies"] if s in (*GENERAL_STUDIES, *config["own_studies"])]
SYNTHETIC = ["synthetic"] if config["paper"] else []
EXHIBITS = []  # every path that `table` or `figure` has named


wildcard_constraints:
    study=r"\w+",
    own_study=r"\w+",
    kilts="|".join(PAPER_DATASETS),
    panel="|".join(config["panels"]) or "(?!)",  # which matches nothing
    dataset="|".join([*PAPER_DATASETS, *config["panels"]]),
    task=r"\w+",
    rounds=r"\d+-\d+",


def table(name):
    """The three files of a table, for a rule's output. The rule `all` then asks for them."""
    return exhibit(f"results/tables/{name}", [".csv", ".tex", ".md"], "Tables")


def figure(name):
    """The two files of a figure, for a rule's output. The rule `all` then asks for them."""
    return exhibit(f"figures/{name}", [".pdf", ".png"], "Figures")


def exhibit(stem, suffixes, category):
    """An exhibit's files, marked for Snakemake's report. One with no wildcard is the paper's."""
    paths = [f"{stem}{suffix}" for suffix in suffixes]
    EXHIBITS.extend(path for path in paths if config["paper"] or "{" in path)
    return [report(path, category=category) for path in paths]


def beer():
    """["beer"] if its sales could be had and read, which is known only after the checkpoint."""
    if not config["paper"]:
        return []
    record = checkpoints.read_sales.get().output.record
    return ["beer"] if "sales" in read_json(Path(record))["files"] else []


def of_datasets(kilts, panels=()):
    """All the files that are made from some datasets in the Kilts layout, and from some panels."""
    steps = [rules.clean, rules.read_panel, rules.estimate, rules.run_placebo, rules.plant]
    steps += [rules.estimate_readings, rules.estimate_variants, rules.crosscheck]
    paths = [*EXHIBITS, *(path for step in steps for path in step.output)]
    paths = [str(p) for p in paths if any(w in p for w in ("{kilts", "{panel", "{dataset"))]
    return expand(paths, kilts=kilts, panel=panels, dataset=[*kilts, *panels])


def dataset_files(wildcards):
    return of_datasets(SYNTHETIC, list(config["panels"]))


def beer_files(wildcards):
    return of_datasets(beer())


def beer_exhibits(wildcards):
    """Table 1 and Figure 1, if there are beer data."""
    return expand([*rules.dataset_table1.output, *rules.dataset_figure1.output], dataset=beer())


def asked_for():
    """The files that the command line's targets stand for."""
    files = []
    # The target `all` needs no list, as its summary says where everything is.
    for target in sorted({*map(str, workflow.dag_settings.targets)} - {"all"}):
        named = getattr(rules, target) if target.isidentifier() else None
        for item in (named.output or named.input) if named else [target]:
            files += beer_exhibits(None) if callable(item) else [item]
    return list(map(str, files))


def simulation_files(wildcards):
    """The studies' summaries, and all the exhibits and verdicts that rest on them."""
    paths = [*EXHIBITS, *rules.summarise.output]
    paths += [*rules.verify.output, *rules.blocks.output] if config["paper"] else []
    names = {"study": list(config["studies"]), "own_study": DRAWN_STUDIES}
    return expand(list(map(str, paths)), **names, kilts=[], panel=[], dataset=[])


def summaries(*studies):
    """The summary of each of these studies, for a rule's input."""
    return [f"results/summaries/{study}.json" for study in studies]


def estimates(dataset, *names):
    """What a dataset is, and some of the files of its estimates, for a rule's input."""
    return [f"results/estimates/{dataset}/{name}" for name in ("about.json", *names)]


def all_estimates(*datasets):
    names = ["headline.csv", "scree.json", "placebo.json", "loadings.json"]
    of_kilts = [*names, "readings.csv", "readings.json", "variants.csv", "whole.json"]
    return [
        p for d in datasets for p in estimates(d, *(names if d in config["panels"] else of_kilts))
    ]


def estimation_of(dataset, with_placebo=False):
    """The config's `estimation`, with the changes that `beer` or an entry of `panels` makes.

    The fits are spared the placebo's keys, so that a full run reuses those of a quick one.
    """
    changes = config["panels"].get(dataset, config["beer"]).get("estimation", {})
    settings = merged(config["estimation"], changes).items()
    return {key: value for key, value in settings if with_placebo or "placebo" not in key}


def chunks(*studies):
    """The files that hold the rounds of these studies, for a rule's input."""
    try:
        return [chunk for study in studies for chunk in PLAN.chunks(study)]
    except (ValueError, ChildProcessError) as error:  # Snakemake would add a traceback
        sys.exit(f"Error: {error}")


@cache
def marker(name, renew=False):
    """A small input file that is dated now if it is missing, or if `renew`.

    Snakemake trusts every output once its records in .snakemake/ are gone. So the first rule of
    each chain has a marker there, and runs again if that folder was deleted.
    """
    path = Path(".snakemake/markers", name)
    if renew or not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(str(time.time()))
    return str(path)


def study_marker(study):
    """Snakemake would pass over a deleted chunk behind a fresh summary, and a study that failed."""
    is_unfinished = not PLAN.seconds.keys().isdisjoint(chunks(study))
    return marker(f"study_{study}", renew=is_unfinished or bool(PLAN.total_failure(study)))


def code(script, kind="exhibits"):
    """A hash of a script and the code that it may use, so that an edit reruns the rule."""
    return lambda wildcards: code_hash(script, kind)


def made_by(function, **options):
    """A function of tensorfe.replication.exhibits, and its keywords."""
    return lambda wildcards: (f"tensorfe.replication.exhibits.{function}", options)


def made_for_study(function):
    """As `made_by`, and tell the function whether the study in the rule's wildcard is the user's."""
    name = f"tensorfe.replication.exhibits.{function}"
    return lambda wildcards: (name, {"is_users": wildcards[0] in config["own_studies"]})
