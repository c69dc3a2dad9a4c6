"""Each claim is judged under one other reading at a time, beside a control on the same draws."""

from math import nan

import pytest
from matplotlib.patches import Rectangle
from support.results import THEORY, agreeable_results, altered, first_rounds

from tensorfe.replication.config.settings import defaults
from tensorfe.replication.exhibits.choices_figure import LABELS, READINGS, choices_figure
from tensorfe.replication.locations import REFERENCE
from tensorfe.replication.verdicts import claims as judging
from tensorfe.replication.verdicts.choices import CHOICES

RESULTS = agreeable_results()
NARROW = ["W, theory's h", "W (Iter), theory's h"]


def judged(name, results, controls=None):
    """A claim, and its rows of choices.csv by choice and reading."""
    controls = first_rounds(results) if controls is None else controls
    claims, rows = judging.check_claims(results, controls, None)
    (claim,) = (claim for claim in claims if claim.id == name)
    return claim, {(row.choice, row.reading): row for row in rows if row.claim == claim.claim}


def biased(row):
    return {"bias": row["sd"]}


def test_the_made_up_study_has_the_estimators_of_the_config():
    labels = {label for labels in THEORY.values() for label in labels}
    assert labels == set(defaults()["studies"]["theory"]["estimators"])


@pytest.mark.parametrize(
    "name, label, choice",
    [
        ("bias", "W, theory's h", "bandwidth"),
        ("bias", "W (Iter), triangular", "kernel"),
        ("nominal", "W (Iter), preliminary", "variance"),
        ("theorem", "Linear kernel, preliminary", "variance"),
        ("theorem", "Gaussian kernel", "kernel"),
        ("theorem", "Triangular kernel", "kernel"),
        ("theorem", "Linear kernel, split", "split"),
        ("theorem", "Triangular kernel, split", "split"),
    ],
)
def test_one_reading_changes_one_row_and_never_the_main_verdict(name, label, choice):
    sound = [row | {"coverage_uncorrected": row["coverage"]} for row in RESULTS]
    before, old = judged(name, sound)
    claim, rows = judged(name, altered(sound, [label], lambda row: biased(row) | {"coverage": 0.5}))
    assert (before.depends_on, claim.depends_on, claim.verdict) == ("", choice, "holds")
    assert [key[0] for key in rows if rows[key].verdict != old[key].verdict] == [choice]


def test_the_plain_variance_is_read_from_the_main_fits():
    claim, rows = judged("nominal", RESULTS)  # whose plain coverage is 0.05 lower
    assert (claim.depends_on, rows["variance", "plain"].verdict) == ("variance", "fails")


def test_a_claim_has_rows_only_for_the_choices_that_touch_it_with_the_main_reading_first():
    assert list(judged("under", RESULTS)[1]) == [
        ("start", "from OLS"),
        ("start", "the global minimum"),
    ]
    assert {choice for choice, _ in judged("bias", RESULTS)[1]} == {"bandwidth", "kernel", "start"}
    assert {row.choice for row in judging.check_claims(RESULTS, [], None)[1]} == set(CHOICES)


def test_fewer_sizes_are_not_taken_for_a_changed_verdict():
    small = altered(RESULTS, ["W"], lambda row: biased(row) if row["shape"][0] == 10 else {})
    claim, rows = judged("bias", small)
    narrow = rows["bandwidth", "3/√Nₙ"]
    assert (claim.verdict, narrow.verdict, claim.depends_on) == ("partly", "holds", "")
    assert "at size 20, 40, 60, 80." in narrow.evidence and "400 rounds" in narrow.evidence
    assert "our main reading gives “holds”" in narrow.evidence


def test_a_reading_is_compared_with_the_main_one_on_its_own_draws():
    unlucky = altered(RESULTS, NARROW, biased)
    assert "bandwidth" in judged("bias", unlucky)[0].deciding_choices
    alike = altered(first_rounds(RESULTS), ["W", "W (Iter)"], biased)
    assert "bandwidth" not in judged("bias", unlucky, alike)[0].deciding_choices


def test_a_reading_with_no_usable_fit_is_not_run_and_is_no_dependence():
    failed = altered(RESULTS, NARROW, lambda row: {"bias": nan, "sd": nan, "failed": 400})
    absent = [row for row in RESULTS if row["study"] != "theory"]
    for results in (failed, absent):
        claim, rows = judged("bias", results)
        assert (rows["bandwidth", "3/√Nₙ"].verdict, claim.depends_on) == ("not run", "")
    assert "12,800 fits failed" in judged("bias", failed)[1]["bandwidth", "3/√Nₙ"].evidence


def test_a_case_that_only_one_side_has_makes_no_dependence():
    failed = altered(RESULTS, NARROW[:1], lambda row: {"bias": nan, "sd": nan, "failed": 400})
    spoilt = altered(RESULTS, [NARROW[0], "W, triangular", "W"], biased)
    lacking = [r for r in spoilt if r["estimator"] != "W" or r["study"] == "growing_global"]
    assert [judged("bias", results)[0].depends_on for results in (failed, lacking)] == ["", ""]


@pytest.mark.parametrize("short, rounds", [("theory", 399), ("growing_third", 999)])
def test_a_short_study_gives_no_verdict_under_its_reading(short, rounds):
    results = [
        row | {"rounds": rounds} if row["study"] == short else row
        for row in altered(RESULTS, NARROW, biased)
    ]
    claim, rows = judged("bias", results)
    assert (rows["bandwidth", "3/√Nₙ"].verdict, claim.depends_on) == ("not run", "")


def test_the_figure_shades_exactly_the_choices_on_which_a_verdict_depends(tmp_path):
    results = altered(RESULTS, NARROW, biased)
    claims, rows = judging.check_claims(results, first_rounds(results), None)
    judging.save_claims(tmp_path / "claims.csv", claims)
    judging.save_choices(tmp_path / "choices.csv", rows)
    assert judging.read_choices(tmp_path / "choices.csv") == rows
    (axes,) = choices_figure(results, tmp_path / "claims.csv", tmp_path / "choices.csv").axes
    lines = [label.get_text() for label in axes.get_yticklabels()]
    choices = {heading: choice for (choice, _), heading in READINGS.items()}
    columns = {
        round(label.get_position()[0], 3): choices.get(label.get_text(), "cleaning")
        for label in axes.get_xticklabels()
    }
    centres = [patch.get_center() for patch in axes.patches if isinstance(patch, Rectangle)]
    shaded = {(lines[round(y)], columns[round(x, 3)]) for x, y in centres}
    named = zip(judging.RULES, claims, strict=True)
    assert shaded == {(LABELS[name], c) for name, claim in named for c in claim.deciding_choices}
    assert (LABELS["bias"], "bandwidth") in shaded


def test_a_shaded_choice_whose_marks_are_all_alike_is_starred():
    (axes,) = choices_figure(RESULTS, REFERENCE / "claims.csv", REFERENCE / "choices.csv").axes
    lines = [label.get_text() for label in axes.get_yticklabels()]
    stars = [lines[text.get_position()[1]] for text in axes.texts if text.get_text() == "*"]
    assert stars == [LABELS["variance"]] * 2  # under the bandwidth and the kernel
