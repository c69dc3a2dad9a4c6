"""Around the jobs: locks, the cluster, what the screen shows, and the choice of Python."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import termios
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest
from joblib import cpu_count
from support.workflow import ROOT, command, jobs, run

from snakemake_logger_plugin_tensorfe import Progress, Work
from tensorfe.replication.config.settings import load_settings
from workflow.support.forecast import Forecast

BEER_ROLES = ("sales", "copy", "products", "barley", "barley_bls")
TARGET = "results/summaries/s.json"


def tiny(function="pooled_ols", rounds=2, **config):
    estimators = {"E": {"function": function}}
    study = {"design": "growing", "sizes": [6], "rounds": rounds, "estimators": estimators}
    return {"paper": False, "studies": {"s": study}} | config


def mocks(folder, **scripts):
    """An environment in which these shell scripts come first."""
    (folder / "bin").mkdir()
    for name, script in scripts.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}


@contextmanager
def running(arguments, until, env=None):
    process = subprocess.Popen(arguments, start_new_session=True, env=env)
    try:
        deadline = time.monotonic() + 120
        while not until():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.slow
@pytest.mark.parametrize("limit", [None, 3])
def test_slurm_gets_more_jobs_at_once_than_this_machine_has_cores(tmp_path, limit):
    """No job ever ends, so all that `sbatch` sees are in the queue together."""
    queue = tmp_path / "queue"
    queue.touch()
    others = dict.fromkeys(["sacct", "squeue", "sinfo", "sacctmgr", "scontrol", "scancel"], "")
    env = mocks(tmp_path, sbatch=f"echo job >>'{queue}'; echo $$", **others)
    if not find_spec("snakemake_executor_plugin_slurm"):
        env["PYTHONPATH"] = f"{ROOT / 'tests/support/cluster'}:{env.get('PYTHONPATH', '')}"
    count = min(cpu_count() + 4, 100)
    options = ["--profile", ROOT / "profiles/slurm", "--cores", "1"]
    options += ["--resources", f"processors={limit}"] if limit else []
    arguments = command(tmp_path, tiny(rounds=count, chunk_seconds=1e-6), ROOT, *options)

    def submitted():
        return len(queue.read_text().split())

    with running(arguments, lambda: submitted() >= (limit or count), env):
        time.sleep(0.5)
        assert submitted() == (limit or count)


@pytest.mark.slow
def test_a_live_runs_lock_outlasts_other_commands(tmp_path):
    (tmp_path / "own.py").write_text(  # only a job waits, and not the checks before it
        "import sys, time, tensorfe\n"
        "def f(panel):\n"
        "    if '--output' in sys.argv: open('begun', 'w'); time.sleep(200)\n"
        "    return tensorfe.pooled_ols(panel)"
    )
    config = tiny("own.py:f")
    with running(command(tmp_path, config), (tmp_path / "begun").exists):
        assert "dry-run" in run(tmp_path, config, "--dry-run")
        assert "Another run is using this folder" in run(tmp_path, tiny(), succeeds=False)


@pytest.mark.slow
def test_a_terminal_gets_one_bar_and_a_failure_ends_with_its_cause(tmp_path):
    (tmp_path / "own.py").write_text(
        "import os, sys\ndef f(panel): sys.exit('threads: ' + os.environ['OPENBLAS_NUM_THREADS'])"
    )
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    env = os.environ | {"OPENBLAS_NUM_THREADS": "4"}
    arguments = command(tmp_path, tiny("own.py:f", chunk_seconds=1e-6))
    process = subprocess.Popen(arguments, stderr=terminal, env=env)
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", 0) as file, suppress(OSError):
        while part := file.read(4096):
            shown += part
    text = shown.decode()
    assert process.wait() == 1
    assert "\r  0% |      " in text
    assert text.count("Rule simulate failed; its log is logs/simulate/") == 1
    assert 'own.py", line 2' in text and "printf" not in text
    assert text.rstrip().endswith("own.py:f called sys.exit('threads: 1').")


def test_time_left_starts_from_the_forecast_and_follows_the_pace_so_far(monkeypatch, capsys):
    costs = {f"chunk {n}": 60 for n in range(10)}
    forecast = SimpleNamespace(long_jobs=lambda counts: costs, cores=lambda: 1, pace=lambda: 1)
    monkeypatch.setattr("snakemake_logger_plugin_tensorfe.forecast", forecast)
    work = Work({"total": 10})
    assert round(work.seconds_left()) == 600
    work.began -= 360  # three times as slow as forecast, which counts for as much as that work
    work.finish("chunk 0")
    work.finish("chunk 1")
    Progress(work).show(jobs_left=8)
    assert capsys.readouterr().err == "20% done, about 16 minutes left\n"


def test_the_forecast_counts_the_beer_jobs_that_the_checkpoint_hides(tmp_path, monkeypatch):
    def steps(counts, **config):
        jobs = Forecast({}, load_settings(config), None).long_jobs(counts | {"read_sales": 1})
        return {Path(path).name for path in jobs if "beer" in path}

    monkeypatch.chdir(tmp_path)
    assert steps({"paper": 1}) == {"sales.npz", "panel.csv", "headline.csv"}
    assert {"readings.csv", "placebo.json", "beer.json"} < steps({"verify": 1})
    assert not steps({"verify": 1}, offline=True)


@pytest.mark.slow
def test_no_more_jobs_run_at_once_than_there_are_processors(tmp_path):
    env = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    run(tmp_path, tiny(rounds=4, chunk_seconds=1e-6), "--", TARGET, env=env)
    spans = sorted(json.loads((tmp_path / TARGET).read_text())["spans"])
    account = next(tmp_path.glob(".snakemake/log/*")).read_text()
    assert len(spans) == 4
    assert re.findall(r"Execute (\d+) jobs", account) == ["1"] * 5


@pytest.mark.slow
def test_touch_in_a_fresh_folder_says_that_there_is_nothing_to_touch(tmp_path):
    output = run(tmp_path, tiny(), "--touch", quiet=True)
    assert "they don't exist" in output and "Traceback" not in output


@pytest.mark.slow
def test_a_config_file_is_checked_before_snakemake_reads_it(tmp_path):
    (tmp_path / "mine.yaml").write_text("scale: smoke", encoding="utf-16")
    output = run(tmp_path, {}, "--configfile", tmp_path / "mine.yaml", succeeds=False)
    assert output.splitlines()[-1].endswith("mine.yaml is in another encoding. Save it as UTF-8.")


@pytest.mark.slow
def test_with_conda_jobs_activate_the_environment_and_none_is_built(tmp_path):
    info = json.dumps({"platform": "linux-64", "conda_prefix": str(tmp_path)})
    answers = f"""info) echo '{info}';; --version) echo conda 25.1.0;;
        config) echo '{{"get": {{"channel_priority": "strict"}}}}';; env) [ $2 = export ];;"""
    activate = f"echo $1 >'{tmp_path}/activated'; export PYTHONPATH='{ROOT}/src'"
    env = mocks(tmp_path, conda=f"case $1 in {answers} esac", activate=activate)
    run(tmp_path, tiny(), "--sdm", "conda", "--", TARGET, env=env)
    name = (tmp_path / "activated").read_text()
    assert f"\nname: {name}" in (ROOT / "environment.yml").read_text()
    assert "Nothing to be done" in run(tmp_path, tiny(), "--", TARGET)


@pytest.mark.slow
def test_the_snakefile_works_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f'module tensorfe:\n    snakefile: "{ROOT / "Snakefile"}"\n    config: config\n'
        "use rule * from tensorfe\n"
    )
    run(tmp_path, tiny(), "--", "results/tables/study_s.csv", project=tmp_path)
    assert "RMSE" in (tmp_path / "results/tables/study_s.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_fresh_clone_shows_all_but_the_beer_exhibits_before_anything_runs(tmp_path):
    config = {"scale": "smoke", "offline": False}
    config["beer"] = {"urls": {role: ["http://127.0.0.1:9/"] for role in BEER_ROLES}}
    planned = run(tmp_path, config, "--dry-run")
    for name in ("checkpoint", "figure1_synthetic.png", "table2.tex", "rates.png", "report.html"):
        assert name in planned


@pytest.mark.slow
def test_a_run_that_stops_early_ends_with_a_true_line(tmp_path):
    output = run(tmp_path, {"scale": "smoke"}, "--until", "clean", quiet=True)
    assert re.findall(r"\d+% done.*", output)[-1] == "100% done"
    assert (tmp_path / "data/derived/synthetic/panel.csv").exists()
    assert not (tmp_path / "results/estimates/synthetic/headline.csv").exists()


@pytest.mark.slow
def test_a_chunk_is_a_command_that_a_person_could_type(tmp_path):
    planned = run(tmp_path, tiny(), "--dry-run", "--", TARGET)
    (typed,) = re.findall(r"python3 -P -m tensorfe.simulation .*--output \S+", planned)
    assert "--estimator function=pooled_ols --rounds 0-2" in typed
    subprocess.run([sys.executable, *typed.split()[1:]], cwd=tmp_path, check=True)
    assert "simulate" not in jobs(run(tmp_path, tiny(), "--", TARGET))


@pytest.mark.parametrize(
    "versions, chosen",
    [((14, 13, 12), "python3.13"), ((12, 13, 12), "python3"), ((14, 9, 9), "python3")],
)
def test_run_prefers_a_python_that_has_wheels(tmp_path, versions, chosen):
    def python(minor):
        test = f'"{sys.executable}" -S -c "import sys; sys.version_info = (3, {minor}, 0); $2"'
        return f'[ "$1" = -c ] && exec {test}; basename "$0"; exit 1'

    names = ("python3", "python3.13", "python3.12", "python3.11", "python")
    env = mocks(tmp_path, **dict(zip(names, map(python, (*versions, 9, 9)), strict=True)))
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    env.pop("PYTHON", None)
    done = subprocess.run([tmp_path / "run", "true"], env=env, capture_output=True, text=True)
    assert done.stderr.splitlines()[-1] == chosen and not done.stdout
    assert ("C compiler" in done.stderr) == (versions == (14, 9, 9))


@pytest.mark.slow
def test_a_change_to_a_file_that_the_design_reads_reaches_the_table(tmp_path):
    (tmp_path / "own.py").write_text(
        "import tensorfe as tf\n"
        "def design(rng, shape):\n"
        "    x, noise = rng.standard_normal((2, *shape))\n"
        "    return tf.Panel.from_arrays(float(open('slope.txt').read()) * x + noise, x), 0.0\n"
    )
    config = tiny()
    config["studies"]["s"]["design"] = "own.py:design"
    for slope in (1, 5):
        (tmp_path / "slope.txt").write_text(str(slope))
        output = run(tmp_path, config, "--", TARGET)
        (row,) = json.loads((tmp_path / TARGET).read_text())["rows"]
        assert row["bias"] == pytest.approx(slope, abs=0.5)
    assert "these have changed: slope.txt" in output


@pytest.mark.slow
def test_jobs_start_whatever_the_folder_of_python_is_called(tmp_path):
    (home := tmp_path / "My Papers, it's $5").symlink_to(sys.prefix)
    python = home / Path(sys.executable).relative_to(sys.prefix)
    subprocess.run([python, *command(tmp_path, tiny(), ROOT, "--", TARGET)[1:]], check=True)
    assert json.loads((tmp_path / TARGET).read_text())["rows"][0]["rounds"] == 2


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_checkout_made_for_windows_keeps_unix_line_endings(tmp_path):
    for name in ("run", ".gitattributes"):
        shutil.copy(ROOT / name, tmp_path)
    for words in ("init --quiet", "add .", "checkout-index --all --prefix=out/"):
        subprocess.run(
            ["git", "-c", "core.autocrlf=true", *words.split()], cwd=tmp_path, check=True
        )
    assert b"\r" not in (tmp_path / "out/run").read_bytes()


def test_on_windows_itself_the_message_names_wsl(tmp_path):
    env = mocks(tmp_path, uname="echo MINGW64_NT-10.0")
    shutil.copy(ROOT / "run", tmp_path)
    done = subprocess.run([tmp_path / "run", "true"], env=env, capture_output=True, text=True)
    assert done.returncode == 1 and "install WSL" in done.stderr


@pytest.mark.slow
def test_a_local_run_has_no_rate_limit_whose_timers_would_pile_up(tmp_path):
    output = run(tmp_path, tiny(), "--verbose", "--", TARGET)
    allowed = re.findall(r"after job selection: .*'_job_count': (\d+)", output)
    assert set(allowed) == {str(sys.maxsize)}
