"""Each claim holds on results that agree with it, and fails on results that do not."""

import pytest
from scipy import stats
from support.results import agreeable_results, altered, first_rounds

from tensorfe.replication.verdicts.claims import check_claims
from tensorfe.replication.verdicts.margins import margin
from tensorfe.replication.verdicts.verdicts import tally
from tensorfe.simulation.analysis.summaries import summarise
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import expand
from tensorfe.simulation.store.chunks import save_rounds

RESULTS = agreeable_results()
FACTORS, WEIGHTED, SMOOTHERS = ("F1", "F2", "F3"), ("W", "W (Iter)"), ("WW", "WW(Iter.)")
FLATTENINGS = ("Factor1", "Factor2", "Factor3", "Factor4")
CONTRARY = [
    ("look consistent", FACTORS, lambda r: {"bias": r["shape"][0] / 100}),
    ("more slowly", FACTORS, lambda r: {"bias": r["shape"][0] ** -2.0}),
    ("worse at ρ = 1/3", FACTORS, lambda r: {"bias": r["parameters"]["rho"]}),
    ("never cover", FACTORS, lambda r: {"lower": -1}),
    ("never cover", ("F1", "F2"), lambda r: {"lower": float("nan"), "upper": float("nan")}),
    ("negligible", WEIGHTED, lambda r: {"bias": -0.6 * r["sd"]}),
    ("roughly the variance", WEIGHTED, lambda r: {"sd": 1.5 * r["sd"]}),
    ("always valid", WEIGHTED, lambda r: {"lower": 0.01}),
    ("always valid", WEIGHTED, lambda r: {"upper": -0.01}),
    ("better coverage than W", ["W (Iter)"], lambda r: {"coverage": 0.1}),
    ("reaches nominal", ["W (Iter)"], lambda r: {"coverage": 0.92}),
    ("over-covers", ["W (Iter)"], lambda r: {"coverage": 0.94}),
    ("over-covers", ["W (Iter)"], lambda r: {"coverage": 1.0}),
    ("W has better", ["W"], lambda r: {"coverage": 1 / r["call"]["rank"]}),
    ("under-cover", FACTORS, lambda r: {"coverage": r["shape"][0] / 100}),
    ("under-cover", FACTORS, lambda r: {"coverage": 0.96 - r["shape"][0] / 1e4}),
    ("are biased", ["OLS", "Fixed-effects"], lambda r: {"bias": r["sd"]}),
    ("right flattening", FLATTENINGS, lambda r: {"bias": 0.1}),
    ("trade bias", SMOOTHERS, lambda r: {"sd": r["call"]["bandwidth"]}),
    ("same order", SMOOTHERS, lambda r: {"bias": -0.04}),
    ("orthogonal estimator", ["Linear kernel"], lambda r: {"coverage": 0.92}),
]


def simulated(results):
    claims, _ = check_claims(results, [], None)
    return [claim for claim in claims if claim.where.startswith(("Section 4", "Section 6"))]


def find(results, phrase):
    (claim,) = (claim for claim in simulated(results) if phrase in claim.claim)
    return claim


@pytest.mark.slow
def test_every_claim_can_hold_and_has_a_contrary_case():
    claims = simulated(RESULTS)
    assert {claim.verdict for claim in claims} == {"holds"}
    assert {find(RESULTS, phrase) for phrase, *_ in CONTRARY} == set(claims)
    assert len(set(claims)) == len(claims)


@pytest.mark.parametrize("phrase, estimators, change", CONTRARY, ids=[c[0] for c in CONTRARY])
def test_contrary_results_fail_the_claim(phrase, estimators, change):
    assert find(altered(RESULTS, estimators, change), phrase).verdict == "fails"


def test_greater_precision_does_not_count_against_the_weighted_estimators():
    precise = altered(RESULTS, WEIGHTED, lambda row: {"sd": row["sd"] / 3})
    assert find(precise, "roughly the variance").verdict == "holds"


