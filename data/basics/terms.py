"""The words of our tables that also stand in sentences. Names such as `mcv1` are the same in every language."""

from data.basics.messages import _, joined

BUNDLED = "bundled: "  # begins the source of a bundled value, before its credit
SUM = _("the sum of its areas")  # as the source of a value
SOURCE_SEPARATOR = "; "  # between the sources of a sum whose parts come from several
TERMS = (
    # Measures
    _("cases"),
    _("population"),
    _("births"),
    _("doses"),
    _("birth_rate"),
    _("death_rate"),
    _("measles_deaths"),
    _("ever_vaccinated"),
    _("surveyed_mcv1"),
    _("children_sampled"),
    _("target"),
    # Kinds of count and of coverage
    _("official"),
    _("suspected"),
    _("provisional"),
    _("lab confirmed"),
    _("discarded"),
    _("administrative"),
    _("survey"),
    # Periods
    _("year"),
    _("semester"),
    _("quarter"),
    _("month"),
    _("week"),
    _("day"),
)
_BY_ENGLISH: dict[str, str] = {word: word for word in TERMS}


def term(word: str) -> str:
    """A measure, a kind or a period, as a message if it is one of ours."""
    return _BY_ENGLISH.get(word) or _BY_ENGLISH.get(word.replace("_", " "), word)


def measure_and_kind(measure: str, kind: str) -> str:
    """The measure keeps the name that `--column` takes."""
    return measure if kind == "given" else joined("", [measure, " (", term(kind), ")"])


def source_name(source: str) -> str:
    """The column `source` has only the English of what `in_sheet` gave."""
    file, found, sheet = source.partition(", sheet ")
    return in_sheet(file, sheet) if found else source


def in_sheet(file: str, sheet: str) -> str:
    return _("{file}, sheet {sheet}", file=file, sheet=sheet)


def each_source(source: str) -> list[str]:
    """Return the files that a sum's `source` names. A bundled source is one credit, whatever it holds."""
    return [source] if source.startswith(BUNDLED) else source.split(SOURCE_SEPARATOR)
