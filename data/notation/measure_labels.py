"""What a column or a row of figures measures."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.notation.dose_labels import meant_doses, without_age
from data.notation.vocabulary import has
from data.schema.columns import COUNTS, COVERAGE, MONTHLY_KINDS

# Why figures were taken as they were.
AS_SAID = _("as you said")
BY_FILE_NAME = _("by the file's name")
BY_LABEL = _("by its label")
BY_MEASURE_FLAG = _("as you said of the whole file")
_CASE_KINDS = "|".join(vocabulary.KINDS[kind] for kind in MONTHLY_KINDS.values())


@dataclass(frozen=True)
class Meaning:
    """A measure and its kind (`official`, `wuenic`, ...), or the `problem` that stops it from being one.

    It is `assumed` to be about measles where nothing names a disease. It is not `sure` where its own label could mean
    something else.
    """

    measure: str = ""
    kind: str = "given"
    scale: float = 1.0
    problem: str = ""
    why: str = field(default=BY_LABEL, compare=False)
    assumed: bool = False
    sure: bool = field(default=True, compare=False)


class Labels(NamedTuple):
    """All that is written about some figures.

    `indicators` are the row's indicator, disease or vaccine cells. `qualifier` is a unit or category that applies to
    these figures alone, `title` is the text around the table, and `file` is the file's name and what its notes say.
    """

    header: str
    indicators: tuple[str, ...] = ()
    qualifier: str = ""
    title: str = ""
    file: str = ""
    source_kind: str = ""


def as_told(name: str, labels: Labels, why: str) -> Meaning:
    """The user's word for a column of our tables. The labels still give its scale."""
    own = words(f"{labels.header} {labels.qualifier}")
    meaning = Meaning("cases", MONTHLY_KINDS[name]) if name in MONTHLY_KINDS else Meaning(name)
    return replace(meaning, scale=_scale(meaning, own, words(labels.title)), why=why)


@lru_cache(maxsize=65536)
def interpret(labels: Labels, hint: str | None = None) -> Meaning | None:
    """Return what figures with these labels measure, or None if nothing says so.

    `hint` is the user's word for figures without a label.
    """
    texts = _Texts.of(labels)
    if known := vocabulary.HEADERS.get(words(labels.header)):
        measure, scale = known
        return Meaning(measure, scale=scale)
    names_measles = has(vocabulary.MEASLES, f"{texts.own} {texts.around}")
    if names_measles and has(vocabulary.EVER_VACCINATED, texts.own if texts.named else texts.around):
        return as_told(hint if hint in COVERAGE else "ever_vaccinated", labels, BY_LABEL)

    if texts.named:
        meaning = _of_labels(_essence(labels.header), [words(text) for text in labels.indicators], texts.named)
    else:
        meaning = _of_unlabelled(labels, texts, hint)
    if meaning is None or meaning.problem:
        return meaning
    if meaning.why == BY_FILE_NAME:
        texts = texts._replace(own=f"{texts.own} {words(labels.file)}")
        labels = labels._replace(header=labels.file)
    return _refined(meaning, labels, texts, hint)


class _Texts(NamedTuple):
    """The labels, from the nearest to the figures outwards. All but `named` are folded words."""

    named: str  # the indicators and the header, as they are written
    own: str  # the same, and the qualifier
    beside: str  # the qualifier alone
    around: str  # the title

    @classmethod
    def of(cls, labels: Labels) -> "_Texts":
        return cls(
            named=" / ".join(filter(None, (*labels.indicators, labels.header))),
            own=" ".join(map(words, (labels.header, *labels.indicators, labels.qualifier))),
            beside=words(labels.qualifier),
            around=words(labels.title),
        )


def _of_unlabelled(labels: Labels, texts: _Texts, hint: str | None) -> Meaning | None:
    """Return what figures without a label measure, or None.

    The user's word decides, unless the title is against it. Then come the title, the source and the file's name.
    """
    by_title = _of_title(texts.around, labels.title)
    if hint and not (by_title and by_title.problem):
        return as_told(hint, labels, BY_MEASURE_FLAG)
    if by_title:
        return by_title
    if labels.source_kind == "provisional":
        return Meaning("cases", why=_("as in WHO's monthly workbook"))
    file = words(labels.file)
    measure = _phrase(file)
    return (
        Meaning(measure, why=BY_FILE_NAME, sure=False) if measure and not has(vocabulary.OTHER_DISEASES, file) else None
    )


