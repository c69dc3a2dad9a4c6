"""The workflow starts under whatever a notebook or a cluster has set, or says why it cannot."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support.workflow import ROOT, run

from snakemake_logger_plugin_tensorfe import failure
from tensorfe.replication.config.cli import before_snakemake
from tensorfe.replication.config.config_files import with_written_types


@pytest.mark.slow
def test_a_study_is_drawn_from_a_notebook_on_a_cluster_that_has_no_home(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\\\broken")
    (tmp_path / "own.py").write_text(
        "import sys, warnings, matplotlib\n"
        "from tensorfe.simulation.infeasible import infeasible\n"
        "warnings.warn('an old habit', DeprecationWarning)\n"
        "def told(panel):\n"
        "    print('\\N{GREEK SMALL LETTER RHO}', file=sys.stderr)\n"
        "    return infeasible(panel)\n"
    )
    env = os.environ | dict.fromkeys(["HOME", "TMPDIR"], str(tmp_path / "file"))
    env |= {"MPLBACKEND": "not installed", "PYTHONWARNINGS": "error", "PYTHONIOENCODING": "ascii"}
    env = {name: value for name, value in env.items() if not name.startswith(("XDG", "MPLCONF"))}
    study = {"design": "growing", "sizes": [8], "rounds": 2, "parameters": {"slope": 3}}
    study["estimators"] = {"E": {"function": "own.py:told"}}
    config = {"paper": False, "studies": {"s": study}}
    output = run(tmp_path, config, "--", "figures/study_s.png", env=env)
    assert "MPLCONFIGDIR" not in output  # as when each job lists the fonts anew
    assert (tmp_path / "figures/study_s.png").read_bytes().startswith(b"\x89PNG")
    (row,) = json.loads((tmp_path / "results/summaries/s.json").read_bytes())["rows"]
    assert row["failed"] == 0 and row["rmse"] < 0.5
    assert "ρ" in next(tmp_path.glob("logs/simulate/*/*.log")).read_text(encoding="utf-8")


def test_an_error_on_import_is_quoted(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for another processor')")
    scripts, log = ROOT / "workflow/scripts", tmp_path / "job.log"
    # As Snakemake does, this puts `snakemake` before the script's own text.
    preamble = f"import sys, types; snakemake = types.SimpleNamespace(log=[{str(log)!r}])\n"
    preamble += f"sys.path.append({str(scripts)!r})\n"
    code = preamble + (scripts / "figure.py").read_text(encoding="utf-8")
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == 1
    assert failure("figure2", None, [log]).endswith("ImportError: built for another processor")


@pytest.mark.slow
def test_without_the_package_a_few_lines_name_run(tmp_path):
    hidden = "import sys; sys.modules['tensorfe'] = None; from snakemake.cli import main; main()"
    words = [sys.executable, "-c", hidden, "--cores", "8", "--directory", tmp_path]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1 and len(done.stderr.splitlines()) < 5 and "./run" in done.stderr


def aliases(entry):
    """Twelve entries, each of which repeats the one before it ten times."""
    levels = [f"a{n}: &a{n} {entry % ', '.join([f'*a{n - 1}'] * 10)}" for n in range(1, 12)]
    return "{" + ", ".join(["a0: &a0 {x: 1}", *levels]) + "}"


HUGE = {
    "lists": (aliases("[%s]"), "1,000,000 characters"),
    "merges": (aliases("{<<: [%s]}"), "1,000,000 characters"),
    "keys": (aliases("{? [%s] : 1}"), "1,000,000 characters"),
    "long": (f"seed: {[1] * 10**6}", "1,000,000 characters"),
    "deep": ("[" * 60 + "]" * 60, "50 levels"),
    "deeper": ("- " * 1000, "50 levels"),
}


@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_config_is_refused_wherever_it_is_given(tmp_path, monkeypatch, kind):
    text, limit = HUGE[kind]
    (file := tmp_path / "mine.yaml").write_text(text)
    for words in (["--configfile", str(file)], ["--config", f"mine={text}"]):
        monkeypatch.setattr(sys, "argv", ["snakemake", *words])
        with pytest.raises(SystemExit, match=f"mine.* {limit}"):
            before_snakemake()
    with pytest.raises(ValueError, match=limit):  # as when another Snakefile imports ours
        with_written_types({}, [file], [])


def test_run_installs_into_its_own_environment_whatever_pip_was_told(tmp_path):
    python = tmp_path / "python"
    python.write_text(
        '#!/bin/sh\n[ "$2" = venv ] && mkdir -p "$4/bin" && cp "$0" "$4/bin"\n'
        '[ "$2" != pip ] || [ "$PIP_USER$PIP_TARGET$PYTHONPATH" = 0 ]\n'
    )
    python.chmod(0o755)
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    env = {"PYTHON": str(python), "PIP_USER": "1", "PIP_TARGET": "there", "PYTHONPATH": "mine"}
    command = [tmp_path / "run", "printenv", "PYTHONPATH"]
    assert subprocess.check_output(command, env=os.environ | env) == b"mine\n"
