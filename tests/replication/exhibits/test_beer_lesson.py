"""The paragraph on the readings says what their table does, and no more."""

from support.author import ROWS

from tensorfe.replication.exhibits.beer_lesson import Lesson
from tensorfe.replication.exhibits.dataset_labels import changes_text

COLUMNS = ("OLS", "Additive", "IV", "Weighted", "Factor Product", "Factor Store", "Factor Time")
PRINTED = (1.304, -0.069, -3.393, -3.115, -2.786, -0.098, -0.033)
BY_NAME = changes_text({"product": "name"})
BY_NAME_AND_OUNCE = changes_text({"product": "name", "quantity": "ounces"})


def row(name, slopes, distance="", note=""):
    others = {"reading": name, "Distance": distance, "Note": note, "built from": "A copy."}
    return dict(zip(COLUMNS, map(str, slopes), strict=True)) | others


def rows(by_name=-0.06, note=""):
    return [
        row("headline", [0.2, -1.85, 9, -1.6, -1.6, -1.7, -2], "2"),
        row("merged", [0.6, by_name, 9, 0, 0, 0.1, 0.18], "1.5", f"{BY_NAME} {note}"),
        row("ounces", [-2.4, -3.92, 9, -3.58, -3.21, -3.9, -3.8], "1.7", BY_NAME_AND_OUNCE),
        row("bundles", [""] * len(ROWS), note="Not possible. No bundles."),
    ]


def test_it_says_which_rows_each_reading_gives_and_how_they_were_found():
    said = Lesson.from_rows(rows()).paragraph()
    for words in [
        "under 3 readings of it, and no reading gives more than 2 of its 7 rows",
        "“merged” gives additive effects and factors by store; “ounces” gives weighted-within.",
        "The headline, on which we judge, gives none.",
        "No reading gives pooled OLS, pooled IV, factors by product or factors by time.",
        "−1.85 when each pack size (UPC) is a product, −0.06 when",
        "−3.92 when they are added up as ounces",
        "may come from how products were defined",
        "about 80 variants, which is not stored",
        "“merged”, was picked by looking",
        "do not allow 1 more",
    ]:
        assert words in said
    assert "converge" not in said


def test_other_results_give_another_lesson():
    assert "may come from" not in Lesson.from_rows(rows(by_name=-1.9)).paragraph()
    found = Lesson.from_rows([row("headline", PRINTED, "0"), *rows()[1:]]).paragraph()
    assert "one reading gives all its rows" in found
    assert "No reading gives" not in found
    assert "may come from" not in found
    without_iv = Lesson.from_rows([r | {"IV": ""} for r in rows()]).paragraph()
    assert "No reading could estimate pooled IV." in without_iv
    assert "gives pooled OLS, factors by product" in without_iv


def test_it_owns_up_to_a_fit_that_did_not_converge_if_it_counts_it():
    for column, is_counted in [("Factor Store", True), ("Factor Time", False)]:
        said = Lesson.from_rows(rows(note=f"Reached no minimum: {column}.")).paragraph()
        assert ("reached no minimum" in said) == is_counted
