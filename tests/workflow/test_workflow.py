"""The real Snakemake graph, at smoke scale, in folders with spaces in their names."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.workflow import ROOT, command, jobs, run

from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.config.settings import defaults
from tensorfe.simulation import load_rounds
from tensorfe.simulation.store.chunks import save_rounds

pytestmark = pytest.mark.slow
# Two other readings of the sample, to be quick.
DROPPED = dict.fromkeys(set(defaults()["beer"]["readings"]) - {"plain mean price", "by ounce"})
SMOKE = {"scale": "smoke", "beer": {"readings": dict(sorted(DROPPED.items()))}}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the project that tests may edit, and the environment that imports it."""
    copy = tmp_path_factory.mktemp("workflow") / "my checkout"
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, copy / name)
    (copy / "data").mkdir()
    for name in ("Snakefile", "environment.yml", "data/published.csv"):
        shutil.copy(ROOT / name, copy / name)
    return {"project": copy, "env": os.environ | {"PYTHONPATH": str(copy / "src")}}


@pytest.fixture(scope="module")
def built(project):
    folder = project["project"].parent / "my results"
    return folder, run(folder, SMOKE, **project, quiet=True)


@pytest.fixture
def again(built, project, tmp_path):
    """Run again, on a private copy of the finished smoke run."""
    folder = shutil.copytree(built[0], tmp_path / "run again")

    def rerun(config, *options, **keywords):
        return run(folder, SMOKE | config, *options, **project, **keywords)

    return folder, rerun


def test_without_beer_everything_else_is_built_and_the_gap_is_stated(built):
    folder, output = built
    for name in ("table1_synthetic", "table2", "table3"):
        for suffix in ("csv", "tex", "md"):
            content = (folder / f"results/tables/{name}.{suffix}").read_text(encoding="utf-8")
            assert ("SYNTHETIC" if "synthetic" in name else "4 rounds") in content
    for name in ("figure1_synthetic", "figure2"):
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
    assert not list(folder.glob("*/**/*1_beer.*"))
    report = (folder / "results/report.html").read_text(encoding="utf-8")
    for place in (output.splitlines()[-1], report):
        assert "Table 1 and Figure 1 were NOT reproduced" in place
        assert "data/raw/" in place
    assert report.index("This is a smoke run") < report.index("What we find")
    assert 'src="http' not in report
    assert str(folder.parent) not in report


def test_verification_has_a_row_for_every_printed_number(built):
    found, published = (
        pd.read_csv(built[0] / "results/verification.csv"),
        pd.read_csv(ROOT / "data/published.csv"),
    )
    assert list(found)[4:9] == ["paper", "ours", "mcse", "verdict", "calibrated"]
    assert {"ours_as_printed", "verdict_as_printed"} < set(found)
    assert found.iloc[:, :5].set_axis(published.columns, axis=1).equals(published)
    was_run = (found.exhibit == "table2") & (found.row == "10")
    assert ((found.verdict != "not run") == was_run).all()


def test_a_run_prints_a_few_lines_and_keeps_the_full_account(built):
    folder, output = built
    assert len(output.splitlines()) <= 60
    assert not jobs(output)
    assert re.search(r"^\d+% done, .* left$", output, re.MULTILINE)
    assert output.endswith((folder / "results/summary.txt").read_text(encoding="utf-8"))
    (account,) = folder.glob(".snakemake/log/*.log")
    assert jobs(account.read_text())["simulate"] == len(list(folder.glob("results/*/*/*.npz")))
    assert "MISMATCH" not in (folder / "results/appendix.html").read_text(encoding="utf-8")


def test_a_second_run_does_nothing_even_after_a_comment_or_a_touch(again, project):
    with (project["project"] / "src/tensorfe/estimators/factor.py").open("a") as file:
        file.write("# A comment.\n")
    for script in project["project"].glob("workflow/scripts/*.py"):
        script.touch()
    assert "Nothing to be done" in again[1]({}, quiet=True)


