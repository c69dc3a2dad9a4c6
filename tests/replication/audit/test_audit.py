"""The audit: of the committed reference run, and of a tiny one that is then tampered with."""

import io
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
import yaml
from support.workflow import ROOT, run
from verify import verify

from tensorfe.replication.audit import adding_up, by_paper, rerun
from tensorfe.replication.audit.blocks import block_sums, read_blocks
from tensorfe.replication.audit.run import _rerun_all, blocks
from tensorfe.replication.config.settings import defaults, load_settings
from tensorfe.replication.exhibits.lookup import is_ours
from tensorfe.replication.exhibits.simulations import rates, tables
from tensorfe.replication.files import write_json
from tensorfe.replication.locations import REFERENCE
from tensorfe.replication.study_rows import load_results, read_results
from tensorfe.simulation.analysis.summaries import series, summarise
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import expand
from tensorfe.simulation.store.chunks import save_rounds


@pytest.mark.slow
def test_the_committed_reference_adds_up_and_its_cheapest_blocks_rerun():
    settings = load_settings({})
    studies, seed = settings["studies"], settings["seed"]
    sums = read_blocks(REFERENCE / "blocks.csv")
    results = read_results(REFERENCE / "simulations.csv")
    assert (REFERENCE / "blocks.csv").stat().st_size < 1e6
    assert not list(adding_up.settings_faults(results, studies, seed))
    assert not list(adding_up.sum_faults(sums, results))
    first_rounds = read_results(REFERENCE / "first_rounds.csv")
    assert not list(adding_up.first_round_faults(sums, first_rounds, studies, seed))
    assert not list(adding_up.table_faults(REFERENCE, results, first_rounds))
    every = sorted(rerun.gather(sums, studies, seed), key=lambda block: block.seconds)
    quick = [name for name in studies if name != "fixed_3d"]  # whose code fixed_4d shares
    cheapest = [next(block for block in every if block.study == name) for name in quick]
    rows = rerun.ration_flips([*map(rerun.compare, cheapest)])
    assert [row.study for row in rows if row.agrees] == quick


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """A copy of the project with small studies, and a reference made by the workflow's jobs."""
    project = tmp_path_factory.mktemp("audit") / "my checkout"
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, project / name)
    reference, scratch = project / "results/reference", project / "data"
    (reference / "tables").mkdir(parents=True)
    scratch.mkdir()
    for name in ("Snakefile", "environment.yml", "data/published.csv"):
        shutil.copy(ROOT / name, project / name)
    config, chunks = defaults(), []
    for name, study in config["studies"].items():
        if name in ("theory", "bandwidths", "weak_factor"):
            study["parameters"] = {key: grid[-1] for key, grid in study["parameters"].items()}
        study |= {
            "sizes": [8 if "4d" in name else 12 if name in ("rivals", "theory") else 10],
            "rounds": 12 if name == "growing" else 4,
        }
        for entry in study["estimators"].values():
            if isinstance(entry.get("bandwidth"), list):  # narrower would leave only rounding
                entry["bandwidth"] = entry["bandwidth"][-1:]
        own = []
        for setting in expand(study, config["seed"]):
            own.append(scratch / str(len(chunks + own)) / f"0-{study['rounds']}.npz")
            save_rounds(run_rounds(setting.tasks[0], 0, study["rounds"]), own[-1])
        write_json(scratch / f"{name}.json", summarise(study, config["seed"], own))
        chunks += own
    (project / "workflow/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def table(name):
        return [reference / f"tables/{name}.{suffix}" for suffix in ("csv", "tex", "md")]

    summaries = [scratch / f"{name}.json" for name in config["studies"]]
    for path in summaries:
        tables.study_table(load_results([path])).save(*table(f"study_{path.stem}"))
    results = load_results(summaries)
    tables.table2(results).save(*table("table2"))
    tables.table2(results, is_corrected=False).save(*table("table2_uncorrected"))
    tables.table2(results, with_ours=True).save(*table("table2_ours"))
    tables.table3(results, "reconciled").save(*table("table3"))
    tables.table3(results, "as_printed").save(*table("table3_as_printed"))
    rates.rates_table(results).save(*table("rates"))
    sums, first_rounds = reference / "blocks.csv", reference / "first_rounds.csv"
    blocks(chunks, sums, first_rounds, config["studies"], config["seed"])
    names = ("verification", "claims", "choices", "simulations")
    verify(summaries, [], first_rounds, *(reference / f"{name}.csv" for name in names))
    return project, reference, config


@contextmanager
def edited(path, old, new):
    original = path.read_text(encoding="utf-8")
    assert old in original
    path.write_text(original.replace(old, new, 1), encoding="utf-8")
    try:
        yield
    finally:
        path.write_text(original, encoding="utf-8")


@pytest.mark.slow
def test_the_command_passes_and_then_catches_a_changed_estimator_and_table(tiny, tmp_path):
    project, reference, _ = tiny
    env = os.environ | {"PYTHONPATH": str(project / "src")}
    config = {"scale": "audit", "audit_seed": 7}
    output = run(tmp_path, config | {"seed": 1}, project=project, env=env, quiet=True)
    assert "IGNORED" in output and "reran 16 of 16 blocks, from 12 studies" in output
    assert "Audit: 0 of 16 blocks rerun" in output  # though this output is no terminal
    assert output.splitlines()[-1].startswith("The audit passed")
    assert pd.read_csv(tmp_path / "results/audit.csv").agrees.tolist() == [True] * 16
    assert [path.name for path in tmp_path.glob("[rdf]*/*")] == ["audit.csv"]

    changed = '"pooled_ols": additive_fe'
    reproduce = [sys.executable, "-c", "import tensorfe.replication.config.cli as c; c.main()"]
    with (
        edited(
            project / "src/tensorfe/simulation/engine/tasks.py", '"pooled_ols": pooled_ols', changed
        ),
        edited(reference / "tables/table2.md", "| 10 | ", "| 10 | 1"),
    ):
        done = subprocess.run(
            [*reproduce, "--cores", "2", "--config", "scale=audit", "audit_seed=7"],
            **{"cwd": tmp_path, "env": env, "capture_output": True, "text": True},
        )
    assert done.returncode == 1 and "IGNORED" not in done.stderr
    assert "rounds 0 to 3: the rerun differs from blocks.csv for OLS." in done.stderr
    assert "MISMATCH: tables/table2.md, line" in done.stderr
    found = pd.read_csv(tmp_path / "results/audit.csv")
    assert found.agrees.tolist() == (~found.study.str.startswith("fixed")).tolist()


@pytest.mark.slow
def test_paper_py_alone_passes_the_audit_and_one_wrong_line_in_it_fails(tiny, tmp_path):
    project = tiny[0]
    where = {"project": project, "env": os.environ | {"PYTHONPATH": str(project / "src")}}
    config = {"scale": "audit", "engine": "paper"}
    # The library's weights are spoilt too, which this audit must not notice.
    with edited(project / "src/tensorfe/estimators/weights.py", "-squared / 2", "-squared / 3"):
        assert "The audit passed" in run(tmp_path, config, **where, quiet=True)
    with edited(project / "src/tensorfe/paper.py", "(one_pass, 100)", "(one_pass, 99)"):
        assert "FAILED" in run(tmp_path, config, **where, quiet=True, succeeds=False)
    found = pd.read_csv(tmp_path / "results/audit.csv")
    assert set(found.agrees) == {True, False}
    assert found.estimators[~found.agrees].str.contains("Iter").all()


@pytest.mark.slow
def test_paper_py_alone_gives_the_sample_splits_sums(every):
    split = [b for b in rerun.for_paper(every) if b.task.estimators[0].get("split")]
    rows = [rerun.compare(block) for block in split[:3]]
    assert [(row.agrees, row.flipped) for row in rows] == [(True, "")] * 3


@pytest.mark.slow
def test_progress_is_reported_while_a_block_is_still_running(every, monkeypatch):
    monkeypatch.setattr("tensorfe.replication.audit.run.SECONDS_BETWEEN_REPORTS", 0.001)
    console = io.StringIO()
    assert [row.agrees for row in _rerun_all(every[:2], 1, console)] == [True, True]
    assert console.getvalue().count("0 of 2 blocks rerun (0% of the work)") > 1
    assert "1 of 2 blocks rerun" in console.getvalue()


def test_across_seeds_paper_py_reaches_every_estimator_behind_a_printed_number():
    settings = load_settings({})
    studies, seed = settings["studies"], settings["seed"]
    wanted = {
        (name, variant.label, str(variant.varied))
        for name, study in studies.items()
        for _, variant, task in series(study, seed)
        if name not in ("rivals", "bandwidths", "weak_factor")
        and not is_ours({"call": variant.call})
        if by_paper.is_in_paper(task, variant.call) or pytest.fail(variant.label)
    }
    every = rerun.for_paper(rerun.gather(read_blocks(REFERENCE / "blocks.csv"), studies, seed))
    assert wanted
    for audit_seed in range(400):
        picked = rerun.pick(every, audit_seed, 0)
        wanted -= {(b.study, v.label, str(v.varied)) for b in picked for v, _ in b.stored}
        if not wanted:
            break
    assert not wanted


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, column",
    [
        *(("blocks.csv", name) for name in ("total", "squares", "fourths", "length", "stop")),
        ("blocks.csv", "uncorrected"),
        *(("simulations.csv", name) for name in ("bias", "coverage", "rmse_mcse", "warned")),
        ("tables/table3.csv", "3-D Bias"),
        ("tables/study_growing.csv", "RMSE"),
        ("verification.csv", "ours"),
        ("first_rounds.csv", "bias"),
    ],
)
def test_an_edited_entry_is_named(tiny, tmp_path, name, column):
    reference = shutil.copytree(tiny[1], tmp_path / "reference")
    table = pd.read_csv(reference / name, dtype=str, keep_default_na=False)
    at = table.index[table[column] != ""][0]
    old = table.loc[at, column]
    table.loc[at, column] = str(int(old) + 1 if old.isdigit() else float(old) * 1.1 + 1e-4)
    table.to_csv(reference / name, index=False)
    results = read_results(reference / "simulations.csv")
    sums, first = (
        read_blocks(reference / "blocks.csv"),
        read_results(reference / "first_rounds.csv"),
    )
    (fault,) = (
        [*adding_up.sum_faults(sums, results)]
        or [*adding_up.first_round_faults(sums, first, tiny[2]["studies"], tiny[2]["seed"])]
        or adding_up.table_faults(reference, results, first)
    )
    assert name in fault and (column in fault or name == "blocks.csv")


