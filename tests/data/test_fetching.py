from pathlib import Path

import pytest

from data import load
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