def test_tables_and_figures_are_marked_for_snakemakes_own_report(again, project):
    """By a reporter of our own, as Snakemake's fetches its scripts from the web."""
    folder = again[0]
    plugins = f"{ROOT / 'tests/support/cluster'}:{project['env']['PYTHONPATH']}"
    where = project | {"env": project["env"] | {"PYTHONPATH": plugins}}
    names = set(run(folder, SMOKE, "--reporter", "listing", **where).split())
    assert {"results/tables/table2.csv", "figures/figure2.png", "results/claims.csv"} <= names


def rounds_of(folder, study):
    summary = json.loads((folder / f"results/summaries/{study}.json").read_text(encoding="utf-8"))
    return folder / summary["rows"][0]["folder"]


def test_deleted_rounds_are_rebuilt_for_any_target(again):
    folder, rerun = again
    shutil.rmtree(rounds_of(folder, "growing"))
    output = rerun({}, "--dry-run", "--", "results/tables/table2.csv")
    planned = jobs(output)
    assert "This run will take about" in output
    assert (planned["simulate"], planned["summarise"], planned["table2"]) == (1, 1, 1)


def test_damage_is_mended_and_old_rounds_are_pointed_out(again):
    folder, rerun = again
    (cut,), (older,) = (rounds_of(folder, name).iterdir() for name in ("fixed_3d", "fixed_4d"))
    before, status = load_rounds(cut).slopes, cut.stat()
    cut.write_bytes(cut.read_bytes()[:20])
    os.utime(cut, ns=(status.st_atime_ns, status.st_mtime_ns))
    deleted = ["results/summaries/fixed_3d_as_printed.json", "results/tables/rates.md"]
    deleted += ["data/derived/synthetic/crosscheck.json"]
    for name in deleted:
        (folder / name).unlink()
    save_rounds(replace(load_rounds(older), versions=("numpy 1.0",)), older)
    (folder / "results/rounds/left_over").mkdir()

    output = rerun({})
    assert (jobs(output)["simulate"], jobs(output)["summarise"]) == (1, 3)
    assert all((folder / name).exists() for name in deleted)
    assert np.array_equal(load_rounds(cut).slopes, before, equal_nan=True)
    assert "Some rounds were made with numpy 1.0" in output
    assert "numpy 1.0. MISMATCH" in (folder / "results/appendix.html").read_text(encoding="utf-8")
    assert "unused by this config: 1" in output
    assert (folder / "logs/unused_rounds.txt").read_text() == "results/rounds/left_over\n"


def test_an_edit_reruns_what_depends_on_it(again, project):
    path = project["project"] / "src/tensorfe/replication/exhibits/drawing.py"
    original = path.read_bytes()
    try:
        path.write_bytes(original.replace(b"dpi=200", b"dpi=150"))
        planned = set(jobs(again[1]({}, "--dry-run")))
    finally:
        path.write_bytes(original)
    assert {"figure2", "dataset_figure1", "report"} <= planned
    assert not {"simulate", "summarise", "estimate"} & planned


def test_the_target_paper_makes_the_papers_exhibits_alone_and_names_them(again):
    folder, rerun = again
    for made in ("results/summaries", "results/tables", "figures"):
        shutil.rmtree(folder / made)
    output = rerun({}, "--", "paper")
    assert re.search(r"This run will take about \d+ \w+ on \d+ core", output)
    studies = {path.stem for path in folder.glob("results/summaries/*")}
    assert studies == {"growing", "growing_third", "fixed_3d", "fixed_4d"}
    made = [*folder.glob("results/tables/*"), *folder.glob("figures/*")]
    assert {path.stem for path in made} == {"table2", "table3", "figure2"}
    named = output.partition("The files that you asked for:")[2]
    assert all(str(path.relative_to(folder)) in named for path in made)
    assert "Table 1 and Figure 1 were NOT made" in named
    assert "simulate" not in jobs(output)  # it shares its rounds with a full run


def test_more_rounds_or_sizes_compute_only_what_is_new(again):
    config = {"max_rounds": 6, "studies": {"growing": {"sizes": [10, 14, 12]}}}
    lines = again[1](config, "--dry-run").splitlines()
    chunks = [line.rpartition("/")[2] for line in lines if "output: results/rounds" in line]
    assert sorted(chunks) == ["0-6.npz"] + ["4-6.npz"] * 23


