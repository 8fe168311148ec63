"""Someone who uses the app's pages, without a browser or a port."""

import html
import re
from pathlib import Path

from starlette.testclient import TestClient

from pipelines.app.app_runs import Runner
from pipelines.app.gate import Gate
from pipelines.app.starting import application
from pipelines.app.visits import Desk
from pipelines.app.workspace import Workspace


class User:
    def __init__(self):
        self.desk = Desk(Workspace(Path("campak.toml"), flags={"prefect": False}), Gate(1), Runner())
        self.client = TestClient(application(self.desk), base_url="http://127.0.0.1")

    def logged_in(self):
        assert self.client.get(f"/?token={self.desk.gate.secret}").status_code == 200
        return self

    def post(self, path, files=None, **fields):
        return self.client.post(path, data={"form_token": self.desk.gate.form_token, **fields}, files=files)

    def drop(self, name, content):
        return self.post("/files", files={"file": (name, content.encode() if isinstance(content, str) else content)})

    def answer(self, page, do, meanings=None, overlap=None, **fields):
        """`overlap` is the answer, `replace` or `add`, for each earlier file that the page asks about."""
        asked = re.findall(r'type="radio" name="([^"]+)"', self.client.get(page.url.path).text) if overlap else []
        fields |= dict.fromkeys(map(html.unescape, asked), overlap)
        columns = {"column": list(meanings or {}), "meaning": list((meanings or {}).values())}
        return self.post(page.url.path, do=do, **columns, **fields)

    def add(self, name, content, meanings=None, **fields):
        page = self.drop(name, content)
        self.answer(page, "show", meanings, **fields)
        done = self.answer(page, "use", meanings, **fields)
        assert "saved=1" in str(done.url), words(done)

    def run(self, **fields):
        self.post("/runs", **fields)
        self.desk.runner.run_next()
        return self.client.get("/progress")


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())