def _refined(meaning: Meaning, labels: Labels, texts: _Texts, hint: str | None) -> Meaning:
    """Return a meaning with what the other labels say of its measure, dose, kind, scale and disease."""
    if meaning.measure == "cases":
        meaning = _cases_or_else(meaning, labels, texts, hint)
    if meaning.problem:
        return meaning
    meaning = of_labelled_dose(meaning, labels, hint)
    if meaning.problem:
        return meaning
    if meaning.measure in COUNTS and has(rf"{vocabulary.RATE}|percent|persen\w*", texts.beside):
        return _rate(f"{texts.named} {labels.qualifier}")
    kind = _kind(meaning, texts.own, texts.around, labels.source_kind)
    scale = _scale(meaning, texts.own, texts.around)
    return _about_measles(replace(meaning, kind=kind, scale=scale), texts.own, labels)


def _cases_or_else(meaning: Meaning, labels: Labels, texts: _Texts, hint: str | None) -> Meaning:
    """Return what a bare "Measles" means, by the user's word or the title. It may head coverage or incidence too."""
    if hint and not has(rf"cases?|kasus|whs3 62|{vocabulary.RATE}|{_CASE_KINDS}", f"{texts.own} {texts.around}"):
        return as_told(hint, labels, BY_MEASURE_FLAG)
    if has(r"cases?|kasus|whs3 62", texts.own):
        return meaning
    title_without_rates = re.sub(r"(cases?|kasus) per", "", texts.around)
    if has(vocabulary.RATE, texts.around) and not has(r"cases?|kasus", title_without_rates):
        return _rate(labels.title)
    if has(vocabulary.VACCINATION, f"{texts.beside} {texts.around}") and not has(r"cases?|kasus", texts.around):
        return Meaning("mcv1")
    return meaning


def of_labelled_dose(meaning: Meaning, labels: Labels, hint: str | None = None) -> Meaning:
    """Give figures of vaccination the dose of the nearest label that names one. Without any, they are of the first."""
    if meaning.measure not in ("doses", "mcv1"):
        return meaning
    nearest_first = (" / ".join(labels.indicators), labels.header, labels.qualifier, labels.title)
    label = next((text for text in nearest_first if meant_doses(words(text))), "")
    doses = meant_doses(words(label))
    if len(doses) != 1 and hint in COVERAGE and meaning.measure == "mcv1":
        return replace(meaning, measure=hint)
    if len(doses) > 1:
        return Meaning(problem=_('"{label}" names several doses', label=label.strip()), sure=False)
    dose = min(doses, default=1)
    if meaning.measure == "doses":
        return meaning if dose == 1 else not_the_first_dose(label.strip())
    return replace(meaning, measure=COVERAGE[dose - 1])


def not_the_first_dose(label: str) -> Meaning:
    return Meaning(problem=_('the figures of the dose "{dose}" are not read', dose=label))


def _essence(header: str) -> str:
    """A header without a credit in brackets, or Our World in Data's remarks that it covers everyone."""
    return words(re.sub(r"\([^()]*, (19|20)\d\d\)| - (Sex: all|Age: all|Variant: (estimates|medium))", "", header))


def _about_measles(meaning: Meaning, own: str, labels: Labels) -> Meaning:
    """The nearest text that names a disease decides. Likewise, it tells a campaign's coverage from the routine."""
    if meaning.measure not in ("cases", "doses", "target", *COVERAGE):
        return meaning
    texts = (own, labels.qualifier, labels.title, labels.file)
    if meaning.measure != "cases":
        for text in texts:
            if has(r"routine|rutin|wuenic|mcv ?[12]", words(text)) and not has(
                vocabulary.CAMPAIGN, words(labels.qualifier)
            ):
                break
            if has(vocabulary.CAMPAIGN, words(text)):
                return Meaning(problem=_('"{label}" is about campaigns, not routine vaccination', label=text.strip()))
    for text in texts:
        if has(vocabulary.MEASLES_OR_ITS_VACCINE, words(text)):
            return meaning
        if has(vocabulary.OTHER_DISEASES, words(text)):
            return replace(_foreign(text.strip()), sure=text != labels.file)
    return replace(meaning, assumed=labels.source_kind != "provisional")


def _foreign(name: str) -> Meaning:
    return Meaning(problem=_('"{label}" is not a measles or demographic indicator that the models use', label=name))


def _rate(name: str) -> Meaning:
    return Meaning(problem=_('"{label}" holds rates (incidence), not counts of cases', label=name.strip()))


def _phrase(label: str) -> str | None:
    label = without_age(label)
    for measure, (needed, expected) in vocabulary.PHRASES.items():
        allowed = re.compile(f"{expected}|{vocabulary.EXPECTED_ANYWHERE}")
        if has(needed, label) and all(allowed.fullmatch(word) for word in label.split()):
            if measure in COUNTS and has(vocabulary.RATE, label):
                return None
            return None if measure == "mcv1" and not _is_coverage(label) else measure
    return None


