"""The config is checked before any job starts, and the pins are in step."""

import re
import tomllib

import pytest
import yaml
from snakemake.cli import parse_config
from support.workflow import ROOT

from tensorfe.replication.config.config_files import check_file, with_written_types
from tensorfe.replication.config.plan import Plan
from tensorfe.replication.config.settings import defaults, load_settings
from tensorfe.replication.entries import FULL_ROUNDS
from tensorfe.simulation.engine.studies import expand


def study(estimator=None, **changes):
    estimators = {"E": {"function": "weighted_within"} | (estimator or {})}
    entry = {"design": "growing", "sizes": [10], "rounds": 5, "estimators": estimators}
    return {"studies": {"mine": entry | changes}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "config, message",
    [
        ({"ofline": True}, "ofline: unknown key. Did you mean 'offline'"),
        ({"paper": False}, "add studies or panels"),
        ({"scale": "fast"}, "scale: 'fast' is not one of"),
        ({"beer": {"sample": {"store": 3}}}, "beer.sample.store: unknown key"),
        ({"beer": {"urls": {"sales": ["file:///etc/passwd"]}}}, "beer.urls.sales.0"),
        ({"beer": {"sample": {"last_week": 5}}}, "last_week"),
        (study(rounds=0), "studies.mine.rounds: 0 is less than"),
        (study(rounds=10**9), "studies.mine.rounds: 1,000,000,000 is over the limit"),
        (study(sizes=[100_000]), "studies.mine.sizes: 100000 in 3 dimensions is over the limit"),
        (study(sizes=[[10**5, 10**5]]), "studies.mine.sizes: .* over the limit"),
        (study(dimensions=10**9), "studies.mine.sizes: .* dimensions is over the limit"),
        (study({"gap": [0] * 400, "rank": [1] * 400}), "studies.mine.* combinations"),
        (study(sizes=[[10, 1]]), "studies.mine.sizes.0.1"),
        (study(design="shrinking"), "'shrinking' is not one of"),
        (study(design="missing.py:f"), "no file 'missing.py'"),
        (study(parameters={"roh": 1}), "takes no 'roh'. Did you mean 'rho'"),
        (study(parameters={"rho": "high"}), "rho"),
        (study(parameters={"loadings": "odd"}), "loadings must be one of"),
        (study({"bandwith": 1}), "estimators.E: .* Did you mean 'bandwidth'"),
        (study({"bandwidth": [0.5, -1]}), "estimators.E.bandwidth.1"),
        (study({"kernel": ["gaussian", "box"]}), "'box' is not one of"),
        (study({"rank": 9}), "rank 9 is too large"),
        (study({"rank": [[1, 2]]}), "rank needs one value, or one for each"),
        (study({"function": "factor", "rows": 3}), "no dimension 3"),
        (study({"function": "group_fe", "groups": 10**6}), "estimators.E: it fails in every round"),
        (study(parameters={"regressors": 10**6}), "regressors"),
        ({"studies": {"fixed_3d": {"estimators": {"OLS": {"function": "pooled_iv"}}}}}, "OLS: it"),
        (study(title=2020), "studies.mine.title: 2020 is not of type 'string'. Put it in quotes"),
        ({"beer": {"readings": {"headline": {}}}}, "beer.readings: 'headline' should not be"),
        ({"studies": ["rivals"], "beer": {"readings": "weekly"}}, "studies: .* not of type"),
        ({"panels": {"p": {"file": "no.csv", "y": "q", "x": "p", "index": ["a", "b"]}}}, "no.csv"),
        (
            {"panels": {"Beer": {"file": __file__, "y": "q", "x": "p", "index": ["a", "b"]}}},
            "taken",
        ),
    ],
)
def test_faults_are_named(config, message):
    with pytest.raises(ValueError, match=message):
        load_settings(config)


