"""Getting the raw files, from a loopback server."""

import hashlib
import shutil
import time
from pathlib import Path

import pytest
from support.author import defaults

from tensorfe.replication.beer.barley import read_barley
from tensorfe.replication.beer.dominicks import week_start
from tensorfe.replication.beer.sources import Search
from tensorfe.replication.beer.synthetic import write_synthetic


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    write_synthetic(folder, 1, -2.5, block=(14, 12), universe=(16, 12), last_week=130)
    shutil.make_archive(folder / "wber", "zip", folder, "wber.csv")
    return folder


@pytest.fixture
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr(time, "sleep", asked.append)
    return asked


@pytest.fixture
def fetch(made, server, waits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server.replies["/barley"] = [(made / "barley.csv").read_bytes()]
    urls = {"sales": ["/first", "/second"], "barley": ["/barley", "/other"], "products": []}
    urls["barley_bls"] = ["/bls"]
    server.replies["/bls"] = server.replies["/barley"]
    urls = {role: [server.url(path) for path in paths] for role, paths in urls.items()}
    beer = {
        "source": "kilts",
        "urls": urls,
        "timeout": 0.3,
        "attempts": 3,
        "sample": defaults()["beer"]["sample"],
    }

    def fetch(placed=(), offline=False):
        search = Search(beer, dict(placed), offline)
        return search.sources() | {"failed": search.failed}

    return fetch


def test_a_download_is_retried_recorded_and_not_repeated(made, server, fetch):
    archive = (made / "wber.zip").read_bytes()
    server.replies |= {"/first": [404], "/second": [503, ("cut", archive), archive]}
    sales = fetch()["files"]["sales"]
    assert server.requests == ["/first"] * 3 + ["/second"] * 3 + ["/barley", "/bls"]
    assert sales["source"] == server.url("/second")
    assert sales["sha256"] == hashlib.sha256((made / "wber.csv").read_bytes()).hexdigest()
    assert sales["archive_sha256"] == hashlib.sha256(archive).hexdigest()
    assert fetch()["files"]["sales"] == sales
    assert server.requests[8:] == ["/first"] * 3  # only the one that failed


@pytest.mark.parametrize(
    "reply, message",
    [
        (lambda archive: b"<!DOCTYPE html><title>Sign in</title>", "not a zip file"),
        (lambda archive: archive[:5000], "truncated or damaged archive"),
        (lambda archive: archive[:-5000] + bytes(50) + archive[-4950:], "damaged archive"),
        (lambda archive: ("cut", archive), "IncompleteRead"),
        (lambda archive: ("unsized", archive[:5000]), "truncated or damaged archive"),
        (lambda archive: (429, {"Retry-After": 3600}), "429"),
        (lambda archive: "stall", "timed out"),
    ],
)
def test_a_bad_download_is_explained_and_never_used(made, server, fetch, reply, message):
    server.replies["/first"] = [reply((made / "wber.zip").read_bytes())]
    assert message in fetch()["problems"]["sales"]
    assert not fetch(offline=True)["files"]


def test_placed_files_and_offline_runs_make_no_request(made, server, fetch):
    assert "offline" in fetch(offline=True)["problems"]["sales"]
    placed = {"sales": str(made / "wber.csv"), "barley": str(made / "barley.csv")}
    placed["barley_bls"] = placed["barley"]
    assert set(fetch(placed)["files"]) == set(placed)
    assert not server.requests


def test_a_barley_series_that_starts_too_late_gives_way_to_the_next(made, server, fetch):
    server.replies["/barley"] = [b"DATE,PBARLUSDM\n1991-06-01,.\n1992-01-01,90.5\n"]
    assert "such as 1991-06" in fetch({"sales": str(made / "wber.csv")})["problems"]["barley"]
    server.replies["/other"] = [(made / "barley.csv").read_bytes()]
    found = fetch({"sales": str(made / "wber.csv")})
    assert found["files"]["barley"]["source"] == server.url("/other")


def test_requests_carry_urllibs_own_user_agent(server, fetch):
    fetch()
    assert {agent.partition("/")[0] for agent in server.agents} == {"Python-urllib"}


def test_a_source_that_failed_is_tried_again_though_another_stood_in(made, server, fetch):
    placed = {"sales": str(made / "wber.csv")}
    server.replies |= {"/other": server.replies["/barley"], "/barley": [503]}
    assert fetch(placed)["failed"] == [server.url("/barley")]
    server.replies["/barley"] = server.replies["/other"]
    found = fetch(placed)
    assert (found["files"]["barley"]["source"], found["failed"]) == (server.url("/barley"), [])


def test_the_bls_series_never_stands_in_for_the_world_price(made, server, fetch):
    index = (made / "barley.csv").read_bytes().replace(b"SYNTHETIC", b"WPU01220101")
    server.replies |= {"/barley": [404], "/other": [index], "/bls": [index]}
    found = fetch({"sales": str(made / "wber.csv")})
    assert set(found["files"]) == {"sales", "barley_bls"}
    assert "cannot stand in" in found["problems"]["barley"]


def test_the_pink_sheet_as_it_is_published_gives_the_references_prices(real_data):
    dates = week_start([91, 317])
    files = map(real_data, ["CMO-Historical-Data-Monthly.csv", "barley.csv"])
    sheet, column = (read_barley(file, dates)["1991-06":"1995-10"] for file in files)
    assert sheet.tolist() == pytest.approx(column.tolist(), rel=1e-12)


def test_barley_is_found_among_the_pink_sheets_other_columns(tmp_path):
    lines = ["Commodity prices,,", ",Maize,Barley", ",($/mt),($/mt)", ",MAIZE,BARLEY"]
    lines += ["1991M05,…,…", "1991M06,1.5,70.5", "1991M07,2.5,90"]
    (tmp_path / "barley.csv").write_text("\n".join(lines), encoding="utf-8")
    prices = read_barley(tmp_path / "barley.csv", week_start([91, 96]))
    assert prices.dropna().tolist() == [70.5, 90]


def test_a_download_that_was_damaged_later_is_fetched_again(made, server, fetch):
    server.replies["/first"] = [(made / "wber.zip").read_bytes()]
    first = fetch()["files"]["sales"]
    Path(first["path"]).write_bytes(Path(first["path"]).read_bytes()[:40])
    assert not fetch(offline=True)["files"]
    assert fetch()["files"]["sales"]["sha256"] == first["sha256"]
