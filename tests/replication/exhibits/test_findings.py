"""The headline of the report and the README says what the stored results do, and no more."""

import csv
import html
import math
import re
import shutil
from dataclasses import replace

import pytest
from jinja2 import ChoiceLoader, DictLoader, FileSystemLoader
from support.results import agreeable_results, altered, result
from support.workflow import ROOT

from tensorfe.replication.exhibits import rates, readme, report, verification
from tensorfe.replication.exhibits.cells import RIVALS
from tensorfe.replication.exhibits.claims import check_claims, save_claims
from tensorfe.replication.exhibits.findings import Findings
from tensorfe.replication.exhibits.lookup import save_results
from tensorfe.replication.exhibits.report import Run, summary_text
from tensorfe.replication.workflow.reporting import with_reference

PUBLISHED = verification.read_published(ROOT / "data" / "published.csv")
RESULTS = agreeable_results()
SHORT = [row | {"rounds": 100} for row in RESULTS]


def findings(results):
    return Findings(
        results, verification.verify(PUBLISHED, results, None), check_claims(results, None)
    )


def store(results, folder):
    found = findings(results)
    folder.mkdir(parents=True, exist_ok=True)
    save_results(folder / "simulations.csv", found.results)
    verification.save_checks(folder / "verification.csv", found.checks)
    save_claims(folder / "claims.csv", found.claims)
    return found


def run_of(results):
    studies = {row["study"] for row in results}
    summaries = {
        name: {
            "study": {"title": name},
            "seed": 1,
            "rows": [r for r in results if r["study"] == name],
        }
        for name in studies
    }
    found = findings(results)
    settings = {"scale": "paper", "changed_studies": [], "panels": {}}
    settings |= {"paper_studies": [], "own_studies": []}
    return Run(settings, summaries, {}, {}, found.checks, found.claims)


def test_the_conclusion_follows_the_coverage_at_each_rho():
    def conclusion(estimator, coverage, size, study="growing"):
        def change(row):
            return {"coverage": coverage} if row["shape"][0] == size else {}

        return findings(altered(RESULTS, [estimator], change, study)).conclusion()

    late = conclusion("W (Iter)", 0.58, 30, "third")
    assert "conclusion holds" in late
    assert "at most 10%" in late
    assert "from size 10 when ρ = 1 and from size 40 when ρ = 1/3" in late
    assert "does not hold" in conclusion("W (Iter)", 0.9, 80, "third")
    assert "does not hold" in conclusion("F2", 0.95, 80, "third")


def test_the_conclusion_is_stated_without_the_correction_too():
    def condition(share):
        change = {"coverage_uncorrected": share}
        return findings(altered(RESULTS, ["W (Iter)"], lambda row: change)).condition()

    assert "84% to 84% from size 40, so it still beats" in condition(0.84)
    assert "falls short" in condition(0.84) and "falls short" not in condition(0.95)
    assert "does no better" in condition(0.05)
    assert condition(float("nan")) == ""


@pytest.mark.parametrize("coverage, verdict", [(0.4, "None of"), (0.94, "At least one of")])
def test_what_is_said_of_the_rivals_follows_their_coverage(coverage, verdict):
    shares = dict.fromkeys(["F1", "F3", *RIVALS], 0.1) | {"W (Iter)": 0.95, "Orthogonal": 0.95}
    shares["F3, corrected"] = coverage
    rows = [result("rivals", n, [80] * 3, {"rho": 1}, coverage=c) for n, c in shares.items()]
    said = findings(RESULTS + rows).rivals()
    assert said.startswith(verdict) and f"covers {coverage:.0%} at best" in said
    assert not findings(RESULTS + [row | {"rounds": 100} for row in rows]).rivals()


def test_a_planted_rate_is_found_and_a_bias_lost_in_noise_gets_none():
    assert rates.rate(rates.series_of(RESULTS, "F1"), "bias").slope == pytest.approx(-1)
    assert rates.rate(rates.series_of(RESULTS, "W"), "sd").slope == pytest.approx(-1.5)
    assert "No estimator's error falls more slowly" in rates.verdict(RESULTS)
    slow = altered(RESULTS, ["Linear kernel"], lambda row: {"sd": 1 / row["shape"][0]})
    assert "of Linear kernel falls more slowly" in rates.verdict(slow)
    assert math.isnan(rates.rate(rates.series_of(RESULTS, "W"), "bias").slope)


