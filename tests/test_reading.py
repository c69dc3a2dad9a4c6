"""However a table was saved, read_table gives the same frame or says why it cannot."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tensorfe as tf

CLEAN = """shop,day,price,units
Café,1991-06-13,3.49,1200
Süd,1991-06-20,1234.5,7
NA,1991-07-04,0.125,15000
"""
EXPECTED = pd.DataFrame(
    {
        "shop": ["Café", "Süd", "NA"],
        "day": pd.to_datetime(["1991-06-13", "1991-06-20", "1991-07-04"]).as_unit("us"),
        "price": [3.49, 1234.5, 0.125],
        "units": [1200, 7, 15000],
    }
)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def dated(spelling):
    days = EXPECTED.day.dt.strftime(spelling)
    return EXPECTED.assign(day=days).to_csv(index=False)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tf.read_table(path, **options)

    return read


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", " | "),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "european thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "title": "Sales, weekly\nExported:,2024-01-31,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("Süd", "shop,day,price,units\nSüd"),
    "footnote": CLEAN + "\nSource: made up\n",
    **{s: dated(s) for s in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%B %d, %Y", "%d-%b-%y %H:%M")},
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table_saved_another_way(read, name):
    assert_frame_equal(read(SAME[name]), EXPECTED)


def test_columns_are_found_in_any_case(read):
    table = read(CLEAN.replace("price", " PRICE"), columns=["units", "price"])
    assert_frame_equal(table, EXPECTED[["units", "price"]])


def test_a_legacy_code_page_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert_frame_equal(read(CLEAN.encode("cp1252")), EXPECTED)
    assert_frame_equal(read(CLEAN.encode("mac-roman"), encoding="mac-roman"), EXPECTED)


@pytest.mark.parametrize(
    "content, message, option, value",
    [
        ("a;b\n1;1.200\n2;3.400\n", "decimal", {"decimal": ","}, 1200),
        ('a,b\n1,"1,200"\n2,7\n', "decimal", {"decimal": ","}, 1.2),
        (
            "a,b\n1,01/02/1991\n2,03/04/1991\n",
            "day-first",
            {"dayfirst": True},
            pd.Timestamp("1991-02-01"),
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, content, message, option, value):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **option).b[0] == value


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ("\n<!DOCTYPE html><html>Sign in</html>", "web page"),
        (zipped(table=CLEAN)[:-30], "truncated"),
        (gzip.compress(CLEAN.encode())[:-12], "truncated"),
        (zipped(one=CLEAN, two=CLEAN), "should hold one table"),
        (CLEAN[:-12], "line 4: 3 fields"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 3: 5 fields"),
        (CLEAN.replace("units", "price"), "2 columns that could be 'price'"),
        ("a,b\n1,15/01/63\n2,15/01/92\n", "century"),
    ],
)
def test_damage_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_ids_keep_their_zeros_and_digits(read):
    table = read(
        "zip,long,code\n01234,12345678901234567890123,1_2\n1234,12345678901234567890124,12\n"
    )
    assert (table.nunique() == 2).all()


@pytest.mark.parametrize("seed", range(5))
def test_floats_survive_exactly(read, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        rng.standard_normal((40, 3)) * 10.0 ** rng.integers(-9, 9, (40, 3)), columns=list("abc")
    )
    separator, decimal = [(",", "."), (";", ","), ("\t", ","), ("|", "."), (",", ",")][seed]
    text = frame.to_csv(index=False, sep=separator, decimal=decimal)
    assert_frame_equal(read(text), frame, check_exact=True)