def test_command_line_text_gets_its_type_and_shared_settings_stay_apart():
    changes = {"growing": {"rounds": "50", "estimators": {"W": {"bandwidth": "0.5"}}}}
    settings = load_settings({"offline": "true", "studies": changes})
    assert settings["offline"] is True
    assert settings["studies"]["growing"]["rounds"] == 50
    assert settings["changed_studies"] == ["growing"]


OWN = """
paper: false
max_rounds: null
panels: {p: {file: own.py, y: "1.10", x: ["1e3"], index: [a, b], weights: "2020", title: "true"}}
studies:
  s:
    design: own.py:design
    parameters: {code: ["1.10", 'true', "1e-3"], log: false, x: 2, y: [1e-3, null, 089, 2020-01-31]}
    sizes: [5]
    rounds: 3
    estimators: {2020: {function: "own.py:fit", title: 1.5, file: {read: "7", index: [7]}}}
"""


@pytest.mark.slow
@pytest.mark.parametrize("route", ["file", "command line", "both"])
def test_a_value_has_the_type_with_which_it_was_written(route, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("def design(rng, **more): ...\ndef fit(panel, **more): ...")
    (tmp_path / "same.yaml").write_text(OWN)
    (tmp_path / "other.yaml").write_text("studies: {s: {parameters: {x: '2', code: [1, 2, 3]}}}")
    if route == "file":
        config = with_written_types(yaml.safe_load(OWN), ["same.yaml"], [])
    else:
        words = [entry.replace(":", "=", 1) for entry in re.split(r"\n(?=\w)", OWN)[1:]]
        files = ["other.yaml"] if route == "both" else []
        config = with_written_types(parse_config(words), files, words)
    settings = load_settings(config)
    parameters = {"code": ["1.10", "true", "1e-3"], "log": False, "x": 2}
    parameters["y"] = [0.001, None, "089", "2020-01-31"]
    options = {"function": "own.py:fit", "title": 1.5, "file": {"read": "7", "index": [7]}}
    assert repr(settings["studies"]["s"]["parameters"]) == repr(parameters)
    assert settings["studies"]["s"]["estimators"] == {"2020": options}
    assert settings["panels"] == yaml.safe_load(OWN)["panels"]
    assert (settings["paper"], settings["max_rounds"]) == (False, None)


def test_a_column_whose_name_is_a_number_needs_no_quotes_on_the_command_line():
    words = [f"panels={{p: {{file: '{__file__}', y: 1.10, x: 2, index: [a, b], weights: 2020}}}}"]
    panel = load_settings(with_written_types(parse_config(words), [], words))["panels"]["p"]
    assert (panel["y"], panel["x"], panel["weights"]) == ("1.10", "2", "2020")


def test_a_built_in_function_takes_a_quoted_number_or_switch():
    config = study({"function": "factor", "bias_correction": "false"}, parameters={"rho": "0.5"})
    settled = load_settings(config)["studies"]["mine"]
    assert settled["estimators"]["E"]["bias_correction"] is False
    assert settled["parameters"] == {"rho": 0.5}


@pytest.mark.slow
@pytest.mark.parametrize(
    "change, is_changed",
    [
        ({"parameters": {"reading": "as_printed"}}, True),
        ({"dimensions": 4}, True),
        ({"estimators": {"OLS": None}}, True),
        ({"estimators": {"OLS": {"lags": 1}}}, True),
        ({"dimensions": 3, "rounds": 7, "sizes": [9], "title": "Mine"}, False),
        ({"estimators": {"Mine": {"function": "pooled_ols"}}}, False),
    ],
)
def test_a_papers_study_is_changed_only_if_its_own_cells_are(change, is_changed):
    settings = load_settings({"scale": "smoke", "studies": {"fixed_3d": change}})
    assert settings["changed_studies"] == (["fixed_3d"] if is_changed else [])


def test_a_smaller_scale_without_a_cap_states_its_real_rounds():
    settings = load_settings({"scale": "quick", "max_rounds": None})
    assert settings["max_rounds"] == settings["studies"]["growing"]["rounds"] == 10_000


@pytest.mark.slow
def test_too_many_jobs_are_refused_by_key():
    config = study(rounds=10**6) | {"paper": False, "chunk_seconds": 0.001}
    with pytest.raises(ValueError, match=r"studies.mine.rounds: .* raise chunk_seconds"):
        Plan(load_settings(config))


@pytest.mark.parametrize(
    "content, message",
    [
        (b"seed: 1\npaper: true\nseed: 2", 'line 3, found duplicate key "seed"'),
        (b"a:\n- {W: 1, 'W': 2}", 'line 2, found duplicate key "W"'),
        (b'{\n\t"seed": 1,\n\t"seed": 2}', 'line 3, found duplicate key "seed"'),
        ("seed: 1".encode("utf-16"), "Save it as UTF-8"),
        ("seed: 1".encode("utf-16-le"), "Save it as UTF-8"),
        ("title: café".encode("cp1252"), "Save it as UTF-8"),
        (b"seed: 1\nstudies: [a\npaper: no", "not valid YAML.*line 3"),
        (b"a: &a [*a]", "contains itself"),
    ],
)
def test_faults_in_a_config_file_are_named(tmp_path, content, message):
    (tmp_path / "mine.yaml").write_bytes(content)
    with pytest.raises(ValueError, match=f"(?s)mine.yaml.*{message}"):
        check_file(tmp_path / "mine.yaml")


def test_overriding_a_merged_key_is_no_repeat(tmp_path):
    (tmp_path / "mine.yaml").write_text("a: &a {x: 1}\nb: {<<: *a, x: 2}", encoding="utf-8-sig")
    assert check_file(tmp_path / "mine.yaml") is None


def test_the_default_is_the_papers_grid():
    studies = {k: v for k, v in load_settings({})["studies"].items() if k in FULL_ROUNDS}
    rounds = {name: entry["rounds"] * len(expand(entry, 0)) for name, entry in studies.items()}
    assert list(rounds.values()) == [80_000, 8_000, 16_000, 10_000, 1_000, 1_000, 1_000]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["readings", "missing_cells"])
