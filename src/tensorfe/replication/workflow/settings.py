"""Merge the user's config over the defaults."""

import re
from copy import deepcopy
from pathlib import Path
from typing import Any, TypedDict, cast

import yaml

from tensorfe.replication.locations import PROJECT
from tensorfe.replication.workflow.validation import Config, check_schema
from tensorfe.simulation.checks import check_study
from tensorfe.simulation.studies import Study

PAPER_DATASETS = ("beer", "synthetic")


class Settings(TypedDict):
    """The keys of docs/extending.md, and three lists of studies' names."""

    scale: str
    offline: bool
    paper: bool
    seed: int
    audit_seed: int
    engine: str
    max_rounds: int | None
    chunk_seconds: float
    studies: dict[str, Study]
    panels: dict[str, Config]
    estimation: Config
    beer: Config
    synthetic: Config
    scales: dict[str, Config]
    paper_studies: list[str]
    changed_studies: list[str]  # of the paper's: in design, parameters or estimators
    own_studies: list[str]  # the user's, and the paper's with an estimator added


def defaults() -> Config:
    return yaml.safe_load((PROJECT / "workflow/config.yaml").read_text(encoding="utf-8"))


def load_settings(config: Config, under: Config | None = None) -> Settings:
    """The full settings for a run: `config` over its scale's preset, and that over `under`, which
    is the defaults unless given. Raises a ValueError that names every key at fault."""
    base = defaults()
    config = _typed(dict(config))
    scale = config.get("scale", base["scale"])
    preset = base["scales"].get(scale, {}) if isinstance(scale, str) else {}
    settings = merged(merged(merged(base, _typed(under or {})), preset), config)
    if _is_own_study(own := config.get("studies", {}), base["studies"], "rivals"):
        settings["studies"]["rivals"] = merged({}, own["rivals"])
        del base["studies"]["rivals"]
    check_schema(settings)

    studies = {
        name: study
        for name, study in settings["studies"].items()
        if settings["paper"] or name not in base["studies"]
    }
    if not studies and not settings["panels"]:
        raise ValueError("paper is false, so add studies or panels, under names of your own.")
    for name, study in studies.items():
        study["estimators"] = {k: v for k, v in study["estimators"].items() if v is not None}
        study["rounds"] = int(min(study["rounds"], settings["max_rounds"] or study["rounds"]))
        try:
            check_study(study, settings["seed"])
        except ValueError as error:
            raise ValueError(f"The config is not valid:\n  studies.{name}.{error}") from None
    if settings["max_rounds"] is None and scale != "paper":  # a smaller run's exhibits state it
        settings["max_rounds"] = max((study["rounds"] for study in studies.values()), default=None)
    for name, panel in settings["panels"].items():
        if not Path(panel["file"]).is_file():
            raise ValueError(f"panels.{name}.file: there is no {panel['file']!r} in {Path.cwd()}.")
    sample = settings["beer"]["sample"]
    if sample["last_week"] < sample["first_week"] + 3:
        raise ValueError("beer.sample.last_week must be at least three weeks after first_week.")
    settings["studies"] = _by_slug(studies, "studies", ())
    settings["panels"] = _by_slug(settings["panels"], "panels", PAPER_DATASETS)
    settings |= _sort_studies(settings["studies"], base["studies"], settings["paper"])
    return cast(Settings, settings)


def _is_own_study(given: Any, standard: Config, name: str) -> bool:
    """A config from before we had a study of this name may define a whole one of its own."""
    study = given.get(name) if isinstance(given, dict) else None
    if not (isinstance(study, dict) and {"design", "sizes", "rounds", "estimators"} <= set(study)):
        return False
    return any(label not in (study["estimators"] or ()) for label in standard[name]["estimators"])


def _sort_studies(studies: Config, standard: Config, with_paper: bool) -> Config:
    """Name the paper's studies, those of them that the config changed, and the user's own."""
    paper = list(standard) if with_paper else []

    def is_changed(name: str) -> bool:
        unstated = {"dimensions": 3, "parameters": {}, "holes": None}
        ours, theirs = (unstated | entries[name] for entries in (studies, standard))
        pairs = [(ours[key], theirs[key]) for key in ("design", *unstated)]
        pairs += [(ours["estimators"].get(k), entry) for k, entry in theirs["estimators"].items()]
        return any(a != b for a, b in pairs)

    own = [
        name
        for name, study in studies.items()
        if name not in paper or set(study["estimators"]) - set(standard[name]["estimators"])
    ]
    changed = [name for name in paper if is_changed(name)]
    return {"paper_studies": paper, "changed_studies": changed, "own_studies": own}


def merged(base: Config, update: Config) -> Config:
    """A copy of `base` with `update` laid over it, mapping by mapping."""
    result = {key: merged(v, {}) if isinstance(v, dict) else deepcopy(v) for key, v in base.items()}
    for key, value in update.items():
        is_nested = isinstance(value, dict) and isinstance(result.get(key, {}), dict)
        result[key] = merged(result.get(key, {}), value) if is_nested else deepcopy(value)
    return result


def slug(name: str) -> str:
    """The form of a name that is safe in a file name."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:80] or name.encode().hex()[:24]


# Values under these keys are names, even if they look like numbers.
_TEXT_KEYS = ("title", "file", "y", "x", "index", "instruments", "log", "read", "source")


def _typed(value: Any) -> Any:
    """Snakemake's --config leaves `true`, and every value inside braces, as text."""
    if isinstance(value, dict):
        return {str(k): v if k in _TEXT_KEYS else _typed(v) for k, v in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str):
        if value.lower() in ("true", "false", "null") or re.fullmatch(r"-?(0|[1-9]\d*)", value):
            return yaml.safe_load(value.lower())
        if re.fullmatch(r"-?(\d*\.\d+|\d+(\.\d*)?e[-+]?\d+)", value):
            return float(value)
    return value


def _by_slug(entries: Config, where: str, reserved: tuple[str, ...]) -> Config:
    """Key entries by their file names, keeping each name as its default title."""
    result: Config = {}
    for name, entry in entries.items():
        if slug(name).lower() in (*reserved, *map(str.lower, result)):
            raise ValueError(f"{where}.{name}: the file name {slug(name)!r} is taken. Rename it.")
        result[slug(name)] = {"title": name, **entry}
    return result
