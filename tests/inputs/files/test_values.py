"""A column of text becomes numbers only where that loses nothing."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tensorfe as tf
from tensorfe.inputs.columns import numeric


@pytest.fixture
def read(tmp_path):
    def read(text, /, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tf.read_table(tmp_path / "table.csv", **options)

    return read


def test_a_likely_decimal_point_is_taken_with_a_warning(read):
    content = "a\tb\n1\t1.104\n2\t2.250\n"
    with pytest.warns(UserWarning, match="decimal="):
        assert read(content).b[0] == 1.104


@pytest.mark.filterwarnings("ignore:.*stays text")
@pytest.mark.parametrize(
    "ids",
    [
        "0101.10 0101.21 8703.10",
        "1.1 1.10 1.2",
        "250.01 250.010",
        "1E5 10E4 123",
        "2e3 2000",
        "98 99 00 01",
        "2020.9 2020.10 2020.11",
        "9007199254740992 9007199254740993 NA",
    ],
)
def test_ids_that_look_like_numbers_stay_text(read, ids):
    table = read("id;y\n" + "".join(f"{name};1,5\n" for name in ids.split()))
    assert table.id.fillna("NA").tolist() == ids.split()
    assert (table.y == 1.5).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "numbers", ["0 0.0 0.5", "3 3.00 30", "1e+05 2", "1e5 2.5", "-1.5 1.5 1.50", "2020.25 2020.5"]
)
def test_numbers_that_look_like_ids_stay_numbers(read, numbers):
    table = read("id,y\n" + "".join(f"a,{text}\n" for text in numbers.split()))
    assert table.y.tolist() == [float(text) for text in numbers.split()]


def test_a_variable_that_stays_text_still_serves(read):
    with pytest.warns(UserWarning, match="'1.50' and '1.5'"):
        table = read("id,y\na,1.5\nb,1.50\nc,..\n")
    assert_array_equal(numeric(table, "y"), [1.5, 1.5, np.nan])


def test_any_column_can_be_left_as_text(read):
    assert read("ID,y\n1.10,2\n1.20,3\n", text="id").ID.tolist() == ["1.10", "1.20"]


@pytest.mark.parametrize("yes, no", [("TRUE", "FALSE"), ("True", "false"), "TF", ("Yes", "no")])
def test_truth_values_serve_as_dummies(read, yes, no):
    table = read(f"id,full,gappy\na,{yes},\nb,{no},{yes}\nc,{no},{no}\n")
    assert_array_equal(numeric(table, "full"), [1, 0, 0])
    assert_array_equal(numeric(table, "gappy"), [np.nan, 1, 0])
    assert (table.full.dtype == bool) == (len(yes) == 4)


@pytest.mark.parametrize(
    "codes", ["10.1 10.2 11.3", "8471.30 8471.41 8528.72", "1.1 1.2 2", "10.1 0 -9", "1. 2. 3."]
)
@pytest.mark.parametrize("values", ["1.200 980 12.345", "1.234 2.345 12.345", "1,200 980 12,345"])
@pytest.mark.parametrize("separator", ";\t,")
def test_a_column_of_codes_does_not_prove_a_decimal_point(read, codes, values, separator):
    def outcome(*columns):
        rows = (separator.join(f'"{cell}"' for cell in row) for row in zip(*columns, strict=True))
        with warnings.catch_warnings(action="error"):
            try:
                return read("\n".join(rows)).q.tolist()
            except (ValueError, UserWarning) as doubt:
                assert "decimal=" in str(doubt)
                return "in doubt"

    columns = ["year", *["2020"] * 3], ["q", *values.split()]
    with_codes = outcome(["nace", *codes.split()], *columns)
    if separator == "," and "," in values:  # as an English spreadsheet saves prices and thousands
        assert with_codes == [1200, 980, 12345]
    elif separator == "," and values == "1.234 2.345 12.345":
        assert with_codes == outcome(*columns) == [1.234, 2.345, 12.345]
    else:
        assert with_codes == outcome(*columns) == "in doubt"


@pytest.mark.parametrize("proof, q", [("0.5", 1.2), ("-10.1", 1.2), ("10,1", 1200)])
def test_a_column_that_is_no_code_settles_the_decimal_mark(read, proof, q):
    assert read(f"p;q\n{proof};1.200\n3;980\n").q.tolist() == [q, 980]


@pytest.mark.parametrize("separator", ";\t,")
def test_a_long_code_leaves_a_doubt_that_a_measure_at_full_precision_does_not(read, separator):
    rows = "hs;q\n{};1.200\n8528.720;980\n".replace(";", separator)
    with pytest.raises(ValueError, match=r"'1\.200'.*decimal="):
        read(rows.format("8471.300100"))
    with warnings.catch_warnings(action="error"):
        assert read(rows.format("3.14159265359")).q.tolist() == [1.2, 980]


@pytest.mark.parametrize("label", ["Total", "GRAND TOTAL", "France Total", "Subtotal:", "Summe"])
def test_rows_of_totals_are_pointed_out_when_they_enter_a_panel(read, label):
    rows = [f"{firm},{t},{t * t},{t}" for firm in ("Totally", "Sumo", label) for t in (1, 2, 3)]
    table = read("\n".join(["firm,t,y,x", *rows]))
    with pytest.warns(UserWarning, match=f"rows with firm='{label}' count as observations"):
        assert tf.Panel.from_frame(table, "y", "x", ["firm", "t"]).shape == (3, 3)
