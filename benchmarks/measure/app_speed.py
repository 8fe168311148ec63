"""How long the app's user waits, over HTTP to a real process. `benchmarks.measure.speed` runs this."""

import os
import re
import subprocess
import sys
import time
from datetime import date

import httpx
import numpy as np


class Session:
    def __init__(self, link):
        self.client = httpx.Client(
            base_url=link.partition("/?")[0], follow_redirects=True, timeout=600, trust_env=False
        )
        self.token = re.search(r'name="form_token" value="([^"]+)"', self.client.get(link).text)[1]

    def post(self, path, files=None, **fields):
        return self.client.post(path, data={"form_token": self.token, **fields}, files=files).raise_for_status()

    def preview(self, months):
        """Three districts, and the nation."""
        usual_cases = {"Indonesia": 900, "Kabupaten Sumenep": 20, "Kabupaten Sampang": 20, "Kota Surabaya": 20}
        last_year = date.today().year - 1
        rows = [
            f"{place},{last_year + month // 12},{month % 12 + 1},{usual + 7 * month % 13}"
            for month in range(months)
            for place, usual in usual_cases.items()
        ]
        text = "\n".join(["location,year,month,suspected measles cases", *rows, ""])
        return self.post("/files", files={"file": ("months.csv", text.encode())})

    def report(self, place):
        page = self.post("/runs", place=place)
        while page.url.path == "/progress":
            assert "<progress" in page.text, page.text
            time.sleep(0.2)
            page = self.client.get("/progress")


def timed(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def environment_of(home):
    """A copy of the source has its own cache, and the processes that it starts import it too."""
    return os.environ | {"CAMPAK_CACHE": str(home / "cache"), "PYTHONPATH": str(home)}


def time_the_app(home, repeats):
    """Print how long the app's pages take, and return the seconds of a new month's report by place.

    `home` has the source and a filled cache.
    """
    command = [sys.executable, "-u", "-m", "pipelines", "app", "--no-browser"]
    with subprocess.Popen(command, cwd=home, env=environment_of(home), stdout=subprocess.PIPE, text=True) as app:
        try:
            session = Session(next(line.strip() for line in app.stdout if line.startswith("http")))
            reports = new_months(session, repeats)
            what_ifs(session, repeats)
        finally:
            app.terminate()
    return reports


def new_months(session, repeats):
    previews = []
    reports = {"IDN": [], "Kabupaten Sumenep": []}
    for months in range(13, 14 + repeats):
        previews.append(timed(session.preview, months))
        session.post(session.preview(months).url.path, do="use", **{"with months.csv": "replace"})
        for place, seconds in reports.items():
            seconds.append(timed(session.report, place))
    print(f"a preview: {np.median(previews):.2f} s")
    return {place: np.median(seconds[1:]) for place, seconds in reports.items()}  # the first had no month before it


def what_ifs(session, repeats):
    campaign = {"campaign_year": date.today().year + 1, "age_from": 9, "age_to": 5, "reach": 90}
    own = [timed(session.post, "/plan", place="IDN", mcv1=90 + at, **campaign) for at in range(1 + repeats)]
    budgets = [timed(session.post, "/plan", place="IDN", way="budget", budget=3e6 * 3**at) for at in range(1 + repeats)]
    print(f"a what-if: {np.median(own[1:]):.2f} s, and the first {own[0]:.1f} s")
    print(f"a budget: {np.median(budgets[1:]):.2f} s, and the first {budgets[0]:.1f} s", flush=True)
