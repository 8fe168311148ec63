import json
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from data import load
from data.services import requests
from tests.services import VALUES, services


@pytest.fixture
def server():
    with services() as running:
        yield running


def snapshot():
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("in").iterdir()}


@pytest.mark.parametrize("links", [True, False])
def test_all_pages_arrive_and_an_unchanged_reply_leaves_files_alone(campak, server, links):
    server.links = links
    assert campak("fetch", "--data", "in", *server.flags).code == 0
    table = load(["in"], bundled=False).yearly
    assert table["year"].tolist() == list(server.years)
    assert table.iloc[-1, 2:].tolist() == list(VALUES.values())
    before = snapshot()
    assert campak("fetch", "--data", "in", *server.flags).out.count("unchanged") == 6
    assert snapshot() == before


@pytest.mark.parametrize("fault", ["empty", "cut", "shorter", "slow", 500, 404])
def test_a_bad_reply_keeps_the_old_data(campak, server, fault):
    campak("fetch", "--data", "in", *server.flags)
    before, server.fault = snapshot(), fault
    result = campak("fetch", "--data", "in", *server.flags, "--retries", 0, "--timeout", 0.1 if fault == "slow" else 30)
    assert result.code == 1 and result.out.count("The old file stands") == 6
    assert snapshot() == before


def test_another_indicator_fails_that_download_alone(campak, server):
    server.fault = "other"
    assert campak("fetch", "--data", "in", *server.flags).code == 3
    assert all(name.startswith("worldbank") for name in snapshot())


def test_retries_are_used_and_bounded(campak, server):
    server.faults = [503]
    assert campak("fetch", "--data", "in", *server.flags).code == 0
    server.fault, server.requests = 503, 0
    campak("fetch", "--data", "in", *server.flags, "--retries", 1)
    assert server.requests == 6 * 2


def last_cases():
    return load(["in"], bundled=False).location("IDN").cases.tail(1).to_dict()


def test_the_database_comes_first_and_takes_over_from_the_observatory(campak, server):
    assert campak("fetch", "--data", "in", *server.flags).code == 0 and last_cases() == {2024: 900}
    assert campak("fetch", "--data", "in", *server.both).code == 0 and last_cases() == {2025: 901}
    sources = load(["in"], bundled=False).sources.query("year == 2025")
    assert sources[["value", "kind"]].to_numpy().tolist() == [[901, "official"], [81, "wuenic"], [82, "wuenic"]]
    server.database_fault = 404  # the observatory lacks the newest year, which must not be lost
    assert campak("fetch", "--data", "in", *server.both).code == 3 and last_cases() == {2025: 901}


ODD_REPLIES = {
    "a bad port": b'{"value": [{}], "@odata.nextLink": "http://127.0.0.1:port/next"}',
    "a link that is a number": b'{"value": [{}], "@odata.nextLink": 5}',
    "deep nesting": b"[" * 100_000 + b"]" * 100_000,
    "an endless count": b'{"value": [{}], "@odata.count": 1e999}',
    "a huge figure": b'{"value": [{"CODE": "IDN", "YEAR": 2020, "CASES": 1' + b"0" * 400 + b'}], "@odata.count": 1}',
}


@pytest.mark.parametrize("fault", [404, "lost", *ODD_REPLIES.values()], ids=["404", "lost", *ODD_REPLIES])
def test_the_observatory_is_the_fallback(campak, server, fault):
    server.database_fault = fault
    result = campak("fetch", "--data", "in", *server.both)
    assert result.code == 0 and result.out.count("from the observatory") == 3 and last_cases() == {2024: 900}


@pytest.mark.parametrize(("header", "code", "waited"), [("5", 0, 5), ("date", 0, 30), ("3600", 3, 0), ("soon", 0, 0.5)])
def test_retry_after_is_honoured_within_a_bound(campak, server, monkeypatch, header, code, waited):
    pauses = []
    monkeypatch.setattr(requests, "time", SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic))
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=30), usegmt=True)
    server.faults, server.retry_after = [429], later if header == "date" else header
    assert campak("fetch", "--data", "in", *server.flags).code == code
    assert max(pauses) == pytest.approx(waited, rel=0.5)


@pytest.mark.parametrize("damage", [b"", b'{"value": [{"Indi', b"\xff\x00\x01"])
def test_a_damaged_old_file_is_replaced_and_kept(campak, server, damage):
    Path("in").mkdir()
    Path("in/who_cases.json").write_bytes(damage)
    assert campak("fetch", "--data", "in", *server.flags).code == 0 and last_cases() == {2024: 900}
    assert Path("in/.damaged-who_cases.json").read_bytes() == damage


@pytest.mark.parametrize("name", ODD_REPLIES)
def test_an_odd_reply_that_was_saved_is_refused_by_its_name(campak, name):
    Path("saved.json").write_bytes(ODD_REPLIES[name])
    result = campak("data", "--data", "saved.json")
    assert result.code == 2 and "saved.json" in result.err


def test_an_address_with_a_bad_port_is_refused_before_any_download(campak, server):
    result = campak("fetch", "--data", "in", *server.flags, "--who-database-url", "http://127.0.0.1:port")
    assert result.code == 2 and "who_database_url" in result.err and server.requests == 0


def test_rows_left_out_are_named_by_their_code_if_they_have_no_name():
    row = {"IndicatorCode": "WHS3_62", "TimeDim": 2020, "NumericValue": 5}
    Path("a.json").write_text(json.dumps({"value": [row | {"SpatialDim": code} for code in ("IDN", "SEAR")]}))
    assert load(["a.json"], bundled=False).notes[-1].endswith("former countries: SEAR.")


def test_a_failed_download_shows_in_the_report_until_one_succeeds(campak, server):
    def warned():
        result = campak("run", "--no-prefect", "--model", "baseline", "--data", "in")
        return [
            "Downloads have failed" in text
            for text in (result.out, Path("results/latest/report.html").read_text("utf-8"))
        ]

    server.fault = 404
    campak("fetch", "--data", "in", *server.flags)
    assert warned() == [True, True]
    server.fault = None
    campak("fetch", "--data", "in", *server.flags)
    assert warned() == [False, False]
