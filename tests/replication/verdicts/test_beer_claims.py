"""Verdicts on what the paper says about beer, from long tables that are made up here."""

from dataclasses import replace

import pytest

from tensorfe.replication.estimates.rows import Fit, FitTable
from tensorfe.replication.looks import PAPER_ROW_NAMES
from tensorfe.replication.verdicts.beer_claims import BEER_RULES, printed
from tensorfe.replication.verdicts.beer_readings import beer_claims, judge_claims

LEVELLING_OFF = (-1, -2, -2.4, -2.6, -2.7, -2.8, -3, -3.01, -3.02, -3.02)


def as_the_paper_says(reading="headline"):
    """Fits with the printed Table 1, in which all that the text says is true."""

    def fit(part, estimator, estimate, **columns):
        return Fit(reading, part, estimator, "p", estimate=estimate, shape="4 × 4 × 4", **columns)

    errors = dict.fromkeys(PAPER_ROW_NAMES, 0.6) | {"pooled_iv": 1.4, "weighted_within": 0.2}
    criteria = {"criteria_lowest": 6, "criteria_highest": 8}
    fits = [
        fit("table", name, printed(name), se_robust=0.05, se_hac=error, **criteria)
        for name, error in errors.items()
    ]
    for h, error in {0.1: 0.9, 0.2: 0.3, 0.5: 0.06, 1: 0.05}.items():
        fits.append(fit("by bandwidth", "weighted_within", -3.1, bandwidth=h, se_robust=error))
    for rank, slope in enumerate(LEVELLING_OFF if reading == "headline" else (), 1):
        fits.append(fit("by rank", "factor_0", slope, rank=rank, se_hac=0.6))
        fits.append(fit("by rank", "weighted_within", slope - 0.4, rank=rank, se_hac=0.2))
    return fits


def changed(fits, where, **columns):
    picked = FitTable(fits).select(**where)
    assert picked
    return [replace(fit, **columns) if any(fit is p for p in picked) else fit for fit in fits]


def judged(fits):
    return dict(zip(BEER_RULES, judge_claims(FitTable(fits), "From a test."), strict=True))


def claims(fits):
    return {name: claim for name, (claim, _) in judged(fits).items()}


def weakened(fits):
    return {name: c.verdict for name, c in claims(fits).items() if c.verdict != "holds"}


def test_every_claim_holds_on_the_papers_own_numbers_and_none_is_judged_off_its_data():
    assert not weakened(as_the_paper_says())
    for other in (None, {"is_judged": False}):
        assert [claim.verdict for claim, _ in beer_claims(other)] == ["not run"] * 9


@pytest.mark.parametrize(
    "where, columns, expected",
    [
        ({"estimator": "pooled_ols"}, {"estimate": -0.2}, {"ols": "fails"}),
        ({"estimator": "additive_fe"}, {"estimate": -2}, {"shift": "fails"}),
        ({"estimator": "additive_fe"}, {"estimate": -6}, {}),  # the text names no direction
        ({"estimator": "pooled_iv"}, {"estimate": -6}, {"iv": "fails"}),
        ({"estimator": "pooled_iv"}, {"se_hac": 0.35}, {"iv": "fails"}),
        ({"estimator": "pooled_iv"}, {"se_robust": 0.001}, {}),  # the HAC error decides
        ({"estimator": "pooled_iv"}, {"status": "refused"}, {"iv": "not run"}),
        ({"bandwidth": 1}, {"estimate": -2}, {"bandwidth": "fails"}),
        ({"bandwidth": 0.1}, {"estimate": 9}, {}),  # the footnote expects that
        ({"bandwidth": 0.2}, {"se_robust": 0.06}, {"narrow": "fails"}),
        ({"part": "table"}, {"criteria_lowest": 0, "criteria_highest": 2}, {}),  # "up to" 7 or 8
        ({"part": "table"}, {"criteria_highest": 9}, {"terms": "partly"}),
        ({"estimator": "factor_0", "rank": 10}, {"estimate": -3.2}, {}),
        ({"part": "by rank", "estimator": "weighted_within"}, {"se_hac": 0.55}, {"bands": "fails"}),
        (
            {"estimator": "weighted_within", "rank": 1},
            {"estimate": -1},
            {"shift_by_rank": "partly"},
        ),
    ],
)
def test_a_contrary_fit_weakens_that_claim_alone(where, columns, expected):
    assert weakened(changed(as_the_paper_says(), where, **columns)) == expected


def test_eight_terms_are_too_few_if_the_estimate_is_still_falling():
    fits = changed(as_the_paper_says(), {"estimator": "factor_0", "rank": 10}, estimate=-4)
    assert claims(fits)["terms"].verdict == "partly"
    assert claims(changed(fits, {"part": "table"}, criteria_highest=9))["terms"].verdict == "fails"


