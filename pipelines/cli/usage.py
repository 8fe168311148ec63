"""Help, and complaints about the flags, in the user's language. Cyclopts itself speaks only English."""

from typing import TYPE_CHECKING, Any

from cyclopts import CycloptsError, Group, Parameter, exceptions

from data.basics.errors import InputError
from data.basics.messages import ENGLISH, _, joined, message_of
from pipelines.language import LANGUAGE, spoken

if TYPE_CHECKING:
    from cyclopts.help import HelpPanel
    from rich.console import Console, ConsoleOptions

_OF_CYCLOPTS = (
    _("Commands"),
    _("Arguments"),
    _("Display this message and exit."),
    _("Display application version."),
)
# Cyclopts keeps only the English of a help text, so this finds the message again.
_BY_ENGLISH: dict[str, str] = {text: text for text in _OF_CYCLOPTS}
_MOST_USED = Group(_("Most used"), sort_key=-2)
OPTIONS = Group(_("Options"), sort_key=-1)  # a command's own flags
_BY_ENGLISH |= {title: title for title in (_("Most used"), _("Options"))}


def flag(help_text: str, **options: Any) -> Parameter:
    _BY_ENGLISH[help_text] = help_text
    return Parameter(help=help_text, **options)


def common_flag(help_text: str, **options: Any) -> Parameter:
    """Return one of the few flags with which `--help` begins."""
    return flag(help_text, group=_MOST_USED, **options)


def group(title: str, sort_key: int) -> Parameter:
    """Return the decorator that puts a class's fields into `--help` as a group of flags with that title."""
    _BY_ENGLISH[title] = title
    return Parameter(name="*", group=Group(title, sort_key=sort_key))


class TranslatedHelp:
    def __call__(self, console: "Console", options: "ConsoleOptions", panel: "HelpPanel") -> None:
        from cyclopts.help import DefaultFormatter

        panel.title = _in_language(str(panel.title))
        for entry in panel.entries:
            if entry.description:
                text = entry.description.primary_renderable
                text.plain = _in_language(text.plain)
        DefaultFormatter()(console, options, panel)


def _in_language(english: str) -> str:
    return spoken(_BY_ENGLISH.get(english, english))


def complaint(error: CycloptsError) -> str:
    """Return what is wrong with the flags. In English it is Cyclopts' own text, which also suggests spellings."""
    if LANGUAGE.get() == ENGLISH:
        return str(error)
    name = error.argument.name if error.argument else ""
    if isinstance(error, exceptions.UnknownOptionError):
        return _("The flag {name} is not known.", name=error.token.keyword or error.token.value)
    if isinstance(error, exceptions.UnknownCommandError | exceptions.UnusedCliTokensError):
        return _("These words are not understood: {words}.", words=" ".join(error.unused_tokens or ()))
    if isinstance(error, exceptions.MissingArgumentError):
        return _("{name} needs a value.", name=name)
    if isinstance(error, exceptions.RepeatArgumentError):
        return _("{name} is given more than once.", name=name)
    if isinstance(error, exceptions.CoercionError):
        reason = message_of(error.__cause__) if isinstance(error.__cause__, InputError) else ""
        return joined(" ", filter(None, [_("The value of {name} cannot be read.", name=name), reason]))
    return str(error)