def test_the_side_studies_are_valid(name, monkeypatch):
    monkeypatch.chdir(ROOT / "studies")
    config = yaml.safe_load((ROOT / "studies" / f"{name}.yaml").read_text(encoding="utf-8"))
    assert list(load_settings(config)["studies"]) == list(config["studies"])


def test_conda_gets_the_versions_that_run_installs():
    pins = {line for line in (ROOT / "requirements.txt").read_text().splitlines() if "==" in line}
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["test"]
    names = {re.match(r"[\w-]+", requirement)[0] for requirement in needed}
    assert {line for line in conda if "==" in line} == {
        p for p in pins if p.split("==")[0] in names
    }
    assert len([line for line in conda if "==" in line]) == len(names)
    assert "--constraint requirements.txt" in conda


@pytest.mark.parametrize("name", ["growing", "rivals", "theory"])
@pytest.mark.parametrize("with_paper", [True, False])
def test_a_users_whole_study_with_one_of_our_names_is_refused(name, with_paper):
    own = study()["studies"]["mine"]
    with pytest.raises(ValueError, match=f"studies.{name}: .* has this name. Rename yours"):
        load_settings({"scale": "smoke", "paper": with_paper, "studies": {name: own}})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["growing", "theory"])
def test_a_change_to_one_of_our_studies_or_a_copy_of_it_is_still_ours(name):
    for entry in ({"rounds": 5}, defaults()["studies"][name] | {"rounds": 5}):
        settings = load_settings({"studies": {name: entry}})
        assert name in settings["paper_studies"] and settings["studies"][name]["rounds"] == 5
        assert not settings["own_studies"] + settings["changed_studies"]


@pytest.mark.parametrize("name", ["weekly", "by name", "headline", "additive effects left in"])
def test_a_users_reading_with_one_of_our_names_is_refused(name):
    with pytest.raises(ValueError, match=f"beer.readings.*{name}"):
        load_settings({"beer": {"readings": {name: {"first_week": 130}}}})
