"""The pages on which a waiting file is checked, answered and confirmed."""

from pathlib import Path

from starlette.responses import Response

from data import InputError
from data.basics.messages import _, message_of
from data.reading import explaining
from data.reading.files import Contents
from data.reading.tables.answers import in_a_sentence
from data.reading.tables.hints import OPEN_PERIOD, Hints
from data.schema.columns import COLUMN_OF_KIND
from forecasts.wording.output_words import measure_in_words
from pipelines.app import answer_form, beside, keeping, plain_words
from pipelines.app.long_listings import page_of
from pipelines.app.overlaps import ADD, REPLACE
from pipelines.app.review import Review, known_in, names_replaced, review
from pipelines.app.uploads import Upload
from pipelines.app.visits import Page, Visit, go_to, not_found


def results_of(contents: Contents) -> list[str]:
    def name_of(measure: str, kind: str) -> str:
        return measure_in_words(COLUMN_OF_KIND[kind] if measure == "cases" else measure)

    return list(explaining.results(contents, name_of))


def check(visit: Visit) -> Response:
    upload = visit.desk.uploads.get(visit.request.path_params["key"])
    return _check_page(visit, upload, review(upload, visit.desk.workspace.settings()))


def every_figure(visit: Visit) -> Response:
    upload = visit.desk.uploads.get(visit.request.path_params["key"])
    found = review(upload, visit.desk.workspace.settings())
    if not found.contents.values:
        return not_found(visit)
    return visit.page("read.html", upload=upload, listed=page_of(beside.newest_first(found.contents), visit))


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
    if found.problem:
        return _check_page(visit, upload, found)
    if complaint := _what_is_missing(visit, found, was_seen):
        return _check_page(visit, upload, found, complaint)
    keeping.keep(visit.desk.workspace, upload, found, _choices(visit, found))
    visit.desk.uploads.forget(key)
    return go_to("/?saved=1")


def _are_alike(one: Hints, other: Hints) -> bool:
    """Whatever the order of their columns."""
    without_columns = [hints.model_dump(exclude={"column"}) for hints in (one, other)]
    return one.said == other.said and without_columns[0] == without_columns[1]


def _choices(visit: Visit, found: Review) -> dict[Path, str]:
    return {overlap.path: visit.text(f"with {overlap.path.name}") for overlap in found.overlaps}


def _what_is_missing(visit: Visit, found: Review, was_seen: bool) -> str:
    if not was_seen:
        return _("Your answers have changed. Check the figures again, and confirm.")
    if not {REPLACE, ADD}.issuperset(_choices(visit, found).values()):
        return _("Say below whether this file replaces the earlier one or adds to it.")
    if found.conflict and not visit.text("wins"):
        return _("Say whether this file should win over the others, or do not use it.")
    return ""


def _check_page(visit: Visit, upload: Upload, found: Review, complaint: str = "") -> Response:
    workspace = visit.desk.workspace
    upload.answers = answer_form.as_on_the_page(upload.answers, found.contents.account.tables)
    questions = found.questions
    asked_as_notes = [in_a_sentence(question) for question in questions]
    known = known_in(workspace.settings()).dataset
    replaced = set() if found.problem else names_replaced(upload.name, found.contents)
    asked_about = {overlap.path for overlap in found.overlaps}
    return visit.page(
        "check.html",
        upload=upload,
        found=found,
        complaint=complaint,
        tables=found.contents.account.tables,
        said=upload.answers.meanings,
        periods={name: said.period for name, said in upload.answers.said.items() if said.period != OPEN_PERIOD},
        suggested={one.column: one.suggestion for one in questions if one.setting == "column"},
        questions=questions,
        fields=answer_form.fields_for(upload.answers, questions),
        row_choices=answer_form.row_choices(upload.answers),
        meanings=plain_words.MEANINGS,
        meanings_for=answer_form.meanings_for,
        rows_in_words=explaining.rows_in_words,
        results=results_of(found.contents),
        notes=[note for note in found.notes if not note.endswith(tuple(asked_as_notes))],
        panels=[] if found.problem else list(beside.panels(found.contents, known)),
        drawing=beside,
        all_figures=f"{visit.request.url.path}/figures",
        replaces=[path.name for path in set(workspace.files()) - asked_about if path.name.casefold() in replaced],
    )


PAGES: dict[tuple[str, str], Page] = {
    ("GET", "/files/{key}"): check,
    ("POST", "/files/{key}"): answer,
    ("GET", "/files/{key}/figures"): every_figure,
}
