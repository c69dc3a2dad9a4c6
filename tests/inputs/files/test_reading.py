"""However a table was saved, read_table gives the same frame or says why it cannot."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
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
        suffixes = {b"PK": ".zip", b"\x1f\x8b": ".gz", b"BZ": ".bz2", b"\xfd7": ".xz"}
        path = tmp_path / f"table.csv{suffixes.get(content[:2], '')}"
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
    "a zip from a Mac": zipped(table=CLEAN, **{"__MACOSX/._table": "resources"}),
    "xz": lzma.compress(CLEAN.encode()),
    **{f"bzip2 -{level}": bz2.compress(CLEAN.encode(), level) for level in (1, 5, 9)},
}


@pytest.mark.slow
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
        ("a\tb\n1\t1.104\n2\t812\n", "decimal", {"decimal": ","}, 1104),
        ("a|b\n1|1.104\n2|812\n", "decimal", {"decimal": "."}, 1.104),
        ("a b\n1 -1.104\n2 812\n3 NA\n", "decimal", {"decimal": ","}, -1104),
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
        (bz2.compress(CLEAN.encode())[:40] + bytes(99), "damaged"),
        (zipped(one=CLEAN, two=CLEAN), "should hold one table"),
        (CLEAN[:-12], "line 4: 3 fields"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 3: 5 fields"),
        ("id,price\n1,3,49\n2,4,50\n", "no header|3 fields"),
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


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gap", ["", "NA", ".", "..", ":", "n.a.", ".a", "#DIV/0!"])
@pytest.mark.parametrize("ids, values", [(1, 1), (2, 1), (2, 2), (3, 1), (3, 4)])
@pytest.mark.parametrize("gaps, title", [(1, ""), (2, ""), (2, "Sales\n\n"), (70, "")])
def test_rows_without_values_do_not_become_the_header(read, gap, ids, values, gaps, title):
    names = ["from", "to", "period"][:ids] + ["y", "x", "z", "w"][:values]
    rows = [
        [f"a{n}", f"b{n % 3}", f"c{n % 2}"][:ids] + [gap if n < gaps else "2.5"] * values
        for n in range(gaps + 4)
    ]
    table = read(title + "\n".join(map(",".join, [names, *rows])))
    assert list(table) == names
    assert table.y.fillna(0).tolist() == [0] * gaps + [2.5] * 4


def test_years_may_head_columns_above_rows_without_values(read):
    table = read("name,code,unit,1990,1991\nA,a,kg,..,..\nB,b,kg,..,..\nC,c,kg,1,2\n")
    assert table["1991"].fillna(0).tolist() == [0, 0, 2]


@pytest.mark.parametrize("separator, quote", [(" ", '"'), ("\t", '"'), (",", '"'), ("\t", "")])
def test_row_names_from_r_get_a_column_of_their_own(read, separator, quote):
    text = '"shop" "sold" "y"\n"1" "a" TRUE NA\n"2" "a" FALSE 2.5\n"7" "b" NA 1e+05\n'
    table = read(text.replace(" ", separator).replace('"', quote))
    assert list(table) == ["unnamed_1", "shop", "sold", "y"]
    assert table.shop.tolist() == ["a", "a", "b"]
    assert_array_equal(table.y, [np.nan, 2.5, 1e5])


@pytest.mark.parametrize("title", ["", "Sales, weekly\n"])
@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize("kept", [(0, 1, 2, 3), (0, 3), (0, 1, 3), (3, 0), (0, 3, 4)])
def test_a_decimal_comma_is_never_taken_for_the_separator(read, title, separator, kept):
    rows = [["brand", "shop", "year", "price", "cost"]]
    rows += [[b, s, str(y), "3,10", "2,5"] for b in "AB" for s in "NS" for y in range(2001, 2004)]
    table = read(title + "\n".join(separator.join(row[k] for k in kept) for row in rows))
    assert list(table) == [rows[0][k] for k in kept] and table.price.tolist() == [3.1] * 12


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", ["Café", "Müller", "Šibenik", "O’Hare"])
def test_rows_in_two_encodings_are_refused(read, order, name):
    parts = [f"{name},1\n".encode(encoding) * 3000 for encoding in ("utf-8", "cp1252")]
    with pytest.raises(ValueError, match=r"partly in UTF-8|usual encoding"):
        read(b"shop,y\n" + b"".join(parts[::order]))


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_any_names_come_back_as_they_were_written(read, encoding):
    names = ["Café", "Süd", "Ñuñoa", "Åre", "Œuf", "£5 deal", "Côte d’Ivoire", "SÃO", "a", "ß"]
    names += ["Łódź", "東京", "Київ", "ρ×σ", "🍺"] if encoding != "cp1252" else []
    rng = np.random.default_rng(0)
    for rows in rng.integers(1, 30, 60):
        shops = rng.choice(rng.choice(names, 2), rows).tolist()
        text = "shop,y\n" + "".join(f"{shop},{rng.integers(99)}\n" for shop in shops)
        assert read(text.encode(encoding)).shop.tolist() == shops
