"""Verdicts on the beer numbers and claims, from fixtures made of the printed Table 1."""

import pytest
from support.author import defaults

from tensorfe.replication.exhibits.beer_verdicts import beer_check, beer_claims
from tensorfe.replication.exhibits.dataset_labels import PAPER_ROW_NAMES
from tensorfe.replication.exhibits.verification import read_published
from tensorfe.replication.locations import PUBLISHED

PRINTED = {k: v for k, v in read_published(PUBLISHED).items() if k[0] in ("table1", "text")}


def fit(estimate, se_robust=0.05, se_hac=0.3):
    return {"estimate": [estimate], "se_robust": [se_robust], "se_hac": [se_hac], "converged": True}


def path(*slopes, se_hac=0.3):
    return [fit(slope, se_hac=se_hac) for slope in slopes]


@pytest.fixture
def beer():
    """A run on the full file that finds just what the paper says."""
    table = {
        name: fit(*(float(value) for key, value in PRINTED.items() if key[2] == label))
        for name, label in PAPER_ROW_NAMES.items()
    }
    table["weighted_within"]["grid"] = {"lowest": -3.2, "highest": -2.9}
    barley = {"monthly means": 0.79, "all cells": 0.001}
    return {
        "is_judged": True,
        "source": "From a public copy.",
        "table": table,
        "account": {
            "shape": [45, 48, 110],
            "barley": barley,
            "sample": defaults()["beer"]["sample"],
        },
        "paths": {
            "factor_0": path(-1, -2, -2.4, -2.6, -2.7, -2.8, -3, -3.01, -3.02, -3),
            "weighted_within": path(*[-3.3] * 10, se_hac=0.17),
        },
    }


def checks(beer):
    return {key[2:]: beer_check(PRINTED, key, beer) for key in PRINTED}


def test_beer_is_judged_only_on_the_full_file_or_its_copy(beer):
    assert [check.verdict for check in checks(beer).values()] == ["matches"] * 25
    assert [claim.verdict for claim in beer_claims(beer)] == ["holds"] * 8
    assert all(claim.evidence.endswith(beer["source"]) for claim in beer_claims(beer))
    for other in (None, beer | {"is_judged": False}):
        assert {(c.verdict, c.ours) for c in checks(other).values()} == {("not run", None)}
        assert [claim.verdict for claim in beer_claims(other)] == ["not run"] * 8


def test_only_the_shape_is_calibrated_unless_the_rule_was_changed(beer):
    for run in (None, beer):
        calibrated = [column for (_, column), check in checks(run).items() if check.calibrated]
        assert calibrated == ["products", "stores", "fortnights"]
    beer["account"]["sample"]["zeros"] = "keep"
    assert all(check.calibrated for check in checks(beer).values())


@pytest.mark.parametrize(
    "row, estimate, verdict",
    [
        ("additive_fe", -0.0694, "matches"),
        ("additive_fe", -0.4, "close"),  # within its printed HAC error of 0.5
        ("additive_fe", 0.01, "differs"),  # nearer, but of the wrong sign
        ("additive_fe", -0.6, "differs"),
        ("pooled_ols", 1.2, "close"),
        ("pooled_ols", 0.6, "differs"),
    ],
)
def test_verdicts_on_an_estimate(beer, row, estimate, verdict):
    beer["table"][row]["estimate"] = [estimate]
    assert checks(beer)[PAPER_ROW_NAMES[row], "estimate"].verdict == verdict


def test_a_claim_says_if_it_rests_on_a_fit_that_did_not_converge(beer):
    beer["table"]["factor_2"]["converged"] = False
    (claim,) = (claim for claim in beer_claims(beer) if "reached no minimum" in claim.evidence)
    assert "flattened" in claim.claim


def test_without_barley_only_what_needs_it_is_not_run(beer):
    beer["table"]["pooled_iv"] = {"refused": "No instrument."}
    del beer["account"]["barley"]
    missing = [row for (row, _), check in checks(beer).items() if check.verdict == "not run"]
    assert missing == ["Pooled IV"] * 2 + ["barley and beer price"] * 2
    (claim,) = (claim for claim in beer_claims(beer) if claim.verdict == "not run")
    assert " IV " in claim.claim


@pytest.mark.parametrize(
    "words, part, contrary",
    [
        ("positive", "table", {"pooled_ols": fit(-0.2)}),
        ("additive", "table", {"additive_fe": fit(-2.9)}),
        ("flattened", "table", {"factor_1": fit(-3.1), "factor_2": fit(-2.5)}),
        (" IV ", "table", {"pooled_iv": fit(-6, 1.4)}),
        (" IV ", "table", {"pooled_iv": fit(-3.1, 0.1)}),
        (
            "bandwidth",
            "table",
            {"weighted_within": fit(-3.1) | {"grid": {"lowest": -3.1, "highest": -2}}},
        ),
        ("7 or 8", "paths", {"factor_0": path(-1, *[-3] * 9)}),
        ("7 or 8", "paths", {"factor_0": path(*[-2] * 9, -3)}),
        ("shifted", "paths", {"weighted_within": path(*[-3] * 10, se_hac=0.17)}),
        ("tighter", "paths", {"weighted_within": path(*[-3.3] * 10, se_hac=0.4)}),
    ],
)
def test_a_contrary_run_weakens_that_claim_alone(beer, words, part, contrary):
    beer[part] |= contrary
    (claim,) = (claim for claim in beer_claims(beer) if claim.verdict != "holds")
    assert words in claim.claim
    assert claim.verdict == ("partly" if words == "shifted" else "fails")
    assert claim.where.startswith("Section 2")
