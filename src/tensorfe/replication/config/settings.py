"""Turn a user's config into the checked one that a run uses."""

import re
from pathlib import Path
from typing import Any

from tensorfe.replication.config.config_files import Config, merged, read_yaml, unquoted
from tensorfe.replication.config.validation import validate
from tensorfe.replication.locations import PROJECT
from tensorfe.simulation.engine.tasks import DESIGNS, ESTIMATORS
from tensorfe.simulation.study_checks import check_keys, check_study, try_estimators

PAPER_DATASETS = ("beer", "synthetic")
GENERAL_STUDIES = ("rivals", "bandwidths", "weak_factor")  # ours, drawn as a user's would be


def defaults() -> Config:
    """Read workflow/config.yaml, with no scale's preset applied."""
    return merged(read_yaml((PROJECT / "workflow/config.yaml").read_text("utf-8")), {})


def load_settings(config: Config, written: Config | None = None) -> Config:
    """Lay a user's config over its scale's preset and the defaults, and check the result.

    `studies` and `panels` come back keyed by their slugs, and hold only those that are to run.
    Three lists of studies' names are added: `paper_studies` are the replication's;
    `changed_studies` are those of them whose design or estimators the config alters; and
    `own_studies` are the user's, with any of ours that gained an estimator.

    `written` is the user's config as it was read, before any of its keys had become text.
    """
    config, standard = merged(config, {}), defaults()
    scale = str(config.get("scale", standard["scale"]))
    scaled = merged(standard, standard["scales"].get(scale, {}))
    _refuse_our_names(config, standard)
    settings = merged(scaled, config)
    validate(settings)
    _check_written_keys(written or {})

    studies = {
        name: _settled(study, settings["max_rounds"])
        for name, study in settings["studies"].items()
        if settings["paper"] or name not in scaled["studies"]
    }
    if not studies and not settings["panels"]:
        raise ValueError("paper is false, so add studies or panels, under names of your own.")
    if settings["max_rounds"] is None and scale != "paper":  # a smaller run's exhibits state it
        settings["max_rounds"] = max((study["rounds"] for study in studies.values()), default=None)
    _check_datasets(settings)
    settings["studies"] = _by_slug(studies, "studies", ())
    settings["panels"] = _by_slug(settings["panels"], "panels", PAPER_DATASETS)
    settings |= _sort_studies(settings["studies"], scaled["studies"] if settings["paper"] else {})
    for name, study in studies.items():
        try:
            check_study(study, settings["seed"])
            if slug(name) in settings["own_studies"] + settings["changed_studies"]:
                try_estimators(study, settings["seed"])
        except ValueError as error:
            raise ValueError(f"The config is not valid:\n  studies.{name}.{error}") from None
    return settings


def slug(name: str) -> str:
    """Make a name safe for a file: at most 80 ASCII letters, digits and underscores."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:80] or name.encode().hex()[:24]


def _mapping(config: Any, *keys: str) -> Config:
    """The mapping under these keys of a config that is not yet checked, or else an empty one."""
    for key in keys:
        config = config.get(key) if isinstance(config, dict) else None
    return config if isinstance(config, dict) else {}


def _refuse_our_names(config: Config, standard: Config) -> None:
    """Refuse a study or a reading that is the user's own, but would be merged with one of ours.

    Part of a study is a change to ours, and so is a copy of ours that has all of its estimators.
    """
    for name, ours in standard["studies"].items():
        study = _mapping(config, "studies", name)
        is_whole = {"design", "sizes", "rounds", "estimators"} <= set(study)
        if is_whole and merged(ours, study) != {"title": ours["title"]} | study:
            raise ValueError(
                f"studies.{name}: one of the replication's studies has this name. Rename yours. "
                "To change ours, give only the keys that are to differ."
            )
    for name, ours in standard["beer"]["readings"].items():
        if _mapping(config, "beer", "readings", name) not in ({}, ours):
            raise ValueError(
                f"beer.readings.{name}: one of our readings has this name. Rename yours."
            )


def _check_written_keys(config: Config) -> None:
    """Refuse an option with a dict whose keys are not text."""
    for name in _mapping(config, "studies"):
        study = _mapping(config, "studies", name)
        check_keys(_mapping(study, "parameters"), f"studies.{name}.parameters")
        for label in _mapping(study, "estimators"):
            check_keys(_mapping(study, "estimators", label), f"studies.{name}.estimators.{label}")


def _settled(study: Config, max_rounds: int | None) -> Any:
    """A valid study with its rounds capped, and without the estimators that `null` removes.

    No built-in design or estimator takes a number or a switch as text, so theirs are unquoted.
    """
    estimators = {
        label: unquoted(entry) if entry["function"] in ESTIMATORS else entry
        for label, entry in study["estimators"].items()
        if entry is not None
    }
    if study["design"] in DESIGNS and "parameters" in study:
        study = study | {"parameters": unquoted(study["parameters"])}
    rounds = int(min(study["rounds"], max_rounds or study["rounds"]))
    return study | {"estimators": estimators, "rounds": rounds}


def _check_datasets(settings: Config) -> None:
    """Refuse what the schema cannot see: a panel with no file, or too short a window of weeks."""
    for name, panel in settings["panels"].items():
        if not Path(panel["file"]).is_file():
            raise ValueError(f"panels.{name}.file: there is no {panel['file']!r} in {Path.cwd()}.")
    sample = settings["beer"]["sample"]
    if sample["last_week"] < sample["first_week"] + 3:
        raise ValueError("beer.sample.last_week must be at least three weeks after first_week.")


def _sort_studies(studies: Config, standard: Config) -> Config:
    """The three lists of `load_settings`. `standard` has the replication's studies, unchanged."""

    def is_changed(name: str) -> bool:
        unstated = {"dimensions": 3, "parameters": {}, "holes": None}
        given, default = (unstated | entries[name] for entries in (studies, standard))
        pairs = [(given[key], default[key]) for key in ("design", *unstated)]
        pairs += [(given["estimators"].get(k), entry) for k, entry in default["estimators"].items()]
        return any(a != b for a, b in pairs)

    own = [
        name
        for name, study in studies.items()
        if name not in standard or set(study["estimators"]) - set(standard[name]["estimators"])
    ]
    changed = [name for name in standard if is_changed(name)]
    return {"paper_studies": list(standard), "changed_studies": changed, "own_studies": own}


def _by_slug(entries: Config, where: str, reserved: tuple[str, ...]) -> Config:
    """Key entries by their file names, keeping each name as its default title."""
    result: Config = {}
    for name, entry in entries.items():
        if slug(name).lower() in (*reserved, *map(str.lower, result)):
            raise ValueError(f"{where}.{name}: the file name {slug(name)!r} is taken. Rename it.")
        result[slug(name)] = {"title": name, **entry}
    return result