@pytest.mark.slow
def test_an_edited_verdict_under_another_reading_is_named(tiny):
    reference = tiny[1]
    results, first = (read_results(reference / f"{n}.csv") for n in ("simulations", "first_rounds"))
    with edited(reference / "choices.csv", "plain,not run", "plain,holds"):
        (fault,) = adding_up.table_faults(reference, results, first)
    assert "choices.csv" in fault and "verdict" in fault


@pytest.mark.slow
def test_the_first_rounds_are_what_a_shorter_run_would_give(tiny):
    _, reference, config = tiny
    (setting,) = expand(config["studies"]["growing"], config["seed"])
    slopes = run_rounds(setting.tasks[0], 0, 4).slopes[..., 0]
    rows = read_results(reference / "first_rounds.csv")
    assert len(rows) == len(setting.variants)
    for row in rows:
        assert row["bias"] == pytest.approx(slopes[:, row["position"]].mean() - 1)


@pytest.mark.slow
def test_a_reference_with_other_settings_is_refused(tiny):
    _, reference, config = tiny
    results = read_results(reference / "simulations.csv")
    studies = config["studies"] | {"growing": config["studies"]["growing"] | {"rounds": 10_000}}
    (fault,) = adding_up.settings_faults(results, studies, config["seed"])
    assert "growing does not have the settings" in fault


