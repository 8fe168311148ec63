"""Windows' ways with files, simulated."""

import errno
import mimetypes
import os
import stat
from pathlib import Path

import pytest

from data import InputError
from data.basics.file_writing import discard_folder, temporary_folder
from estimators.cache import cache_folder
from pipelines.store import disk
from pipelines.store.folder import Store
from tests.app_user import User
from tests.synthetic import save, yearly

RUN = ("run", "--no-prefect", "--no-bundled", "--data", "in", "--model", "baseline")


def refuse_to_delete(monkeypatch, is_refused):
    unlink = os.unlink

    def as_windows(path, *, dir_fd=None):
        if is_refused(path, os.stat(path, dir_fd=dir_fd)):
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_windows)


def test_folders_that_cannot_be_deleted_block_no_run(campak, monkeypatch):
    save("in/a.csv", yearly("A", first=2012))
    for name in ("previous", "next", "draft"):
        Path(f"results/.campak-{name}").mkdir(parents=True)
        Path(f"results/.campak-{name}/held.txt").write_text("open in another program")
    Path("results/latest").mkdir()
    monkeypatch.setattr(disk, "exchange", lambda *_: False)
    with monkeypatch.context() as patch:
        refuse_to_delete(patch, lambda path, _status: Path(path).name in ("held.txt", "run.json"))
        for seed in (1, 2, 3):
            assert campak(*RUN, "--seed", seed).code == 0
            assert Store(Path("results")).find("latest").about["seed"] == seed
    assert not Path("results/latest/held.txt").exists()
    campak(*RUN, "--seed", 3)
    assert [path for path in Path("results").glob(".campak-*") if path.is_dir()] == []


def test_read_only_files_are_deleted(monkeypatch):
    Path("old/figures").mkdir(parents=True)
    Path("old/figures/a.png").touch(mode=stat.S_IREAD)
    refuse_to_delete(monkeypatch, lambda _path, status: not status.st_mode & stat.S_IWRITE)
    discard_folder(Path("old"))
    assert not Path("old").exists()


def test_a_folder_that_denies_writing_is_tried_once(monkeypatch):
    """On Windows, a folder's mode hides its access list, so `tempfile` takes a refusal for a name that is in use."""
    denied = Path("denied").absolute()
    denied.mkdir()
    tries = []

    def denying(create):
        def attempt(path, *arguments, **options):
            if Path(path).absolute().parent == denied:
                tries.append(path)
                raise PermissionError(errno.EACCES, "Access is denied")
            return create(path, *arguments, **options)

        return attempt

    monkeypatch.setattr(os, "open", denying(os.open))
    monkeypatch.setattr(os, "mkdir", denying(os.mkdir))
    monkeypatch.setattr("tempfile._os", None)
    monkeypatch.setattr("estimators.cache._temporary_folder", lambda: Path("elsewhere"))
    monkeypatch.setenv("CAMPAK_CACHE", str(denied))
    with pytest.raises(InputError, match="cannot be written to: Access is denied"):
        disk.make_folder(denied)
    assert cache_folder() == Path("elsewhere")
    with pytest.raises(PermissionError), temporary_folder(denied, ".fetch-"):
        pass
    assert len(tries) <= 5


def test_the_app_s_files_have_their_types_whatever_the_registry_says(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    client = User().logged_in().client
    types = [client.get(f"/static/{name}").headers["content-type"] for name in ("app.js", "app.css", "icon.svg")]
    assert [text.partition(";")[0] for text in types] == ["text/javascript", "text/css", "image/svg+xml"]
    assert client.get("/static/..%2Fserver.py").status_code == 404
