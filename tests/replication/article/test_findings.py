"""The headline of the report and the README says what the stored results do, and no more."""

import csv
import html
import math
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.results import agreeable_results, altered, first_rounds
from support.workflow import ROOT

from tensorfe.estimators.weights import backfitter
from tensorfe.replication.article.findings import Findings
from tensorfe.replication.article.overview import counts_table, growth
from tensorfe.replication.article.prose import environment
from tensorfe.replication.article.report import Run, summary_text, with_reference
from tensorfe.replication.estimates.rows import FitTable
from tensorfe.replication.exhibits import readme
from tensorfe.replication.exhibits.simulations import rates
from tensorfe.replication.locations import REFERENCE
from tensorfe.replication.study_rows import read_results, save_results
from tensorfe.replication.verdicts import verification
from tensorfe.replication.verdicts.claims import check_claims, save_choices, save_claims

PUBLISHED = verification.read_published(ROOT / "data" / "published.csv")
RESULTS = agreeable_results()
SHORT = [row | {"rounds": 100} for row in RESULTS]
STORED = Findings.read(REFERENCE)
PARAGRAPHS = environment().get_template("findings.md").module
ALL_CONDITIONS = ["Triangular kernel, split"]
PAGES = ("report.html", "appendix.html")
FINDINGS = ("coverage", "bias", "orthogonal", "fixed", "beer")
DIFFERS = "differs from our reference run"


def findings(results, first=None):
    checks = verification.verify(PUBLISHED, results, None)
    return Findings(results, checks, *check_claims(results, first or first_rounds(results), None))


def store(results, folder):
    found = findings(results)
    folder.mkdir(parents=True, exist_ok=True)
    save_results(folder / "simulations.csv", found.results)
    verification.save_checks(folder / "verification.csv", found.checks)
    save_claims(folder / "claims.csv", found.claims)
    save_choices(folder / "choices.csv", found.choices)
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
    settings |= {"paper_studies": sorted(studies), "own_studies": []}
    return Run(settings, summaries, {}, {}, found.checks, found.claims, found.choices)


def said(macro, found):
    return " ".join(getattr(PARAGRAPHS, macro)(found).split())


def with_results(estimators, study, **measures):
    return replace(STORED, results=altered(STORED.results, estimators, lambda r: measures, study))


def with_beer(estimator, estimate):
    fits = [
        replace(fit, estimate=estimate) if fit.estimator == estimator else fit
        for fit in STORED.beer.estimates.fits
    ]
    return replace(STORED, beer=replace(STORED.beer, estimates=FitTable(fits)))


def with_sound_cleaning():
    planted = [row | {"Additive": "0.04", "Weighted": "0.0"} for row in STORED.beer.planted]
    return replace(STORED, beer=replace(STORED.beer, planted=planted))


def with_table_3_as_printed():
    return replace(STORED, checks=[replace(c, verdict_as_printed="matches") for c in STORED.checks])


def with_every_claim_upheld():
    return replace(STORED, choices=[row._replace(verdict="holds") for row in STORED.choices])


