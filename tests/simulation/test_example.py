"""The programs that the README and docs/extending.md show run as they stand."""

import re
import runpy

import pytest
from support.workflow import ROOT

from tensorfe import simulation


@pytest.fixture
def in_few_rounds(tmp_path, monkeypatch):
    def small(*arguments, simulate=simulation.simulate, **keywords):
        return simulate(*arguments, **keywords | {"rounds": 8, "processes": 1})

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setitem(vars(simulation), "simulate", small)


def examples(page, up_to):
    text = (ROOT / page).read_text("utf-8").partition(up_to)[0]
    return re.findall(r"```python\n(.*?)```", text, re.S)


@pytest.mark.slow
def test_the_readmes_fit_prints_what_it_shows_and_its_study_runs(in_few_rounds, tmp_path, capsys):
    runpy.run_path(str(ROOT / "examples/panel/make_sales.py"))
    capsys.readouterr()
    fit, study = examples("README.md", "## The manual")
    exec(fit, {})
    assert f"```text\n{capsys.readouterr().out}```" in (ROOT / "README.md").read_text("utf-8")
    exec(study, {})
    assert (tmp_path / "coverage.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_manuals_worked_example_stored_study_and_wrapper_run(in_few_rounds, tmp_path, capsys):
    first, *others = examples("docs/extending.md", "## A study in the work")
    assert len(first.splitlines()) <= 40
    names = {"__name__": "__main__"}
    exec(first, names)
    table = names["study"].table.query("estimator == 'Trimmed'")
    assert table.median_bias.std() < 1e-9 < table.median_bias_mcse.min()  # the draws are common
    assert r"\begin{tabular}" in capsys.readouterr().out and (tmp_path / "qq.png").exists()
    exec("\n".join(others), names)
    quiet, noisy = names["study"].table.query("estimator == 'Additive'")["length"]
    assert names["again"].panel.shape == (20, 20, 20) and quiet != noisy
    assert list(tmp_path.glob("rounds/*/*.npz"))