def _is_coverage(label: str) -> bool:
    """Whether a label that speaks of vaccination means the coverage with a measles vaccine."""
    if has(r"jumlah|number", label) and not has(r"percent|cakupan|coverage", label):
        return False  # children vaccinated, not their share
    if label in ("vaccinated", "vaccine", "immunized", "immunised"):
        return False
    return has(vocabulary.MEASLES, label) or not has(r"rubel+a", label)


def _of_labels(label: str, indicators: list[str], named: str) -> Meaning | None:
    """Return what a label or an indicator names.

    DataBank appends an indicator's code to it, and UNICEF puts it first.
    """
    for text in (label,) if label else indicators:
        for code, known in vocabulary.INDICATORS.items():
            if text == code or text.endswith(f" {code}") or (text.startswith(f"{code} ") and code[:2] == "im"):
                return Meaning(*known)
    of_column = _phrase(label)
    of_row = next(filter(None, map(_phrase, indicators)), None)
    if of_column in COVERAGE and not of_row:  # a row may name its vaccine and dose alone
        of_row = next(filter(None, (_phrase(f"{text} coverage") for text in indicators if meant_doses(text))), None)
    if of_row == "cases" and any(has(vocabulary.RATE, text) for text in indicators):
        return _rate(named)
    if indicators and not of_row:
        return _foreign(named) if of_column or not label else None
    if label and not of_column:
        if has(vocabulary.RATE, label) and (
            of_row == "cases" or has(rf"{vocabulary.MEASLES}|cases?|kasus|incidence|insiden\w*", label)
        ):
            return _rate(named)
        without_the_vaccine = re.sub(rf"({vocabulary.MEASLES}) rubel+a", "", label)
        return _foreign(named) if has(vocabulary.OTHER_DISEASES, without_the_vaccine) else None
    if of_row in COVERAGE and of_column:
        # The doses and children behind a coverage figure are not read.
        return Meaning(of_row) if of_column in COVERAGE else None
    return Meaning(of_column or of_row or "")


def _of_title(around: str, title: str) -> Meaning | None:
    if has(vocabulary.OTHER_DISEASES, around) and not has(rf"{vocabulary.MEASLES}|mcv ?[12]?", around):
        return _foreign(title)
    found = [measure for measure, (needed, _) in vocabulary.PHRASES.items() if has(needed, around)]
    if has(vocabulary.RATE, around) and found[:1] not in (["birth_rate"], ["death_rate"], ["mcv1"]):
        return _rate(title)
    if found[:1] == ["population"] and has(r"persentase|percent\w*|rasio|ratio|umur|usia|aged?", around):
        return None
    if has(
        r"density|kepadatan|growth|pertumbuhan|miskin|female|male|perempuan|laki|urban|rural|infant|bayi|ibu", around
    ):
        return None
    if (found[:1] == ["mcv1"] and has(r"cases?|kasus", around)) or {"population", "cases"} <= set(found[:2]):
        return None
    return Meaning(found[0], why=_("by the title")) if found else None


def _kind(meaning: Meaning, own: str, around: str, source_kind: str) -> str:
    kinds: tuple[str, ...]
    if meaning.measure == "cases":
        if has(vocabulary.KINDS["discarded"], own) or has(vocabulary.KINDS["lab_confirmed"], own):
            return "discarded" if has(vocabulary.KINDS["discarded"], own) else "lab_confirmed"
        if has(vocabulary.KINDS["suspected"], own) or meaning.kind not in ("given", "official"):
            return "suspected" if meaning.kind in ("given", "official") else meaning.kind
        kinds = ("provisional", "suspected")
        default = "official"
    elif meaning.measure in COVERAGE:
        kinds = ("wuenic", "administrative", "survey", "official")
        default = meaning.kind
    else:
        return "given"
    if has(r"confirmed|\w*konfirmasi", own):
        around = re.sub(vocabulary.KINDS["suspected"], "", around)
    stated = (kind for text in (own, source_kind, around) for kind in kinds if has(vocabulary.KINDS[kind], text))
    return next(stated, default)


def _scale(meaning: Meaning, own: str, around: str) -> float:
    if meaning.measure not in COUNTS:
        return 1.0
    text = f"{own} {around}" if meaning.measure == "population" else own
    text = re.sub(r"\bper \w+", "", text)
    return next((scale for scale, pattern in vocabulary.SCALES.items() if has(pattern, text)), 1.0)
