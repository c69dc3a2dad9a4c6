"""The worked examples, from the checkout and from an installed wheel."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from support.panels import long_frame
from support.workflow import ROOT, jobs, run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """All four examples, run small in one folder."""
    folder = tmp_path_factory.mktemp("own work")
    config = {"paper": False, "max_rounds": 4, "studies": {}, "panels": {}}
    config["estimation"] = {"placebo_rounds": 4}
    for file in ROOT.glob("examples/*/config.yaml"):
        example = yaml.safe_load(file.read_text(encoding="utf-8"))
        for section in ("studies", "panels"):
            config[section] |= example.get(section, {})
        for script in file.parent.glob("*.py"):
            shutil.copy(script, folder)
    subprocess.run([sys.executable, "make_sales.py"], cwd=folder, check=True)
    run(folder, config)
    return folder, config


def test_each_example_gets_a_table_a_figure_and_a_section(examples):
    folder, config = examples
    report = (folder / "results/report.html").read_text(encoding="utf-8")
    assert len(config["studies"]) == 3
    for name, study in config["studies"].items():
        table = pd.read_csv(folder / f"results/tables/study_{name}.csv")
        assert len(table) > 0 and table.RMSE.notna().all()
        assert (folder / f"figures/study_{name}.pdf").exists()
        assert f"Study: {study['title']}</h2>" in report
    estimates = pd.read_csv(folder / "results/tables/table1_sales.csv", index_col=0).Estimate
    assert estimates[["Orthogonal", "Pooled IV", "Orthogonal IV"]].tolist() == pytest.approx(
        [-2] * 3, abs=0.1
    )
    assert pd.read_csv(folder / "results/tables/placebo_sales.csv").Rounds.tolist() == [4, 4]
    assert (folder / "figures/loadings_sales.pdf").exists()
    assert "too few rounds to say whether to trust" in report
    assert "Panel: Made-up sales</h2>" in report


def test_without_snakemakes_records_all_but_the_rounds_are_made_again(examples, tmp_path):
    folder = shutil.copytree(examples[0], tmp_path / "copy")
    shutil.rmtree(folder / ".snakemake")
    planned = jobs(run(folder, examples[1], "--dry-run"))
    assert planned["estimate"] == planned["dataset_table1"] == 1 and planned["summarise"] == 3
    assert "simulate" not in planned


def test_editing_a_users_function_reruns_just_its_jobs(examples):
    folder, config = examples
    source = (folder / "cce.py").read_text()
    (folder / "cce.py").write_text(source.replace("np.linalg.inv", "np.linalg.pinv"))
    planned = jobs(run(folder, config, "--dry-run"))
    assert planned == {
        "simulate": 3,
        "summarise": 1,
        "study_table": 1,
        "study_figure": 1,
        "report": 1,
        "all": 1,
    }


def test_names_stay_text(tmp_path):
    name = "=<i>$(touch x) `touch y`; {a} 100% \"q\" 'r' $^$"
    frame = long_frame((7, 6, 12)).rename(columns={"p": name, "item": "_" + name})
    frame.to_csv(tmp_path / "it's $(touch z) {b}.csv", index=False)
    panel = {
        "file": "it's $(touch z) {b}.csv",
        "y": "q",
        "x": name,
        "index": ["_" + name, "shop", "week"],
    }
    study = {"design": "growing", "sizes": [6], "rounds": 3}
    study["estimators"] = {name: {"function": "pooled_ols"}}
    panel["estimation"] = {"placebo_rounds": 2}
    run(tmp_path, {"paper": False, "panels": {name: panel}, "studies": {name: study}})
    assert not {"x", "y", "z"} & {path.name for path in tmp_path.iterdir()}
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "<i>" not in report
    assert "=&lt;i&gt;$(touch x)" in report
    (table,) = tmp_path.glob("results/tables/study_*.csv")
    assert pd.read_csv(table).Estimator[0] == "'" + name


def test_the_wheel_runs_the_same_workflow_in_the_current_folder(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT], check=True)
    site, folder = tmp_path / "site", tmp_path / "empty folder"
    subprocess.run(
        [*pip, "install", *offline, "--target", site, *tmp_path.glob("*.whl")], check=True
    )
    folder.mkdir()
    study = {"design": "growing", "sizes": [6], "rounds": 2}
    study["estimators"] = {"E": {"function": "pooled_ols"}}
    config = {"paper": False, "offline": True, "studies": {"s": study}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    there = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}, "check": True}
    subprocess.run([site / "bin/tensorfe-reproduce", "-c8", "--configfile", "config.yaml"], **there)
    assert "not run from a git checkout" in (folder / "results/report.html").read_text("utf-8")
    carries_the_paper = f"""
from tensorfe.replication.article import findings
from tensorfe.replication.verdicts import verification
from tensorfe.replication.locations import REFERENCE
assert REFERENCE.is_relative_to({str(site.resolve())!r}) and findings.Findings.read(REFERENCE).beer
assert len(verification.read_published()) == 186
"""
    subprocess.run([sys.executable, "-c", carries_the_paper], **there)


def test_the_manuals_new_table_takes_one_function_and_one_rule(tmp_path):
    project = tmp_path / "project"
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, project / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, project)
    section = (ROOT / "docs/extending.md").read_text("utf-8").partition("## A new table")[2]
    function, rule, *_ = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    (project / "src/tensorfe/replication/exhibits/widths.py").write_text(function, "utf-8")
    with (project / "workflow/rules/tables.smk").open("a", encoding="utf-8") as file:
        file.write(f"\n\n{rule}")
    where = {"project": project, "env": os.environ | {"PYTHONPATH": str(project / "src")}}
    run(tmp_path, {"scale": "smoke"}, "--until", "widths", **where)
    assert (pd.read_csv(tmp_path / "results/tables/widths.csv").Length > 0).sum() == 13
