"""How a question is answered on the command line. What the table does not show stays a blank, in capitals."""

from collections.abc import Sequence

from data.basics.messages import _, joined
from data.basics.text import listing, with_flags
from data.reading.tables.account import Question
from data.reading.tables.hints import ANY_HEADER, BLANKS, OPEN_PERIOD, SWITCHES

_USUAL_MEANINGS = (
    *("location", "year", "month", "week", "date"),
    *("cases", "suspected_cases", "lab_confirmed", "mcv1", "mcv2", "doses", "target", "population", "births"),
    "ignore",
)


def as_flag(question: Question) -> str:
    flag = f"--{question.setting.replace('_', '-')}"
    if question.setting in SWITCHES:
        return flag
    answer = question.suggestion or BLANKS[question.setting]
    return f'{flag} "{question.column}={answer}"' if question.column else f"{flag} {answer}"


def in_a_sentence(question: Question) -> str:
    """Return a question and the flag that answers it, for a note with which the run goes on."""
    if question.setting in SWITCHES:
        return joined(" ", [question.text, _("If so, give {flag}.", flag=as_flag(question))])
    return joined(" ", [question.text, _("Answer with {flag}.", flag=_flags_for_each_choice(question))])


def _flags_for_each_choice(question: Question) -> str:
    if question.column or not question.choices:
        return as_flag(question)
    return joined(_(" or "), [as_flag(question._replace(suggestion=choice)) for choice in question.choices])


def with_questions(problem: str, questions: Sequence[Question]) -> str:
    """Return an error's text: the problem, its questions, and a last line of flags with blanks to fill in.

    A switch or a choice is no blank, so it stays out of that line.
    """
    with_blanks = [question for question in questions if question.setting in BLANKS]
    lines = [problem]
    for question in questions:
        lines.append(_with_choices(question) if question in with_blanks else in_a_sentence(question))
    if not with_blanks:
        return joined("\n", lines)
    flags = " ".join(map(as_flag, with_blanks))
    if BLANKS["column"] in flags:
        lines.append(
            _("A MEANING is a column of our tables, such as: {meanings}.", meanings=", ".join(_USUAL_MEANINGS))
        )
    if (
        all(question.suggestion and question.column != ANY_HEADER for question in with_blanks)
        and OPEN_PERIOD not in flags
    ):
        return with_flags(joined("\n", [*lines, _("If so, add:")]), flags)
    return with_flags(joined("\n", [*lines, _("Put your answers in place of the words in capitals, and add:")]), flags)


def _with_choices(question: Question) -> str:
    if len(question.choices) < 2:
        return question.text
    return joined(" ", [question.text, _("The choices are {choices}.", choices=listing(question.choices))])
