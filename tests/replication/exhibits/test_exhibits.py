"""Verdicts on numbers, and the formats that tables are written in."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal

import pytest
from support.results import result
from support.workflow import ROOT

from tensorfe.formats import Table, number, text
from tensorfe.replication.article.provenance import busy_seconds
from tensorfe.replication.config.settings import defaults
from tensorfe.replication.entries import FULL_ROUNDS
from tensorfe.replication.study_rows import fits_text, read_results, save_results
from tensorfe.replication.verdicts import verification

PUBLISHED = verification.read_published(ROOT / "data" / "published.csv")
SIMULATED = {key: value for key, value in PUBLISHED.items() if key[0] in ("table2", "table3")}
HOSTILE = r"=cmd|[x] \input{y} 50% & $5_a #1 <b>~^"


@pytest.mark.parametrize(
    "paper, ours, error, slack, verdict",
    [
        ("0.10", 0.105, 0, 0, "matches"),
        ("0.100", 0.105, 0, 0, "close"),
        ("0.100", 0.130, 0.01, 0, "matches"),
        ("0.100", 0.131, 0.01, 0, "differs"),
        ("0.10", 0.149, 0, 0.05, "close"),
        ("2.999e-05", 3.1e-5, 0, 0, "close"),
        ("-0.069", -0.4, 0, 0.5, "close"),
        ("-0.069", 0.1, 0, 0.5, "differs"),
        ("0.100", 0.116, 0, 0, "differs"),
        ("0.10", None, 0, 0, "not run"),
        ("0.10", float("nan"), 0, 0, "not run"),
    ],
)
def test_the_verdict_rule(paper, ours, error, slack, verdict):
    assert verification.judge(Decimal(paper), ours, error, slack) == verdict


def test_a_match_allows_for_both_monte_carlo_errors_and_needs_the_papers_shape():
    key = "table3", "3-D", "OLS", "bias"
    published = {key: Decimal("0.5000"), (*key[:3], "sd"): Decimal("0.0100")}

    def verdict(bias, size=40):
        row = result("fixed_3d", "OLS", [size] * 3, bias=bias, bias_mcse=1e-4, sd=0.01)
        return verification.verify(published, [row], None)[0].verdict

    # Three errors of √2 × 0.0001, plus 0.00005 of rounding.
    assert [verdict(0.50047), verdict(0.50048), verdict(0.5, 12)] == ["matches", "close", "not run"]


@pytest.mark.parametrize("ours, verdict", [(0.5237, "matches"), (0.5238, "close")])
def test_a_coverage_allows_for_the_papers_own_monte_carlo_error(ours, verdict):
    # Its error is √(0.25 / 10,000) = 0.005, and ours 0.00375: 0.00625 together. Rounding is 0.005.
    published = {("table2", "rank 2", "40", "W"): Decimal("0.50")}
    measures = {"coverage": ours, "coverage_mcse": 0.00375}
    row = result("growing", "W", [40] * 3, {"rho": 1}, {"rank": 2}, **measures)
    assert verification.verify(published, [row], None)[0].verdict == verdict


@pytest.mark.parametrize(
    "paper, ours, verdict",
    [
        ("0.56", 0.57, "matches"),
        ("0.56", 0.615, "close"),
        ("0.56", 0.616, "differs"),
        ("0.95", 0.81, "differs"),
        ("0.95", 0.918, "close"),  # its tail is 1.49 times the 0.055 of a rounded 0.945
        ("0.95", 0.917, "differs"),
        ("0.95", 0.969, "close"),
        ("0.95", 0.971, "differs"),
        ("0.04", 0.001, "differs"),
        ("0.04", 0.024, "close"),
    ],
)
def test_a_coverage_is_judged_by_its_gap_and_its_nearer_tail(paper, ours, verdict):
    published = {("table2", "rank 2", "40", "W"): Decimal(paper)}
    row = result("growing", "W", [40] * 3, {"rho": 1}, {"rank": 2}, coverage=ours)
    assert verification.verify(published, [row], None)[0].verdict == verdict


@pytest.mark.parametrize("bias, verdict", [(0.5, "close"), (0.62, "differs")])
def test_a_short_run_gains_nothing_from_its_wide_errors(bias, verdict):
    key = "table3", "3-D", "OLS", "bias"
    published = {key: Decimal("0.5000"), (*key[:3], "sd"): Decimal("0.1000")}
    row = result("fixed_3d", "OLS", [40] * 3, rounds=4, bias=bias, bias_mcse=0.05, sd=0.1)
    assert verification.verify(published, [row], None)[0].verdict == verdict


@pytest.mark.parametrize("bias, verdict", [(-0.0014, "close"), (-0.0016, "differs")])
def test_a_bias_is_close_within_a_quarter_of_the_spread_on_either_side(bias, verdict):
    key = "table3", "3-D", "OLS", "bias"
    published = {key: Decimal("0.0010"), (*key[:3], "sd"): Decimal("0.0100")}
    row = result("fixed_3d", "OLS", [40] * 3, bias=bias)
    assert verification.verify(published, [row], None)[0].verdict == verdict


@pytest.mark.parametrize("bias, verdict", [(0.5067, "matches"), (0.5068, "close")])
def test_the_papers_error_is_at_its_own_rounds_and_spread(bias, verdict):
    key = "table3", "4-D", "OLS", "bias"
    published = {key: Decimal("0.5000"), (*key[:3], "sd"): Decimal("0.0200")}
    row = result("fixed_4d", "OLS", [20] * 4, rounds=1000, bias=bias, bias_mcse=0.001, sd=0.01)
    # Its spread is twice ours, so the limit is three errors of √5 × 0.001, plus rounding.
    assert verification.verify(published, [row], None)[0].verdict == verdict


def test_a_full_run_is_the_default_config():
    rounds = {name: study["rounds"] for name, study in defaults()["studies"].items()}
    added = {"theory": 400, "rivals": 1000, "bandwidths": 400, "weak_factor": 500}
    assert rounds == FULL_ROUNDS | added | {"growing_orthogonal": 1000}


def test_a_fit_counts_once_however_many_regressors_it_has():
    rows = [result("s", "W", [5] * 3, regressor=k, rounds=10, failed=1, warned=3) for k in (1, 2)]
    assert fits_text(rows) == "Of 10 fits, 1 failed, 0 did not converge and 3 carried a warning."


def test_the_cells_that_settings_were_fitted_to_are_marked():
    checks = verification.verify(SIMULATED, [], None)
    marked = {(c.panel, c.column) for c in checks if c.calibrated and c.exhibit == "table2"}
    assert marked == {(f"rank {rank}", name) for rank in (2, 3) for name in ("W", "W (Iter)")}
    assert {check.calibrated for check in checks if check.exhibit == "table3"} == {True}
    literal = [c.row for c in checks if c.exhibit == "table3" and c.as_printed().calibrated]
    assert len(literal) == 24 and all("Iter" in row for row in literal)


def test_the_tidy_table_survives_its_file(tmp_path):
    rows = [result("s", "+12", [3, 4], {"ρ": 0.1}, {"h": [1, 2]}, bias=-1e-7, failure='a "b", c')]
    save_results(tmp_path / "all.csv", [*rows, rows[0] | {"sd": float("nan")}])
    first, second = read_results(tmp_path / "all.csv")
    assert first == rows[0]
    assert second["sd"] != second["sd"]


def test_agreement_with_the_reference_can_fail():
    reference = [
        verification.Check("table2", "rank 2", "10", "W", Decimal(0), 0.5, 0.01, "", False)
    ]
    for ours, phrase in [
        (0.5, "within 1e-8"),
        (0.52, "not exactly"),
        (0.6, "DISAGREES"),
        (None, "lacks"),
    ]:
        assert phrase in verification.against_reference(
            [replace(reference[0], ours=ours)], reference
        )


def test_pauses_and_overlaps_do_not_count_as_run_time():
    assert busy_seconds([(100, 110), (102, 105), (108, 115), (500, 501)]) == 16


@pytest.fixture
def saved(tmp_path):
    rows = [[text(HOSTILE), number(-1.5, "{:.2f}")]] * 45
    paths = [tmp_path / f"table.{suffix}" for suffix in ("csv", "tex", "md")]
    Table(HOSTILE, "A test.", [("", HOSTILE), ("ρ", "× 2")], rows, [HOSTILE]).save(*paths)
    return paths


def test_text_stays_text(saved):
    with saved[0].open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file))[1] == [f"'{HOSTILE}", "-1.5", "A test."]
    assert r"\input" not in saved[1].read_text(encoding="utf-8")
    row = saved[2].read_text(encoding="utf-8").splitlines()[6]
    assert row.replace(r"\|", "").count("|") == 3
    assert "<b>" not in row


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_no_packages(saved, tmp_path):
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_only_the_exhibits_and_their_checks_read_the_papers_numbers():
    package = ROOT / "src" / "tensorfe"
    readers = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if "PUBLISHED" in (source := path.read_text(encoding="utf-8")) or "read_published" in source
    }
    assert {name for name in readers if not re.search("verdicts/|exhibits/", name)} == {
        "replication/locations.py",
        "replication/config/code_hashes.py",  # which hashes the file
        "replication/audit/adding_up.py",
    }