def test_the_counts_are_those_of_verification_csv(tmp_path):
    # The reconciled OLS row is the paper's, and the as-printed one is far from it.
    exact = altered(RESULTS, ["OLS"], lambda r: {} if "as" in r["study"] else {"bias": 0.3655})
    found = store(exact, tmp_path)
    assert Findings.read(tmp_path) == found
    with (tmp_path / "verification.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    table = {row[0].value: [cell.value for cell in row[1:]] for row in found.table().rows}
    verdicts = ("matches", "close", "differs", "not run")
    printed, reconciled = (
        [sum(row[column] == verdict for row in rows) for verdict in verdicts]
        for column in ("verdict_as_printed", "verdict")
    )
    assert printed != reconciled
    assert table["All 186"] == printed + reconciled
    assert [sum(table["of which calibrated"][at : at + 4]) for at in (0, 4)] == [35 + 24, 35 + 81]
    fitted = sum((row["verdict"], row["calibrated"]) == ("matches", "True") for row in rows)
    assert f"161 simulated numbers, {printed[0]} match ours" in found.numbers()
    assert f"and {reconciled[0]} with a design" in found.numbers()
    assert f"looked at {fitted} of those" in found.numbers()
    assert "25 printed numbers) was not run" in found.beer()


def test_a_claim_that_fails_is_named_and_its_recovery_is_told():
    def biased(*studies):
        return findings(
            altered(
                RESULTS, ["W", "W (Iter)"], lambda r: {"bias": 1} if r["study"] in studies else {}
            )
        )

    found = biased("growing", "growing_third")
    assert "reconciled design, 16 hold, 0 hold only in part and 1 fails" in found.statements()
    assert "bias is negligible" in found.statements()
    assert "true in 0 of 32 cells" in found.statements()
    assert "1 of the 1 claims" in found.recovery()
    assert "none of the 1" in biased("growing", "growing_third", "growing_global").recovery()


def test_the_claims_are_counted_under_both_readings():
    def change(row):
        return {"bias": 1} if "as_printed" in row["study"] else {}

    printed, reconciled = findings(altered(RESULTS, ["Factor1"], change)).statements().split("With")
    assert "As printed, 16 hold, 1 holds only in part and 0 fail" in printed
    assert "17 hold, 0 hold only in part and 0 fail" in reconciled


def test_a_short_run_quotes_the_reference_and_announces_no_counts(tmp_path):
    full, short = run_of(RESULTS), run_of(SHORT)
    assert " match ours" in summary_text(full)
    assert not full.warnings()
    assert "match" not in summary_text(short)
    assert "cannot say what holds" in short.warnings()[0]
    assert short.headline is None
    reference = store(RESULTS, tmp_path)
    assert with_reference(short, tmp_path).headline == reference


def test_the_report_opens_with_the_findings_and_judges_each_reading_apart(tmp_path, monkeypatch):
    names = ("table1", "figure1", "lesson", "planted", "readings", "reliability", "dataset")
    macros = "".join(f"{{% macro {name}(c) %}}{{% endmacro %}}" for name in names)
    no_datasets = DictLoader({"datasets.html": macros})
    monkeypatch.setattr(
        report, "FileSystemLoader", lambda at: ChoiceLoader([no_datasets, FileSystemLoader(at)])
    )
    for name in ("figure2", "figure2_global", "coverage", "coverage_global", "rates"):
        (tmp_path / f"{name}.png").touch()
    run = run_of(
        altered(RESULTS, ["OLS"], lambda r: {} if "as" in r["study"] else {"bias": 0.3655})
    )
    page = html.unescape(report.render(run, tmp_path))
    found = run.findings
    for sentence in (*found.headline(), found.statements()):
        assert sentence in page[: page.index("<table")]
    links = re.findall(r'<li><a href="#(\w+)">', page)
    assert links == re.findall(r'<h2 id="(\w+)">', page) and len(links) == page.count("<h2") > 8
    assert "0.3000\xa0✗<small>0.3655</small>" in page
    assert "0.3655\xa0✓<small>0.3655†</small>" in page


def test_a_reference_may_be_missing_old_short_or_damaged(tmp_path):
    run = run_of(RESULTS)
    assert with_reference(run, tmp_path) == run
    verification.save_checks(tmp_path / "verification.csv", run.checks, both_readings=False)
    assert "all 161 numbers to within 1e-8" in with_reference(run, tmp_path).reference_status()
    store(SHORT, tmp_path)
    assert replace(with_reference(run, tmp_path), reference=[]) == run
    for damage in ("", "<<<<<<<\n1,2\n"):
        store(RESULTS, tmp_path)
        (tmp_path / "simulations.csv").write_text(damage)
        assert with_reference(run, tmp_path).reference_findings is None


def test_the_marked_blocks_are_rewritten_from_a_full_reference_only(tmp_path):
    shutil.copy(ROOT / "README.md", tmp_path)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    with pytest.raises(ValueError, match=r"lacks simulations\.csv"):
        readme.renewed(tmp_path)
    store(SHORT, tmp_path / "results/reference")
    with pytest.raises(ValueError, match="short run"):
        readme.renewed(tmp_path)

    found = store(RESULTS, tmp_path / "results/reference")
    page = tmp_path / "README.md"
    before, after = page.read_text(encoding="utf-8"), readme.renewed(tmp_path)[page]
    assert found.conclusion() in " ".join(after.split())
    assert before.split("<!--")[0] == after.split("<!--")[0]
    assert before.split("-->")[-1] == after.split("-->")[-1]
    page.write_text(after.replace("| All 186 |", "| All 186 | 1"), encoding="utf-8")
    assert readme.renewed(tmp_path)[page] == after


def test_the_readme_and_docs_say_what_the_reference_run_found():
    for path, content in readme.renewed(ROOT).items():
        assert path.read_text(encoding="utf-8") == content, readme.__doc__
    stored = Findings.read(ROOT / "results/reference")
    fresh = findings(stored.results)  # by today's rules
    assert [c for c in fresh.checks if c.ours is not None] == [
        c for c in stored.checks if c.exhibit in ("table2", "table3")
    ]
    assert {claim for claim in fresh.claims if claim.verdict != "not run"} <= set(stored.claims)
