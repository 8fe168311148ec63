"""From a request to a page's function, and from its values to HTML."""

import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from data import InputError
from data.basics.messages import _, message_of
from data.places import display_name
from data.reading.cells import limits
from forecasts.report.templating import environment
from forecasts.wording.output_words import measure_in_words
from pipelines.app import plain_words
from pipelines.app.app_runs import Runner
from pipelines.app.gate import Gate
from pipelines.app.planner import Planner
from pipelines.app.uploads import Uploads
from pipelines.app.workspace import Workspace

LANGUAGES = ("id", "en")
_LANGUAGE_COOKIE = "campak-language"
_LARGEST_POST = limits.MAX_FILE_BYTES + 100_000
_A_YEAR = 365 * 24 * 3600


@dataclass(frozen=True)
class Desk:
    """What all the pages share."""

    workspace: Workspace
    gate: Gate
    runner: Runner
    uploads: Uploads = field(default_factory=Uploads)
    planner: Planner = field(default_factory=Planner)


@dataclass(frozen=True)
class Visit:
    """One request. `form` has the fields of a post, or of the query."""

    desk: Desk
    request: Request
    form: FormData

    def text(self, name: str) -> str:
        value = self.form.get(name, "")
        return value.strip() if isinstance(value, str) else ""

    def texts(self, name: str) -> list[str]:
        return [value.strip() for value in self.form.getlist(name) if isinstance(value, str)]

    @property
    def new_language(self) -> str:
        """The language that the switch asks for, if that is the button which sent the form."""
        return self.text("language") if self.text("language") in LANGUAGES else ""

    @property
    def language(self) -> str:
        """The page's language: by the switch, or else by the settings, or else as the browser prefers."""
        if (chosen := self.new_language or self.request.cookies.get(_LANGUAGE_COOKIE)) in LANGUAGES:
            return str(chosen)
        prefers_indonesian = self.request.headers.get("accept-language", "").startswith("id")
        return self.desk.workspace.language or ("id" if prefers_indonesian else "en")

    def page(self, template: str, status: int = 200, **values: object) -> Response:
        url = self.request.url
        shared = {
            "form_token": self.desk.gate.form_token,
            "here": f"{url.path}?{url.query}",
            "plain": plain_words.plain,
            "figure": plain_words.figure,
            "period_in_short": plain_words.period_in_short,
            "measure_in_words": measure_in_words,
            "display_name": display_name,
        }
        templates = environment(Path(__file__).with_name("templates"), self.language)
        return HTMLResponse(templates.get_template(template).render(shared | values), status)

    def error(self, problem: str, status: int) -> Response:
        return self.page("error.html", status, problem=problem, here="/")


Page = Callable[[Visit], Response]


def go_to(path: str) -> Response:
    return RedirectResponse(path, status_code=303)


class _InMemory(MultiPartParser):
    """A list of patients must not reach the disk, even as a temporary file."""

    spool_max_size = _LARGEST_POST


def route(desk: Desk, method: str, path: str, page: Page) -> Route:
    async def endpoint(request: Request) -> Response:
        if method == "GET":
            visit = Visit(desk, request, FormData([*request.query_params.multi_items()]))
            return await run_in_threadpool(_answer, page, visit)
        without_a_form = Visit(desk, request, FormData())
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or int(length) > _LARGEST_POST:
            async for _chunk in request.stream():  # or the browser would show a broken connection, and not our page
                pass
            too_large = _(
                "The file is over {limit} MB. Split it, or leave out what is not needed.",
                limit=limits.MAX_FILE_BYTES // 10**6,
            )
            return without_a_form.error(too_large, 413)
        visit = Visit(desk, request, await _form_of(request))
        if not desk.gate.is_from_our_page(visit.form.get("form_token")):
            return without_a_form.error(
                _("This form is out of date, or is not ours. Open the page again, and repeat."), 403
            )
        response = await run_in_threadpool(_answer, page, visit)
        if visit.new_language:
            response.set_cookie(_LANGUAGE_COOKIE, visit.new_language, max_age=_A_YEAR, httponly=True, samesite="lax")
        return response

    return Route(path, endpoint, methods=[method])


async def _form_of(request: Request) -> FormData:
    if not request.headers.get("content-type", "").startswith("multipart/"):
        return await request.form(max_fields=10_000)
    try:
        return await _InMemory(request.headers, request.stream(), max_files=1).parse()
    except (MultiPartException, ValueError):
        return FormData()


def _answer(page: Page, visit: Visit) -> Response:
    """Return a page's response, or a page that explains its error. No error ends the app."""
    try:
        return page(visit)
    except InputError as error:
        return visit.error(message_of(error), 400)
    except OSError as error:
        problem = _(
            "{path} cannot be used: {cause}. Close it in other programs, check that the disk has room, and try again.",
            path=error.filename or visit.desk.workspace.folder,
            cause=error.strerror,
        )
        return visit.error(problem, 409)
    except Exception as error:
        traceback.print_tb(error.__traceback__)
        return visit.error(_("Something went wrong in campak itself ({cause}).", cause=type(error).__name__), 500)


def not_found(visit: Visit) -> Response:
    return visit.error(_("There is no such page. The file or run may have been removed."), 404)


def switch_language(visit: Visit) -> Response:
    """Go back to a page that has no form of its own for the switch to send."""
    back = visit.text("back")
    return go_to(back if re.fullmatch(r"/(\w[^\\\r\n]*|\?.*)?", back) else "/")
