import re
from pathlib import Path

import pytest

from data.basics.messages import translated
from data.places.regions import parts_of
from forecasts.report.tiles import PLACES
from forecasts.scenario import Scenario
from forecasts.wording import numbers
from forecasts.writing import folder_name, write_up
from tests.browser import browser_page
from tests.synthetic import place, results_of

HOSTILE = ["<script>x</script>", "=1+1", "$x$", "../x", r"$\frac$", "CON"]


def exported(location, **changes):
    results = results_of(location, **changes)
    return write_up(results.study, results.validation, results.projection)


def test_numbers():
    assert numbers.number(6328.5, 1) == "6,328.5"
    assert translated(numbers.number(6328.5, 1), "id") == "6.328,5"
    assert numbers.about(6328) == "6,300"
    assert translated(numbers.about(79_612_345), "id") == "79,6 juta"
    assert [numbers.chance(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["<1%", "<1%", "50%", ">99%", ">99%"]


def test_the_conclusion_and_the_warning_follow_the_run():
    good = exported(place(last=2025, cases=0, mcv1=99, mcv2=99), detailed=False).summary
    bad = exported(place(last=2021, cases=50_000, mcv1=50), detailed=False).summary
    assert "is likely to meet" in good.sentence and "is unlikely to meet" in bad.sentence
    assert "2022–2026" in bad.cautions[0] and not any("old" in caution for caution in good.cautions)


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_stays_text(name):
    result = exported(place(name=name), detailed=False)
    assert all(re.fullmatch(r"[a-z]+/[a-z0-9-]+(/forecast\.svg|\.html)", path) for path in result.files)
    assert not any(b"<script" in content for content in result.files.values())
    assert all(not line.startswith(b"=") for text in result.tables.values() for line in text.splitlines())
    assert len({folder_name(other) for other in (*HOSTILE, "x", "X")}) == len(HOSTILE) + 2


@pytest.mark.parametrize(
    ("code", "heading", "width"), [("en", "What is the target?", 1200), ("id", "Apa targetnya?", 360)]
)
def test_in_a_browser(code, heading, width):
    scenario = Scenario(name=r"_$\frac$ <b>", start=2027, mcv1={2028: 99})
    page_file = Path("report.html").absolute()
    page_file.write_bytes(exported(place(name=HOSTILE[0]), language=code, scenarios=(scenario,)).files["report.html"])
    with browser_page(width) as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(page_file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [page_file.as_uri()]
        assert HOSTILE[0] in page.inner_text("h1") and heading in page.inner_text(".card >> nth=0")
        assert page.evaluate("document.querySelector('header img').getBoundingClientRect().bottom") < 740
        for fold in page.locator("details.section > summary").all():
            fold.click()
        assert scenario.name in page.inner_text("#scenarios")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 6
        before = page.inner_text(".outcome:visible")
        page.click("label:has(#campaign-2)")
        assert page.locator(".outcome:visible").count() == 1 and page.inner_text(".outcome:visible") != before
        assert not page.evaluate("document.scripts.length")
        assert not re.search(r"\bnan\b|None|[{}]", page.inner_text("main"))


def test_errors_are_indonesian_on_request_and_a_line_to_paste_stays(campak):
    Path("t.csv").write_text("location,year,cases\nIDN,2020,left\n")
    assert campak("data", "--data", "t.csv", "--lang", "id").err == (
        'Galat: t.csv, baris 2, kolom "cases": "left" bukan angka. Tulis angka, atau kosongkan selnya.\n'
    )
    Path("t.csv").write_text("location,year,left out\nIDN,2020,5\n")
    assert campak("data", "--data", "t.csv", "--lang", "id").err.endswith('tambahkan:\n  --column "left out=MEANING"\n')


def test_the_map_has_a_tile_of_its_own_for_each_province():
    assert set(PLACES) == set(parts_of("IDN")) and len({tile[:2] for tile in PLACES.values()}) == 38
