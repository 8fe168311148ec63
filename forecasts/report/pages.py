"""Assembling pages. Jinja escapes every value, and a page loads nothing from outside itself."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report import sections
from forecasts.report.language import Language, language
from forecasts.report.outlook import Outlook
from forecasts.report.plots.study import drawings
from forecasts.report.plots.style import NARROW, WIDE, render
from forecasts.report.sections import Cell, Table, interval, year_span
from forecasts.study import Design


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    options: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True, "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template(name)


def _address(file_format: str, content: bytes) -> str:
    return f"data:image/{'svg+xml' if file_format == 'svg' else 'png'};base64,{base64.b64encode(content).decode()}"


def location_page(view: Outlook) -> tuple[str, dict[str, bytes]]:
    """The page, and its figures by file name."""
    say, images, files = language(view.study.design.language), {}, {}
    for name, draw in drawings(view).items():
        file_format = "png" if view.study.design.detailed else "svg"  # half the size, which counts over many locations
        wide = files[f"{name}.{file_format}"] = render(draw(view, say, WIDE), file_format)
        narrow = _address("svg", render(draw(view, say, NARROW), "svg")) if view.study.design.detailed else ""
        images[name] = {"wide": _address(file_format, wide), "narrow": narrow}
    problems = [
        f"{s.model}, cases to {s.origin}: {s.status}: {s.message}" for s in view.fits.statuses.values() if s.message
    ]
    page = _template("location.html").render(
        say=say,
        title=say("title", place=say.place(view.location), year=view.year),
        verdict=view.verdict(say),
        cards=list(_cards(view, say)),
        warnings=list(warnings(view, say)),
        sections=[
            *(section for build in sections.IN_ORDER for section in build(view, say)),
            sections.limits(view, say),
        ],
        images=images,
        notes=[*view.study.notes, *view.assumptions, *problems],
        made=say("made", origin=view.origin, seed=view.study.design.seed),
    )
    return page, files


def _cards(view: Outlook, say: Language) -> Iterator[tuple[str, str, str]]:
    now, year = view.expected, view.year
    yield (
        say("card_chance"),
        say.chance(now[view.criterion]),
        say("card_chance_detail", criterion=say(view.criterion), year=year),
    )
    low, high = say.about(now["lower_90"]), say.about(now["upper_90"])
    yield say("card_cases"), say.about(now["median"]), say("card_cases_detail", year=year, low=low, high=high)
    outcomes = view.table.xs(year, level="year").drop(DEFAULT_SCENARIO).query("extra_doses > 0")
    if len(outcomes):
        best = outcomes.sort_values([view.criterion, "median"], ascending=[False, True]).iloc[0]
        detail = say(
            "card_change_detail",
            scenario=say.term(best.name),
            doses=say.about(best["extra_doses"]),
            median=say.about(best["median"]),
        )
        yield say("card_change"), say.chance(best[view.criterion]), detail


def alerts(view: Outlook, say: Language) -> Iterator[str]:
    """What someone should act on: a surprising count, or stale data."""
    for row in view.validation.track_record.itertuples():
        if row.verdict != "inside" and row.model == view.model:
            low, high, observed = map(say.number, (row.lower_90, row.upper_90, row.observed))
            yield say(
                "surprise", year=row.year, observed=observed, low=low, high=high, model=row.model, origin=row.origin
            )
    if view.origin < view.study.design.today.year - 1:
        yield say(
            "old_data",
            origin=view.origin,
            years=year_span(say, view.origin + 1, min(view.study.design.today.year, view.study.design.until)),
        )


def warnings(view: Outlook, say: Language) -> Iterator[str]:
    """What a reader must know before acting on the headline."""
    yield from view.study.design.lapses
    yield from alerts(view, say)
    yield from (say("unofficial", kind=say.term(kind)) for kind in view.study.case_kinds if kind != "official")
    if view.fits.statuses[view.model, view.origin].status == "poor":
        yield say("poor_headline", model=view.model)
    yield say("untested") if view.model == "cohort" else say("not_cohort", model=view.model)


def index_page(
    summaries: Mapping[str, Mapping[str, Any]], failures: Mapping[str, str], design: Design, notes: Sequence[str]
) -> str:
    """`summaries` are those of `forecasts.findings`, by location."""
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
            *design.lapses,
            *([say("index_surprises", places=", ".join(surprised))] if surprised else []),
            *([say("index_old", count=say.number(old), year=design.today.year - 1)] if old else []),
        ],
        ranking=Table(headers, rows, [1]),
        failures=failures.items(),
        notes=notes,
    )
