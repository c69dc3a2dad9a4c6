"""The public copy as a second source, from a small R data file and a loopback server."""

import hashlib
import shutil
from pathlib import Path

import pandas as pd
import pytest
import rdata
from support import author

from tensorfe.replication.beer import origin, sources
from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.exhibits.datasets import dataset_figures, sample_tables
from tensorfe.replication.exhibits.datasets.beer_lesson import lesson_figure
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.loadings import loadings_figure
from tensorfe.replication.exhibits.datasets.placebo import placebo_table
from tensorfe.replication.files import read_json
from tensorfe.replication.verdicts.beer_readings import beer_claims

BEER, NAME = author.defaults()["beer"], "dominicks-beer.rda"
SOME = ("by name", "by ounce", "zeros kept", "zeros in price", "bundle price", "bad rows kept")
READINGS = {name: BEER["readings"][name] for name in SOME}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kilts")
    write_synthetic(folder, 1, -2.5, block=(9, 8), universe=(12, 10), last_week=130, carried=1)
    author.write_copy(folder, author.write_products(folder))
    return folder


@pytest.fixture(scope="module")
def body(made):
    return (made / NAME).read_bytes()


@pytest.fixture
def fetch(server, body, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    digest = hashlib.sha256(body).hexdigest()

    def fetch(placed=(), offline=False, source="auto", pin=digest):
        urls = {role: [server.url(f"/{role}")] for role in BEER["urls"]}
        urls["copy"][0] += f"#sha256={pin}" if pin else ""
        beer = BEER | {"urls": urls, "attempts": 1, "source": source}
        return sources.Search(beer, dict(placed), offline).sources()

    return fetch


@pytest.fixture(scope="module")
def copied(made, body, tmp_path_factory):
    """The folder of a run on the copy alone, taken for the one on record."""
    folder = tmp_path_factory.mktemp("copy")
    for name in (NAME, "barley.csv"):
        shutil.copy(made / name, folder)
    with pytest.MonkeyPatch.context() as patch:
        for module in (origin, sources):
            patch.setattr(module, "COPY_SHA256", hashlib.sha256(body).hexdigest())
        author.stage(folder, READINGS, {}, rank=1)
    return folder


def test_the_copy_is_fetched_only_when_the_kilts_file_cannot_be(made, body, server, fetch):
    server.replies["/copy"] = [body]
    assert "404" in fetch(source="kilts")["problems"]["sales"]
    assert server.requests == ["/sales"]
    found = fetch()
    assert Path(found["files"]["sales"]["path"]).read_bytes() == body
    assert "404" in found["problems"]["sales"]
    assert fetch(offline=True)["files"]["sales"] == found["files"]["sales"]

    server.replies["/sales"] = [
        Path(shutil.make_archive("w", "zip", made, "wber.csv")).read_bytes()
    ]
    assert fetch(source="copy")["files"]["sales"] == found["files"]["sales"]
    assert fetch({"copy": str(made / NAME)})["files"]["sales"]["path"].endswith("wber.zip")
    assert server.requests.count("/copy") == 1


@pytest.mark.parametrize("pin", ["", "0" * 64])
def test_a_download_with_another_hash_is_refused_and_leaves_nothing(body, server, fetch, pin):
    server.replies["/copy"] = [body]
    problem = fetch(pin=pin)["problems"]["sales"]
    assert "does not match the known hash" in problem
    assert not list(Path("data/raw/downloads").glob("*/*"))


@pytest.mark.parametrize(
    "write, cause",
    [
        (lambda path, body: path.write_bytes(body[:-200]), "cannot be read"),
        (lambda path, body: path.write_bytes(b""), "cannot be read"),
        (lambda path, body: path.write_text("<html>Not found</html>"), "cannot be read"),
        (lambda path, body: rdata.write_rda(path, {"wber": 1.0}), "no data frame called 'wber'"),
        (
            lambda path, body: rdata.write_rda(
                path, {name: pd.DataFrame({"STORE": [1.0]}) for name in ("wber", "upc")}
            ),
            "no column 'UPC'",
        ),
    ],
)
def test_a_faulty_copy_is_named_and_stops_nothing(body, fetch, write, cause):
    write(Path(NAME), body)
    problem = fetch({"copy": NAME}, offline=True)["problems"]["sales"]
    assert NAME in problem
    assert cause in problem


def test_the_real_copy_has_the_hash_on_record(real_data):
    assert sources.file_hash(real_data(NAME)) == sources.COPY_SHA256


@pytest.mark.slow
def test_both_sources_give_the_same_estimates(made, copied):
    kilts, copy = author.stage(made, READINGS, {}, rank=1), author.staged(copied)
    assert not kilts["files"]["sales"].get("is_copy")
    assert (made / "panel.csv").read_text().count("\n") == kilts["account"]["cells"] + 1 < 1800
    for reading in ("headline", "by ounce", "zeros kept"):
        first, second = (dataset["fits"].table(reading) for dataset in (kilts, copy))
        for name in ("pooled_ols", "pooled_iv", "additive_fe"):
            assert first[name].estimate == pytest.approx(second[name].estimate, rel=1e-9)


@pytest.mark.slow
def test_what_the_copy_cannot_give_is_listed_with_the_reason(copied):
    rows = sample_tables.readings_table(author.staged(copied)).rows
    assert {r[0].value: r[-1].value for r in rows if r[-1].value.startswith("Not possible")} == {
        "by name": "Not possible. The products' names are not known. There is no upcber.csv.",
        "zeros in price": "Not possible. The public copy has no rows for weeks without sales.",
        "bundle price": "Not possible. The public copy has no bundle prices.",
        "bad rows kept": "Not possible. The public copy has no rows with OK = 0.",
    }


@pytest.mark.slow
def test_a_headline_that_the_copy_cannot_give_is_refused(made, tmp_path):
    shutil.copy(made / NAME, tmp_path)
    with pytest.raises(ValueError, match=r"beer\.sample is not possible .* no bundle prices"):
        author.stage(tmp_path, {}, {"divide_by_qty": False})


@pytest.mark.slow
def test_every_exhibit_and_claim_names_the_copy_and_the_barley_series(copied):
    beer = author.staged(copied)
    tables = table1, placebo_table, sample_tables.readings_table, sample_tables.whole_table
    figures = dataset_figures.figure1, dataset_figures.scree, dataset_figures.readings
    evidence = [claim.evidence for claim, _ in beer_claims(beer)]
    assert evidence
    said = [table(beer).basis for table in tables] + evidence
    said += [f(beer).get_label() for f in (*figures, loadings_figure, lesson_figure)]
    for words in (" ".join(text.split()) for text in said):
        assert "a public copy" in words
        assert "the series headed “SYNTHETIC” in barley.csv (placed by hand)" in words
    missing = 10 * 9 * 20 - len(pd.read_csv(copied / "panel.csv"))
    assert f"; {missing} of its cells are missing" in table1(beer).markdown()


@pytest.mark.slow
def test_the_lesson_describes_a_reading_by_its_rule_and_not_by_its_name(copied):
    beer = author.staged(copied)

    def described():
        return [text.get_text() for text in lesson_figure(beer).axes[0].texts]

    assert described() == ["", "no sales as 0, in log(1 + x); the best sellers"]
    rule = beer["readings"]["zeros kept"]["sample"]
    rule |= {"zeros": "missing", "pick": "fullest", "first_week": 95}
    assert described() == ["", "first_week = 95"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "sales, rows, trusted, words",
    [
        ({"sha256": origin.FULL_FILE_SHA256}, 3_990_672, False, "Built from the full"),
        ({"archive_sha256": origin.FULL_ZIP_SHA256}, 3_990_672, False, "Built from the full"),
        ({"source": BEER["urls"]["sales"][0]}, 3_990_672, False, "not the one on record"),
        ({}, 3_990_672, True, "not the one on record"),
        ({"sha256": sources.COPY_SHA256}, 1_600_572, False, "Built from a public copy"),
        ({}, 3_990_672, False, "NOT THE PAPER'S"),
        ({"source": BEER["urls"]["sales"][0]}, 10_296, True, "NOT THE PAPER'S"),
    ],
)
def test_only_the_full_file_and_the_copy_on_record_are_judged(copied, sales, rows, trusted, words):
    account = read_json(copied / "sample.json")
    account["file"] = origin.FULL_FILE_COUNTS | {"rows": rows}
    account["sources"]["files"]["sales"] |= {"sha256": "0"} | sales
    found = origin.origin(account, trusted)
    assert words in found["basis"]
    assert found["is_judged"] == ("NOT" not in words)
    assert (found["kind"] == "full file") == (found["is_judged"] and "copy" not in found["source"])


@pytest.mark.slow
def test_a_barley_series_is_named_by_its_address_and_not_by_its_heading(copied):
    account = read_json(copied / "sample.json")
    account["barley"]["series"] = "PBARLUSDM"
    assert "IMF" not in origin.origin(account, False)["basis"]
    account["sources"]["files"]["barley"]["source"] = BEER["urls"]["barley"][1]
    assert "IMF" in origin.origin(account, False)["basis"]
