"""The pages on which files come in, are checked, and are taken out or brought back."""

from pathlib import Path

from starlette.datastructures import UploadFile
from starlette.responses import Response

from data import InputError
from data.basics import clock
from data.basics.messages import _, message_of
from data.places.regions import NATION, parts_of, regions
from data.reading import explaining
from data.reading.cells.grids import SUFFIXES
from data.reading.files import Contents
from data.reading.tables.answers import in_a_sentence
from data.reading.tables.hints import Hints
from data.schema.columns import COLUMN_OF_KIND
from forecasts.wording.output_words import measure_in_words
from pipelines.app import answer_form, beside, figures_only
from pipelines.app.blank import blank_workbook
from pipelines.app.media_types import WORKBOOK
from pipelines.app.review import (
    Review,
    confirmed_answers,
    earlier_answers,
    known_in,
    names_replaced,
    reading_of,
    review,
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
        results=_results,
        waiting=visit.desk.uploads.names(),
        earlier=workspace.earlier(),
        provinces=[regions()[code] for code in parts_of(NATION)],
        suffixes=",".join(SUFFIXES),
        was_saved=bool(visit.text("saved")),
    )


def _results(contents: Contents) -> list[str]:
    def name_of(measure: str, kind: str) -> str:
        return measure_in_words(COLUMN_OF_KIND[kind] if measure == "cases" else measure)

    return list(explaining.results(contents, name_of))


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


def check(visit: Visit) -> Response:
    upload = visit.desk.uploads.get(visit.request.path_params["key"])
    return _check_page(visit, upload, review(upload, visit.desk.workspace.settings()))


def answer(visit: Visit) -> Response:
    """The file is used only with the very answers whose figures the user has seen."""
    key = visit.request.path_params["key"]
    if visit.text("do") == "discard":
        visit.desk.uploads.forget(key)
        return go_to("/")
    upload = visit.desk.uploads.get(key)
    settings = visit.desk.workspace.settings()
    try:
        answers = answer_form.answers_in(visit, upload.answers)
    except InputError as error:
        return _check_page(visit, upload, review(upload, settings), complaint=message_of(error))
    was_seen = _are_alike(answers, upload.answers)
    upload.answers = answers
    if visit.text("do") != "use":
        return go_to(f"/files/{key}#figures" if was_seen and not visit.new_language else f"/files/{key}")
    found = review(upload, settings)
    if found.problem or not was_seen:
        again = "" if found.problem else _("Your answers have changed. Check the figures again, and confirm.")
        return _check_page(visit, upload, found, again)
    if found.conflict and not visit.text("wins"):
        return _check_page(
            visit, upload, found, _("Say whether this file should win over the others, or do not use it.")
        )
    confirmed = confirmed_answers(upload, settings, found.contents)
    reading = reading_of(upload.name, confirmed, settings)
    kept = figures_only.to_keep(reading, upload.content, reading.contents(upload.content), confirmed, settings)
    visit.desk.workspace.keep(kept, upload.name, wins=bool(found.conflict))
    visit.desk.uploads.forget(key)
    return go_to("/?saved=1")


def _are_alike(one: Hints, other: Hints) -> bool:
    """Whatever the order of their columns."""
    without_columns = [hints.model_dump(exclude={"column"}) for hints in (one, other)]
    return one.meanings == other.meanings and without_columns[0] == without_columns[1]


def _check_page(visit: Visit, upload: Upload, found: Review, complaint: str = "") -> Response:
    workspace = visit.desk.workspace
    upload.answers = answer_form.as_on_the_page(upload.answers, found.contents.account.tables)
    questions = found.questions
    asked_as_notes = [in_a_sentence(question) for question in questions]
    known = known_in(workspace.settings()).dataset
    replaced = set() if found.problem else names_replaced(upload, found.contents)
    return visit.page(
        "check.html",
        upload=upload,
        found=found,
        complaint=complaint,
        tables=found.contents.account.tables,
        said=upload.answers.meanings,
        suggested={one.column: one.suggestion for one in questions if one.setting == "column"},
        questions=questions,
        fields=answer_form.fields_for(upload.answers, questions),
        row_choices=answer_form.row_choices(upload.answers),
        meanings=answer_form.MEANINGS,
        meanings_for=answer_form.meanings_for,
        rows_in_words=explaining.rows_in_words,
        results=_results(found.contents),
        notes=[note for note in found.notes if not note.endswith(tuple(asked_as_notes))],
        panels=[] if found.problem else list(beside.panels(found.contents, known)),
        drawing=beside,
        replaces=[path.name for path in workspace.files() if path.name.casefold() in replaced],
    )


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
    ("GET", "/files/{key}"): check,
    ("POST", "/files/{key}"): answer,
    ("GET", "/blank"): blank,
}
