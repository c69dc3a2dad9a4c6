"""Verdicts, claims, and the formats that tables are written in."""

import csv
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal

import pytest
from support.workflow import ROOT

from tensorfe.replication.exhibits import verification
from tensorfe.replication.exhibits.claims import check_claims
from tensorfe.replication.exhibits.dataset_tables import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.formats import Table, number, text
from tensorfe.replication.exhibits.lookup import GROWING_NAMES
from tensorfe.replication.exhibits.provenance import busy_seconds

PUBLISHED = verification.read_published(ROOT / "data" / "published.csv")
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
        row = {"estimator": "OLS", "call": {}, "shape": [size] * 3, "rounds": 10_000, "failed": 0}
        row |= {"bias": bias, "bias_mcse": 1e-4, "sd": 0.01, "sd_mcse": 1e-4}
        return verification.verify(published, {"fixed_3d": {"rows": [row]}}, None)[0].verdict

    # Three errors of √2 × 0.0001, plus 0.00005 of rounding.
    assert [verdict(0.50047), verdict(0.50048), verdict(0.5, 12)] == ["matches", "close", "not run"]


def test_beer_numbers_are_judged_only_on_the_full_file():
    published = {key: value for key, value in PUBLISHED.items() if key[0] in ("table1", "text")}
    ours = {paper: name for name, paper in PAPER_ROW_NAMES.items()}
    table = {}
    for (exhibit, _, row, column), value in published.items():
        if exhibit == "table1":
            table.setdefault(ours.get(row, row), {})[column] = [float(value)]
    table["Additive Fixed-effects"]["estimate"] = [-0.4]
    table["Pooled OLS"]["estimate"] = [0.6]
    barley = {"monthly means": 0.79, "all cells": 0.03}
    beer = {"table": table, "shape": [45, 48, 110], "account": {"barley": barley}}
    for is_full, counts in [(True, [22, 2, 1, 0]), (False, [0, 0, 0, 25])]:
        checks = verification.verify(published, {}, beer | {"is_full_beer_file": is_full})
        assert list(verification.count(checks).values()) == counts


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


def test_claims_follow_the_rounds():
    def summary(rho):
        rows = []
        for name in GROWING_NAMES:
            for size in (40, 60, 80):
                rmse = size ** (-1.0 if name in ("F1", "F2", "F3", "W") else -1.5)
                row = {"estimator": name, "call": {"rank": 2}, "shape": [size] * 3}
                row |= {"parameters": {"rho": rho}, "rmse": rmse, "rmse_mcse": rmse / 100}
                row |= {"lower": 0.1 if name[0] == "F" or size == 40 else -1, "upper": 1}
                rows.append(row | {"bias": 0, "sd": 1, "coverage": 0.5})
        return {"rows": rows}

    claims = check_claims(summary(1), summary(1 / 3), None)
    assert [claim.verdict for claim in claims[:2]] == ["holds", "partly"]
    rates = [claim for claim in claims if "RMSE" in claim.claim][:6]
    assert [claim.verdict for claim in rates] == ["holds"] * 3 + ["fails", "holds", "holds"]
    assert "slope -1.00" in rates[3].evidence
    assert claims[-1].verdict == "not run"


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


def test_only_verification_reads_the_papers_numbers():
    package = ROOT / "src" / "tensorfe"
    readers = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if "PUBLISHED" in (source := path.read_text(encoding="utf-8")) or "read_published" in source
    }
    assert readers == {
        "replication/locations.py",
        "replication/workflow/jobs/report.py",
        "replication/exhibits/verification.py",
    }
