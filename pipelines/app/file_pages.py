"""The pages on which files come in, and are taken out or brought back."""

from pathlib import Path

from starlette.datastructures import UploadFile
from starlette.responses import Response

from data import InputError
from data.basics import clock
from data.basics.messages import _
from data.places.regions import NATION, parts_of, regions
from data.reading.cells.grids import SUFFIXES
from data.reading.tables.hints import Hints
from pipelines.app import figures_only
from pipelines.app.blank import blank_workbook
from pipelines.app.check_pages import results_of
from pipelines.app.media_types import WORKBOOK
from pipelines.app.review import (
    earlier_answers,
    known_in,
    together,
)
from pipelines.app.uploads import Upload
from pipelines.app.visits import Page, Visit, go_to, not_found
from pipelines.app.workspace import safe_name, with_winners


def files(visit: Visit) -> Response:
    workspace = visit.desk.workspace
    known = known_in(workspace.settings())
    return visit.page(
        "files.html",
        files=known.files,
        dispute=known.dispute,
        surplus=list(figures_only.surplus_in(workspace)),
        results=results_of,
        waiting=visit.desk.uploads.names(),
        earlier=workspace.earlier(),
        provinces=[regions()[code] for code in parts_of(NATION)],
        suffixes=",".join(SUFFIXES),
        was_saved=bool(visit.text("saved")),
    )


def add(visit: Visit) -> Response:
    file = visit.form.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise InputError(_("No file was chosen. Go back, and choose one."))
    name = safe_name(file.filename)
    if Path(name).suffix.lower() not in SUFFIXES:
        raise InputError(
            _("{name} is not a table. Save it from Excel as xlsx or CSV, and drop it in again.", name=name)
        )
    upload = Upload(name, file.file.read(), Hints())
    upload.answers = earlier_answers(upload, visit.desk.workspace.settings())
    return _to_its_page(visit, upload)


def reopen(visit: Visit) -> Response:
    """A file that is in use, to look at it again."""
    workspace = visit.desk.workspace
    path = workspace.file(visit.text("name"))
    settings = workspace.settings()
    upload = Upload(path.name, path.read_bytes(), Hints())
    own = settings.files.get(path.name)
    upload.answers = Hints().overlaid(own) if own else earlier_answers(upload, settings)
    return _to_its_page(visit, upload)


def bring_back(visit: Visit) -> Response:
    if not (earlier := visit.desk.workspace.earlier().get(visit.text("version"))):
        return not_found(visit)
    return _to_its_page(visit, Upload(earlier.path.name, earlier.path.read_bytes(), Hints().overlaid(earlier.answers)))


def _to_its_page(visit: Visit, upload: Upload) -> Response:
    return go_to(f"/files/{visit.desk.uploads.add(upload)}")


def remove(visit: Visit) -> Response:
    """Remove a file. If the other files would disagree without it, the user first says which of them is right."""
    workspace = visit.desk.workspace
    path = workspace.file(visit.text("name"))
    winners = [workspace.file(name).name for name in visit.texts("winner")]
    settings = workspace.settings()
    others = {other: contents for other, contents in known_in(settings).files.items() if other != path}
    ranked = settings.model_copy(update={"prefer": with_winners(settings.prefer, winners)})
    if dispute := together(ranked, others).dispute:
        return visit.page("remove.html", here="/", name=path.name, winners=winners, dispute=dispute)
    workspace.remove(path.name, winners)
    return go_to("/")


def let_win(visit: Visit) -> Response:
    visit.desk.workspace.let_win(visit.text("winner"))
    return go_to("/")


def reduce(visit: Visit) -> Response:
    """Keep only the figures of a file in use, or of an earlier `version`."""
    workspace = visit.desk.workspace
    if not visit.text("version"):
        figures_only.reduce_in_use(workspace, visit.text("name"))
    elif earlier := workspace.earlier().get(visit.text("version")):
        figures_only.reduce_earlier(workspace, earlier)
    else:
        return not_found(visit)
    return go_to("/")


def delete(visit: Visit) -> Response:
    """Delete an earlier file for good."""
    if not (earlier := visit.desk.workspace.earlier().get(visit.text("version"))):
        return not_found(visit)
    visit.desk.workspace.reduce_earlier(earlier, kept=None)
    return go_to("/")


def blank(visit: Visit) -> Response:
    code = visit.text("province")
    if not parts_of(code):
        return not_found(visit)
    content = blank_workbook(code, visit.language, clock.today())
    name = safe_name(f"campak {regions()[code].name if code in regions() else code}.xlsx")
    return Response(content, media_type=WORKBOOK, headers={"Content-Disposition": f'attachment; filename="{name}"'})


PAGES: dict[tuple[str, str], Page] = {
    ("GET", "/"): files,
    ("POST", "/files"): add,
    ("POST", "/files/reopen"): reopen,
    ("POST", "/files/remove"): remove,
    ("POST", "/files/bring-back"): bring_back,
    ("POST", "/files/let-win"): let_win,
    ("POST", "/files/reduce"): reduce,
    ("POST", "/files/delete"): delete,
    ("GET", "/blank"): blank,
}