@pytest.fixture(scope="module")
def every(tiny):
    return rerun.gather(read_blocks(tiny[1] / "blocks.csv"), tiny[2]["studies"], tiny[2]["seed"])


@pytest.mark.slow
def test_the_seed_picks_from_every_study_and_can_reach_every_block(every):
    picks = [[every.index(block) for block in rerun.pick(every, n, 0)] for n in range(30)]
    assert all(len({every[n].study for n in picked}) == len(picked) == 12 for picked in picks)
    assert {n for picked in picks for n in picked} == set(range(len(every)))
    assert rerun.pick(every, 3, 0) == [every[n] for n in picks[3]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "field, which, change, outcome",
    [
        ("slopes", slice(None), 1e-8, "same"),
        ("slopes", 5, 0.3, "flipped"),
        ("slopes", slice(2), 0.3, "differing"),
        ("slopes", slice(None), 1e-5, "differing"),
        ("errors", slice(None), 1e-5, "differing"),
    ],
)
def test_rounding_and_one_flip_are_allowed_for_but_no_more(every, field, which, change, outcome):
    block = next(block for block in every if block.study == "growing")
    (variant, old), rounds = block.stored[0], run_rounds(block.task, 0, 12)
    getattr(rounds, field)[which] += change
    sums, _ = block_sums(old.study, 1, rounds, block.task.estimators.index(variant.call), 0, 12)
    row = rerun.compare(replace(block, first=0, stop=12, stored=[(variant, sums)]))
    assert (row.agrees, bool(row.flipped)) == (outcome != "differing", outcome == "flipped")
    assert rerun.ration_flips([row] * 3)[0].agrees == (outcome == "same")
