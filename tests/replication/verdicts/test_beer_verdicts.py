"""Verdicts on the beer numbers, from a fixture made of the printed Table 1."""

from math import nan

import pytest
from support.author import altered, defaults

from tensorfe.replication.estimates.rows import COLUMNS, Fit, FitTable
from tensorfe.replication.locations import PUBLISHED
from tensorfe.replication.looks import PAPER_ROW_NAMES
from tensorfe.replication.verdicts.beer_verdicts import beer_check
from tensorfe.replication.verdicts.verification import read_published

PRINTED = {k: v for k, v in read_published(PUBLISHED).items() if k[0] in ("table1", "text")}


@pytest.fixture
def beer():
    """A run on the full file that finds just what the paper says."""
    printed = {
        n: [float(v) for k, v in PRINTED.items() if k[2] == row]
        for n, row in PAPER_ROW_NAMES.items()
    }
    fits = [
        Fit("headline", "table", name, "price", **dict(zip(COLUMNS, values, strict=False)))
        for name, values in printed.items()
    ]
    barley = {"monthly means": 0.79, "all cells": 0.001}
    return {
        "is_judged": True,
        "fits": FitTable(fits),
        "account": {
            "shape": [45, 48, 110],
            "barley": barley,
            "sample": defaults()["beer"]["sample"],
        },
    }


def checks(beer):
    return {key[2:]: beer_check(PRINTED, key, beer) for key in PRINTED}


def test_beer_is_judged_only_on_the_full_file_or_its_copy(beer):
    assert [check.verdict for check in checks(beer).values()] == ["matches"] * 25
    for other in (None, beer | {"is_judged": False}):
        assert {(c.verdict, c.ours) for c in checks(other).values()} == {("not run", None)}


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
    beer = altered(beer, {"estimator": row}, estimate=estimate)
    assert checks(beer)[PAPER_ROW_NAMES[row], "estimate"].verdict == verdict


def test_without_barley_only_what_needs_it_is_not_run(beer):
    beer = altered(beer, {"estimator": "pooled_iv"}, **dict.fromkeys(COLUMNS, nan))
    del beer["account"]["barley"]
    missing = [row for (row, _), check in checks(beer).items() if check.verdict == "not run"]
    assert missing == ["Pooled IV"] * 2 + ["barley and beer price"] * 2
