import sys
from pathlib import Path

import pytest

from pipelines.serving import watching
from pipelines.settings import Settings


@pytest.fixture
def changed(monkeypatch):
    """Asks the watcher, after letting some seconds pass on its clock."""
    Path("in").mkdir()
    clock = [0.0]
    monkeypatch.setattr(watching.time, "monotonic", lambda: clock[0])
    watcher = watching.Watcher(Settings(data=["in"], settle=5))

    def ask(seconds):
        clock[0] += seconds
        return watcher.changed()

    return ask


def test_a_file_counts_once_when_it_has_stopped_growing(changed):
    for text in ("a", "ab", "abc"):
        Path("in/new.csv").write_text(text)
        assert not changed(4)
    assert [changed(4), changed(2), changed(9)] == [False, True, False]


def test_lock_files_do_not_count(changed):
    Path("in/~$new.xlsx").write_text("lock")
    assert [changed(9), changed(9)] == [False, False]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_a_stalled_writer_is_waited_for(changed):
    with Path("in/new.csv").open("w"):
        assert [changed(9), changed(9)] == [False, False]
    assert changed(1)