def test_beer_is_picked_up_after_a_failed_download(again, server, tmp_path):
    folder, rerun = again
    write_synthetic(tmp_path, 2, -2, block=(9, 8), universe=(12, 10), last_week=130)
    shutil.make_archive(tmp_path / "wber", "zip", tmp_path, "wber.csv")
    urls = {role: [server.url(f"/{role}")] for role in defaults()["beer"]["urls"]}
    brief = {"rank": 1, "max_rank": 1, "bandwidths": [1]}
    config = {"offline": False, "beer": SMOKE["beer"] | {"urls": urls, "estimation": brief}}
    server.replies["/sales"] = [b"<html>Down for maintenance</html>"]
    config["beer"]["attempts"] = 1
    assert "not a zip file" in rerun(config, "--", "paper").splitlines()[-1]

    server.replies["/sales"] = [(tmp_path / "wber.zip").read_bytes()]
    server.replies["/barley"] = [(tmp_path / "barley.csv").read_bytes()]
    assert "simulate" not in jobs(rerun(config))
    table = pd.read_csv(folder / "results/tables/table1_beer.csv", index_col=0)
    assert table["built from"].iloc[0].startswith("NOT THE PAPER'S SAMPLE: this rests on wber.zip")
    assert table.Estimate.notna().all()
    assert set(pd.read_csv(folder / "results/verification.csv").verdict[:20]) == {"not run"}
    server.requests.clear()
    assert set(jobs(rerun(config, "--", "paper"))) <= {"fetch_beer", "read_sales", "paper"}
    assert server.requests == ["/barley_bls", "/products"]  # those that failed

    (folder / "data/raw/wber.zip").write_bytes((tmp_path / "wber.zip").read_bytes()[:900])
    last_line = rerun(config, succeeds=False).splitlines()[-1]
    assert "wber.zip is a truncated or damaged archive" in last_line
    assert "damaged archive" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert rerun(config, "--", "paper", succeeds=False).splitlines()[-1] == last_line


def test_a_study_whose_fits_all_fail_is_reported_and_fails_every_run(tmp_path):
    (tmp_path / "own.py").write_text("def f(panel): raise ValueError('not today')")
    study = {"design": "growing", "sizes": [4], "rounds": 2}
    study["estimators"] = {"E": {"function": "own.py:f"}}
    for _ in "ab":
        output = run(
            tmp_path, {"paper": False, "studies": {"s": study}}, succeeds=False, quiet=True
        )
        assert output.endswith(
            "every round of the study s failed. One said: ValueError: not today\n"
        )
    assert (tmp_path / "results/report.html").exists()


def test_a_bad_config_stops_before_any_job(tmp_path):
    output = run(tmp_path, {"sclae": "smoke"}, succeeds=False)
    assert "sclae: unknown key. Did you mean 'scale'?" in output
    assert not jobs(output)


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_after_a_kill_the_same_command_ends_with_the_same_numbers(tmp_path):
    estimators = {"O": {"function": "orthogonal", "rank": 2}}
    study = {"design": "growing", "sizes": [12], "rounds": 12, "estimators": estimators}
    config = {"paper": False, "studies": {"s": study}}
    target, small_chunks = "results/summaries/s.json", config | {"chunk_seconds": 0.005}
    killed = tmp_path / "killed"
    process = subprocess.Popen(
        command(killed, small_chunks, ROOT, "--cores", "2", "--", target),
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    while len(finished := list(killed.glob("results/rounds/*/*.npz"))) < 3:
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert len(finished) <= 5
    assert 0 < jobs(run(killed, small_chunks, "--", target))["simulate"] < 6
    run(tmp_path / "whole", config, "--cores", "1", "--", target)

    def slopes(folder):
        return load_rounds(
            folder / json.loads((folder / target).read_text())["rows"][0]["folder"]
        ).slopes

    assert np.array_equal(slopes(killed), slopes(tmp_path / "whole"))