def test_the_rank_criteria_count_for_a_flattening_whose_fit_found_no_minimum():
    by_time = {"part": "table", "estimator": "factor_2"}
    fits = changed(as_the_paper_says(), by_time, status="no minimum", criteria_highest=9)
    assert "between 6 and 9 terms" in claims(fits)["terms"].evidence


def test_sensitivity_to_the_flattening_needs_the_papers_size_and_fits_that_found_a_minimum():
    near = changed(as_the_paper_says(), {"estimator": "factor_1"}, estimate=-2.4)
    assert not weakened(near)  # the fit by time is still far from the others
    assert weakened(changed(near, {"estimator": "factor_2"}, estimate=-2.5)) == {
        "flattening": "fails"
    }
    claim = claims(changed(near, {"estimator": "factor_2"}, status="no minimum"))["flattening"]
    assert claim.verdict == "fails" and "by time is left out (no minimum)" in claim.evidence


def test_a_claim_is_judged_under_each_distinct_cleaning_where_its_fits_allow():
    contrary = changed(as_the_paper_says("b"), {"estimator": "additive_fe"}, estimate=-3)
    twin = changed(as_the_paper_says("c"), {}, same_as="a")
    stopped = changed(as_the_paper_says("d"), {"estimator": "additive_fe"}, status="not converged")
    fits = [*as_the_paper_says(), *as_the_paper_says("a"), *twin, *stopped]
    assert not claims(fits)["shift"].depends_on
    claim, rows = judged([*fits, *contrary])["shift"]
    verdicts = {row.reading: row.verdict for row in rows if row.choice == "cleaning"}
    assert verdicts == {"headline": "holds", "a": "holds", "b": "fails", "d": "not run"}
    assert (claim.verdict, claim.depends_on) == ("holds", "cleaning")


def test_a_cleaning_with_fewer_fits_is_compared_with_the_same_fits_of_the_headline():
    fits = changed(as_the_paper_says(), {"estimator": "weighted_within", "rank": 1}, estimate=-1)
    claim, rows = judged([*fits, *as_the_paper_says("a")])["shift_by_rank"]
    assert (claim.verdict, rows[1].verdict, claim.depends_on) == ("partly", "holds", "")
    assert " to " in claim.evidence and "ranks" in claim.evidence
    assert "The shift is -0.33, for the paper's -0.33. That is large enough." in rows[1].evidence

    near = changed([*fits, *as_the_paper_says("a")], {"estimator": "factor_1"}, estimate=-2.4)
    for status in ("no minimum", "refused"):
        lacking = changed(near, {"estimator": "factor_2", "reading": "a"}, status=status)
        claim, rows = judged(lacking)["flattening"]
        assert (claim.verdict, rows[1].verdict, claim.depends_on) == ("holds", "fails", "")


@pytest.mark.parametrize("other, main", [("left in", "removed"), ("removed", "left in")])
def test_the_additive_effects_are_a_choice_of_their_own(other, main):
    flat = changed(as_the_paper_says(f"additive effects {other}"), {}, within=other == "removed")
    for name in ("factor_1", "factor_2"):
        flat = changed(flat, {"estimator": name}, estimate=-2.7)
    verdicts = judged([*changed(as_the_paper_says(), {}, within=main == "removed"), *flat])
    claim, rows = verdicts["flattening"]
    assert claim.depends_on == "additive effects"
    assert [row[2:5] for row in rows] == [
        ("cleaning", "headline", "holds"),
        ("additive effects", main, "holds"),
        ("additive effects", other, "fails"),
    ]
    assert {row.choice for row in verdicts["ols"][1]} == {"cleaning"}


@pytest.mark.parametrize(
    ("columns", "verdict", "depends_on"),
    [
        ({}, "holds", ""),
        ({"estimate": 2.0}, "fails", "barley"),
        ({"status": "not possible"}, "not run", ""),
    ],
)
def test_the_barley_series_is_a_choice_for_the_claim_on_iv_alone(columns, verdict, depends_on):
    fits = as_the_paper_says()
    (iv,) = (fit for fit in fits if fit.estimator == "pooled_iv")
    fits.append(replace(iv, reading="BLS barley", part="barley", **columns))
    found = list(judge_claims(FitTable.joined(fits, "public copy"), ""))
    rows = [row for _, own in found for row in own if row.choice == "barley"]
    assert [(row.id, row.reading, row.verdict) for row in rows] == [
        ("iv", "world price", "holds"),
        ("iv", "BLS", verdict),
    ]
    assert {claim.depends_on for claim, _ in found} == {"", depends_on}
    assert FitTable(fits).cleanings() == ["headline"]