@pytest.mark.parametrize(
    "macro, conclusion, contrary, number",
    [
        ("beer", "We do not find", with_beer("weighted_within", -4.9), "−4.90"),
        ("beer", "unless additive effects", with_every_claim_upheld(), "−1.85"),
        ("planted", "biases our beer", with_sound_cleaning(), "give +0.0"),
        ("coverage", "far better", with_results(["F2"], "growing", coverage=0.9), "90%"),
        ("coverage", "far better", with_results(["W (Iter)"], "", coverage=0.7), "70%"),
        ("coverage", "far better", with_every_claim_upheld(), "three ways"),
        ("bias", "negligible bias if", with_results(["W, theory's h"], "", bias=1, sd=1), "1.00"),
        ("bias", "negligible bias if", with_results(["W"], "", bias=0), "0.0 without"),
        ("bias", "negligible bias if", with_results(["W"], "growing_third", bias=0), "1.5 without"),
        (
            "orthogonal",
            "covers in our larger",
            with_results(ALL_CONDITIONS, "", coverage=0.6),
            "60%",
        ),
        (
            "bias",
            "No one bandwidth",
            with_results(["W, theory's h"], "", bias=0, coverage=0.6),
            "at most",
        ),
        ("bottom_line", "central result", with_results(["F2"], "growing", coverage=0.9), "90%"),
        ("fixed", "reproduce only with", with_table_3_as_printed(), "39 of the 39"),
        ("rivals", "far worse", with_results(["CCE"], "rivals", coverage=0.95), "95%"),
        ("weak_factor", "can miss", with_results(["W (Iter)"], "weak", coverage=0.95), "95%"),
        ("bandwidths", "matter much less", with_results(["W"], "bandwidths", coverage=0.9), "90%"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_contrary_run_shows_its_numbers_and_draws_no_conclusion(
    macro, conclusion, contrary, number
):
    assert conclusion in said(macro, STORED) and DIFFERS not in said(macro, STORED)
    text = said(macro, contrary)
    assert conclusion not in text and DIFFERS in text and number in text


def test_a_run_without_the_papers_data_or_studies_concludes_nothing():
    assert "not judged" in said("beer", replace(STORED, beer=None))
    for macro in ("coverage", "bias", "orthogonal", "rivals", "weak_factor", "bandwidths"):
        text = said(macro, replace(STORED, results=[]))
        assert DIFFERS in text and "n/a" in text


@pytest.mark.parametrize(
    "macro, label, where, measures, number",
    [
        ("coverage", "W (Iter)", {"rank": 3}, {"coverage_uncorrected": 0.31}, "and 31% to"),
        ("bias", "W", {"size": 60}, {"bias": 7, "sd": 1}, "reaches 7.0"),
        ("bias", "W, triangular", {"size": 60}, {"bias": 0.41, "sd": 1}, "at most 0.41"),
        ("orthogonal", *ALL_CONDITIONS, {"size": 80}, {"coverage_uncorrected": 0.31}, "and 31% to"),
    ],
)
def test_a_finding_quotes_the_worst_of_the_cases_that_it_speaks_of(
    macro, label, where, measures, number
):
    def change(row):
        own = {"size": row["shape"][0], **row["call"]}
        return measures if where.items() <= own.items() else {}

    assert number in said(macro, replace(STORED, results=altered(STORED.results, [label], change)))


def test_a_bound_is_rounded_outwards():
    assert "at most 13%" in said("coverage", with_results(["F1"], "growing", coverage=0.121))
    assert "at least 94%" in said("bandwidths", with_results(["W"], "", coverage=0.949))


def test_a_planted_rate_is_found_and_a_bias_lost_in_noise_gets_none():
    assert rates.rate(rates.series_of(RESULTS, "F1"), "bias").slope == pytest.approx(-1)
    assert rates.rate(rates.series_of(RESULTS, "W"), "sd").slope == pytest.approx(-1.5)
    assert not rates.slower_than_theory(RESULTS)
    slow = altered(RESULTS, ["Linear kernel"], lambda row: {"sd": 1 / row["shape"][0]})
    assert rates.slower_than_theory(slow) == ["Linear kernel"]
    assert math.isnan(rates.rate(rates.series_of(RESULTS, "W"), "bias").slope)


def test_the_counts_are_those_of_verification_csv(tmp_path):
    # The reconciled OLS row is the paper's, and the as-printed one is far from it.
    exact = altered(RESULTS, ["OLS"], lambda r: {} if "as" in r["study"] else {"bias": 0.3655})
    found = store(exact, tmp_path)
    assert Findings.read(tmp_path) == found
    with (tmp_path / "verification.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    table = {row[0].value: [cell.value for cell in row[1:]] for row in counts_table(found).rows}
    verdicts = ("matches", "close", "differs", "not run")
    printed, reconciled = (
        [sum(row[column] == verdict for row in rows) for verdict in verdicts]
        for column in ("verdict_as_printed", "verdict")
    )
    assert printed != reconciled
    assert table["All"] == printed + reconciled
    assert [sum(table["of which calibrated"][at : at + 4]) for at in (0, 4)] == [35 + 24, 35 + 81]


def test_a_label_that_looks_like_a_formula_is_guarded_in_the_file_and_read_back_whole(tmp_path):
    rows = [RESULTS[0] | {"estimator": label} for label in ("+CCE", "'+CCE", "=A1")]
    save_results(tmp_path / "simulations.csv", rows)
    assert ",'+CCE," in (tmp_path / "simulations.csv").read_text(encoding="utf-8")
    assert read_results(tmp_path / "simulations.csv") == rows


def test_the_claims_are_counted_by_whether_they_rest_on_a_choice():
    def change(row):
        return {"bias": 1} if "as_printed" in row["study"] else {}

    found = findings(altered(RESULTS, ["Factor1"], change))
    assert found.under("right_flattening", "design") == {
        "reconciled": "holds",
        "as printed": "partly",
    }
    # The made-up plain variance is too small, which changes three more verdicts.
    assert found.verdicts() == {("holds", False): 13, ("holds", True): 4}


def test_a_short_run_quotes_the_reference_and_announces_no_counts(tmp_path):
    full, short = run_of(RESULTS), run_of(SHORT)
    assert " match ours" in summary_text(full)
    assert not full.warnings()
    assert "match" not in summary_text(short)
    assert "cannot say what holds" in short.warnings()[0]
    assert short.quoted is None
    reference = store(RESULTS, tmp_path)
    assert with_reference(short, tmp_path).quoted == reference


@pytest.mark.parametrize("macro", [*FINDINGS, "rivals", "bandwidths", "weak_factor", "planted"])
def test_a_finding_is_short_and_leads_with_its_answer(macro):
    assert len(said(macro, STORED).split()) <= 75 and said(macro, STORED).startswith("**")


def test_the_stored_article_opens_with_the_findings_and_then_follows_the_paper():
    page = html.unescape((REFERENCE / "report.html").read_text(encoding="utf-8"))
    opening = " ".join(re.sub("<[^>]*>", "", page[: page.index("<nav")]).split())
    for macro in FINDINGS:
        assert said(macro, STORED).replace("**", "") in opening
    titles = re.findall(r"<h2[^>]*>\d+\. ([^:<]*)", page)
    assert titles[2:8] == ["Table 1", "Figure 1", "Figure 2", "Table 2", "Table 3", "Theorem 3"]
    assert re.findall(r'<li><a href="#(\w+)">', page) == re.findall(r'<h2 id="(\w+)">', page)
    words = re.sub(r'src="[^"]*"', "", page)
    assert "(ours)" not in words and "Multiway" not in words


@pytest.mark.parametrize("name, other", [PAGES, PAGES[::-1]])
def test_each_stored_page_links_to_the_other_and_draws_every_conclusion(name, other):
    pages = {page: (REFERENCE / page).read_text(encoding="utf-8") for page in (name, other)}
    links = re.findall(r'href="([\w.]*)#(\w+)"', pages[name])
    assert any(page == other for page, _ in links) and DIFFERS not in pages[name]
    assert not [anchor for page, anchor in links if f'id="{anchor}"' not in pages[page or name]]


def test_a_verdict_is_never_given_without_the_choices_that_it_depends_on():
    judgement = environment().get_template("macros.html").module.judgement
    found = findings(altered(RESULTS, ["W, triangular", "W, theory's h"], lambda r: {"bias": 1}))
    assert judgement(found, "bias") == (
        "<strong>holds</strong> under our main readings, though that depends on the bandwidth and "
        "the kernel"
    )
    assert judgement(found, "under") == "<strong>holds</strong> under every reading that we tried"


def test_the_growth_of_a_pass_is_what_makes_the_library_warn():
    proxy = stats.norm.ppf((np.arange(40) + 0.5) / 40)[:, None]
    for kernel in ("gaussian", "triangular", "epanechnikov"):
        warned_of = backfitter(proxy, kernel, 8 / 40**0.5, passes=100).growth
        assert bool(warned_of) == (kernel == "epanechnikov") == (growth(kernel) > 1.001)
        assert warned_of in (0, pytest.approx(growth(kernel)))


def test_a_reference_may_be_missing_or_short(tmp_path):
    run = run_of(RESULTS)
    assert with_reference(run, tmp_path) == run
    store(RESULTS, tmp_path)
    assert "all 161 numbers to within 1e-8" in with_reference(run, tmp_path).reference_status()
    store(SHORT, tmp_path)
    assert replace(with_reference(run, tmp_path), reference=[]) == run


@pytest.mark.slow
def test_the_marked_blocks_are_rewritten_from_a_full_reference_only(tmp_path):
    shutil.copy(ROOT / "README.md", tmp_path)
    with pytest.raises(ValueError, match=r"lacks simulations\.csv"):
        readme.renewed(tmp_path)
    store(SHORT, tmp_path / "results/reference")
    with pytest.raises(ValueError, match="short run"):
        readme.renewed(tmp_path)

    found = store(RESULTS, tmp_path / "results/reference")
    page = tmp_path / "README.md"
    before, after = page.read_text(encoding="utf-8"), readme.renewed(tmp_path)
    assert said("coverage", found) in " ".join(after.split())
    assert before.split("<!--")[0] == after.split("<!--")[0]
    assert before.split("-->")[-1] == after.split("-->")[-1]
    page.write_text(after.replace("three ways", "something"), encoding="utf-8")
    assert readme.renewed(tmp_path) == after


@pytest.mark.slow
def test_the_readme_says_what_the_reference_run_found():
    assert (ROOT / "README.md").read_text(encoding="utf-8") == readme.renewed(ROOT), readme.__doc__
    first_rounds = read_results(REFERENCE / "first_rounds.csv")
    fresh = findings(STORED.results, first_rounds)  # by today's rules
    assert [c for c in fresh.checks if c.ours is not None] == [
        c for c in STORED.checks if c.exhibit in ("table2", "table3")
    ]
    judged = {claim for claim in fresh.claims if claim.verdict != "not run"}
    assert judged and judged <= set(STORED.claims)
