"""Binary files are read where pandas can, and named where it cannot."""

import gzip
import io
import pickle
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tensorfe as tf
from tensorfe.inputs.files import archives, layout

TABLE = pd.DataFrame(
    {
        "shop": ["Café", "007", None],
        "day": pd.to_datetime(["1991-06-13", "1991-06-20", "1991-07-04"]),
        "price": [1.104, 812.0, np.nan],
        "units": [1200, 7, 15000],
    }
)
TEXT = b"a,b\n1,2\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.dta"


def zipped(name="table.csv", patch=None):
    """A zip, with one byte of its directory entry changed."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, TEXT)
    content = bytearray(buffer.getvalue())
    for offset, value in (patch or {}).items():
        content[content.index(b"PK\x01\x02") + offset] = value
    return bytes(content)


@pytest.mark.slow
@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("compression", ["", ".gz", ".zip"])
def test_stata(path, version, compression):
    path = path.with_suffix(f".dta{compression}")
    TABLE.to_stata(path, version=version, write_index=False)
    assert_frame_equal(tf.read_table(path), TABLE, check_dtype=False)
    assert tf.read_table(path, ["UNITS"]).to_dict("list") == {"UNITS": [1200, 7, 15000]}


def test_stata_labels_name_levels_unless_they_repeat(path):
    frame = pd.DataFrame({"term": [1, 2]})
    frame.to_stata(path, value_labels={"term": {1: "Q1 2021", 2: "Q4 2020"}})
    term = tf.read_table(path).term
    assert term.tolist() == ["Q1 2021", "Q4 2020"] and not term.cat.ordered
    frame.to_stata(path, value_labels={"term": {1: "same", 2: "same"}})
    assert tf.read_table(path).term.tolist() == [1, 2]


def test_a_cut_stata_file_is_named(path):
    TABLE.to_stata(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="cannot be read as Stata"):
        tf.read_table(path)


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_arrow_files_with_ids_in_the_index(path, writer):
    pytest.importorskip("pyarrow")
    path = path.with_suffix(writer.replace("to_", "."))
    getattr(TABLE.set_index(["shop", "day"]), writer)(path)
    assert_frame_equal(tf.read_table(path), TABLE)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_excel_tables_are_found_below_a_title_and_by_sheet(path):
    pytest.importorskip("openpyxl")
    path = path.with_suffix(".XLSX")
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["None"]}).to_excel(book, sheet_name="about", index=False)
        TABLE.to_excel(book, sheet_name="sales", index=False, startrow=2, startcol=1)
        book.sheets["sales"]["A1"] = "Sales, weekly"
    assert_frame_equal(tf.read_table(path), TABLE)
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        TABLE.to_excel(book, sheet_name="all", index=False)
        TABLE[:2].to_excel(book, sheet_name="June", index=False)
    with pytest.raises(ValueError, match=r"\['all', 'June'\].*sheet="):
        tf.read_table(path)
    assert_frame_equal(tf.read_table(path, sheet="June"), TABLE[:2])


def test_excel_numbers_stored_as_text_are_read_as_in_a_text_file(path):
    pytest.importorskip("openpyxl")
    frame = pd.DataFrame({"price": ["3,49", "0,5"], "units": ["1.200", "7"]})
    frame.to_excel(path.with_suffix(".xlsx"), index=False)
    assert tf.read_table(path.with_suffix(".xlsx")).to_numpy().tolist() == [[3.49, 1200], [0.5, 7]]


@pytest.mark.parametrize(
    "content, suffix, engine",
    [(b"PAR1\x15\x04", ".parquet", "pyarrow"), (zipped("xl/workbook.xml"), ".xlsx", "openpyxl")],
)
def test_a_missing_engine_gets_the_line_to_install_it(path, monkeypatch, content, suffix, engine):
    monkeypatch.setitem(sys.modules, engine, None)
    path.with_suffix(suffix).write_bytes(content)
    with pytest.raises(ValueError, match=f"pip install {engine}"):
        tf.read_table(path.with_suffix(suffix))


@pytest.mark.parametrize(
    "suffix, content, message",
    [
        (".RData", gzip.compress(b"RDX3\nX\n\0\0\0\3" + bytes(60)), "a .rdata file"),
        (".json", TABLE.to_json(orient="records", date_format="iso").encode(), "as CSV"),
        (".tar.gz", gzip.compress(tarfile.TarInfo("table.csv").tobuf()), "a .tar file"),
        (".csv.gz", gzip.compress(b"<html>Sign in</html>"), "web page"),
        (".zip", zipped(patch={10: 9}), "method is not supported. Unpack"),
        (".zip", zipped(patch={8: 1}), "password"),
        (".csv", bytes(900) + b"other", "not text"),
        (".csv", pickle.dumps(TABLE), "suffix wrong"),
        (".csv", zipped(), "suffix wrong"),
        (".csv.gz", TEXT, "not what its suffix says"),
        (".dta", TEXT, "suffix wrong"),
    ],
)
def test_another_format_or_a_wrong_suffix_is_named(path, suffix, content, message):
    path.with_suffix(suffix).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        tf.read_table(path.with_suffix(suffix))


@pytest.mark.parametrize("suffix, content", [(".gz", gzip.compress(TEXT)), (".zip", zipped())])
def test_an_archive_is_read_up_to_the_limit_and_no_further(path, monkeypatch, suffix, content):
    path.with_suffix(suffix).write_bytes(content)
    monkeypatch.setattr(archives, "MAX_UNPACKED", len(TEXT))
    assert tf.read_table(path.with_suffix(suffix)).b.tolist() == [2]
    monkeypatch.setattr(archives, "MAX_UNPACKED", len(TEXT) - 1)
    with pytest.raises(ValueError, match="more than the limit"):
        tf.read_table(path.with_suffix(suffix))


def test_an_endless_line_is_refused(path):
    path = path.with_suffix(".csv")
    path.write_bytes(b"a" * layout.MAX_LINE)
    with pytest.raises(ValueError, match="line beyond the limit"):
        tf.read_table(path)
