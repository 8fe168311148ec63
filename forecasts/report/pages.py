"""Assembling pages. Jinja escapes every value, and a page loads nothing from outside itself."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2

from forecasts.report import brief, evidence, sections
from forecasts.report.language import Language, language
from forecasts.report.outlook import Outlook
from forecasts.report.parts import Cell, Table, interval
from forecasts.report.plots.sketch import forecast_sketch
from forecasts.report.tiles import SHADES, tiles
from forecasts.study import Design


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    options: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True, "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template(name)


def _address(file_format: str, content: bytes) -> str:
    return f"data:image/{'svg+xml' if file_format == 'svg' else 'png'};base64,{base64.b64encode(content).decode()}"


def _figures(view: Outlook, say: Language) -> tuple[dict[str, dict[str, str]], dict[str, bytes]]:
    """Each figure's addresses for a wide and a narrow screen, and its file."""
    if not view.study.design.detailed:
        sketch = _template("forecast.svg").render(forecast_sketch(view, say)).encode()
        return {"forecast": {"wide": _address("svg", sketch), "narrow": ""}}, {"forecast.svg": sketch}
    from forecasts.report.plots.study import drawings, drawn  # which imports matplotlib

    names = list(drawings(view))
    pairs = dict(zip(names, view.study.shared([partial(drawn, view, name) for name in names]), strict=True))
    images = {
        name: {"wide": _address("png", png), "narrow": _address("svg", svg)} for name, (png, svg) in pairs.items()
    }
    return images, {f"{name}.png": png for name, (png, _) in pairs.items()}


def location_page(view: Outlook) -> tuple[str, dict[str, bytes]]:
    """The page, and its figures by file name."""
    say = language(view.study.design.language)
    images, files = _figures(view, say)
    problems = [f"{s.model}, {s.origin}: {say.note(s.message)}" for s in view.fits.statuses.values() if s.message]
    deciding = [section for build in sections.IN_ORDER for section in build(view, say)]
    checking = [*(section for build in evidence.IN_ORDER for section in build(view, say)), evidence.limits(view, say)]
    told = view.evidence.notes if view.evidence else ()  # beside the nowcast
    page = _template("location.html").render(
        say=say,
        title=say("title", place=say.place(view.location), year=view.year),
        verdict=view.verdict(say),
        cards=list(brief.cards(view, say)),
        warnings=list(brief.warnings(view, say)),
        tiles=tiles(view, say),
        shades=SHADES,
        year=view.this_year,
        choices=brief.choices(view, say),
        sections=[*deciding, replace(checking[0], part=say("for_the_analyst")), *checking[1:]],
        images=images,
        notes=[*(say.note(note) for note in (*view.study.notes, *view.assumptions) if note not in told), *problems],
        made=say("made", origin=view.origin, seed=view.study.design.seed),
    )
    return page, files


def index_page(
    summaries: Mapping[str, Mapping[str, Any]], failures: Mapping[str, str], design: Design, notes: Sequence[str]
) -> str:
    """`summaries` are those of `forecasts.writing`, by location."""
    say, year = language(design.language), min(design.start, design.until)

    def risk(name: str) -> tuple[float, float]:
        near = summaries[name]["near"]
        return -(near["per_million"] or 0), -near["upper_90"]

    rows: list[list[str | Cell]] = []
    for rank, name in enumerate(sorted(summaries, key=risk), 1):
        summary = summaries[name]
        near, rate = summary["near"], summary["near"]["per_million"]
        rows.append(
            [
                say.number(rank),
                Cell(say.place(name), link=summary["page"]),
                say.number(math.nan if rate is None else rate, 1),
                Cell(say.about(near["median"]), interval(say, near["lower_90"], near["upper_90"])),
                Cell(say.chance(summary["probability"]), str(summary["year"])),
                str(summary["origin"]),
            ]
        )
    old = sum(summary["origin"] < design.today.year - 1 for summary in summaries.values())
    surprised = [say.place(name) for name, summary in summaries.items() if summary["surprises"]]
    headers = [say("rank"), say("location"), say("per_million"), f"{say('cases')} {year}", say("chance"), say("origin")]
    return _template("index.html").render(
        say=say,
        title=say("index_title", count=say.number(len(summaries))),
        introduction=say("index_text", year=year),
        warnings=[
            *map(say.note, (*design.lapses, *design.repeat_notes)),
            *([say("index_surprises", places=", ".join(surprised))] if surprised else []),
            *([say("index_old", count=say.number(old), year=design.today.year - 1)] if old else []),
        ],
        ranking=Table(headers, rows, [1]),
        failures=[(name, say.note(reason)) for name, reason in failures.items()],
        notes=list(map(say.note, notes)),
    )