def test_either_flattening_can_weaken_the_claim_about_them():
    for estimator in ("Factor1", "Factor3"):
        claim = find(altered(RESULTS, [estimator], lambda row: {"bias": 0.1}), "right flattening")
        assert f"Not for {estimator}, anywhere" in claim.evidence


@pytest.mark.parametrize(
    "phrase, estimators, study",
    [("negligible", WEIGHTED, "global"), ("same order", SMOOTHERS, "as_printed")],
)
def test_the_second_test_reads_its_own_studies(phrase, estimators, study):
    results = altered(RESULTS, estimators, lambda row: {"bias": 1}, study)
    _, rows = check_claims(results, first_rounds(results), None)
    choice = "start" if study == "global" else "design"
    verdicts = [row.verdict for row in rows if phrase in row.claim and row.choice == choice]
    assert verdicts == ["holds", "fails"]


def test_our_own_estimator_counts_towards_no_claim():
    spoilt = altered(RESULTS, ["Orthogonal"], lambda r: {"bias": 9, "lower": 8, "coverage": 0})
    assert check_claims(spoilt, [], None) == check_claims(RESULTS, [], None)


def test_a_short_run_gives_no_verdict():
    few_rounds = [row | {"rounds": 999} for row in RESULTS]
    few_sizes = [row for row in RESULTS if row["shape"][0] > 40]
    other_design = [row | {"parameters": row["parameters"] | {"slope": 0}} for row in RESULTS]
    for results in (few_rounds, few_sizes, other_design):
        assert {claim.verdict for claim in simulated(results)} == {"not run"}


def test_a_claim_holds_in_part_if_true_in_half_its_cases():
    claims = [tally({"W": {n: 9 if n < true else -9 for n in range(4)}}) for true in range(5)]
    assert [claim.verdict for claim in claims] == ["fails", "fails", "partly", "partly", "holds"]
    assert (
        claims[2].evidence
        == "Tested for W, at 0, 1, 2, 3. True in 2 of 4 cases. Not for W, at 2, 3."
    )


def test_a_claim_with_no_evidence_either_way_neither_holds_nor_fails():
    flat = altered(RESULTS, FACTORS, lambda row: {"bias": 0.1})
    assert find(flat, "look consistent").verdict == "partly"


def test_a_case_counts_against_a_claim_only_beyond_two_monte_carlo_errors():
    def nominal(coverage):
        def change(row):
            return {"coverage": coverage} if row["shape"][0] == 50 else {}

        return find(altered(RESULTS, ["W (Iter)"], change), "reaches nominal")

    # The threshold is 0.93, and each case's error 0.002.
    assert [(c.verdict, c.margin) for c in map(nominal, (0.934, 0.927, 0.92))] == [
        ("holds", 4.0),
        ("holds", 0.5),
        ("partly", 3.0),
    ]
    assert "within Monte Carlo error in 2 more" in nominal(0.927).evidence


@pytest.mark.slow
def test_a_margin_between_two_estimators_uses_their_paired_error(tmp_path):
    study = {"design": "growing", "sizes": [6, 7], "rounds": 40}
    study["estimators"] = {"OLS": {"function": "pooled_ols"}, "FE": {"function": "additive_fe"}}
    rounds = [run_rounds(setting.tasks[0], 0, 40) for setting in expand(study, 0)]
    for number, part in enumerate(rounds):
        save_rounds(part, tmp_path / f"{number}/0-40.npz")
    ols, additive, _, larger = summarise(study, 0, list(tmp_path.glob("*/*.npz")))["rows"]

    def gap(row, other):
        return row["bias"] - other["bias"]

    first, second = rounds[0].slopes[..., 0].T
    assert margin(gap, ols, additive) == pytest.approx(stats.ttest_rel(first, second)[0], rel=1e-3)
    apart = stats.ttest_ind(first, rounds[1].slopes[:, 1, 0], equal_var=False)[0]
    assert margin(gap, ols, larger) == pytest.approx(apart)
