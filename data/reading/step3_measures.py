"""What a column or a row of figures measures."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from data.columns import COUNTS, COVERAGE, MONTHLY_KINDS
from data.reading import vocabulary as v
from data.reading.vocabulary import has
from data.text import words

BY_FILE_NAME = "by the file's name"
_MEASLES_OR_ITS_VACCINE = rf"{v.MEASLES}|mcv ?[12]?|mm?r ?[12]?|whs\d|sh imm"
_CASE_KINDS = "|".join(v.KINDS[kind] for kind in MONTHLY_KINDS.values())


@dataclass(frozen=True)
class Meaning:
    """A measure and its kind (`official`, `wuenic`, ...), or the `problem` that stops it from being one.

    It is `assumed` to be about measles where nothing names a disease.
    """

    measure: str = ""
    kind: str = "given"
    scale: float = 1.0
    problem: str = ""
    why: str = field(default="by its label", compare=False)
    assumed: bool = False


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
    """None where nothing says what the figures are. `hint` is the user's word for figures without a label."""
    label, beside, around, file = map(words, (labels.header, labels.qualifier, labels.title, labels.file))
    named = " / ".join(filter(None, (*labels.indicators, labels.header)))
    own = " ".join([label, *map(words, labels.indicators), beside])
    if label in v.HEADERS:
        return Meaning(v.HEADERS[label][0], scale=v.HEADERS[label][1])
    if v.has(v.EVER_VACCINATED, own if named else around) and v.has(v.MEASLES, f"{own} {around}"):
        return as_told(hint if hint in COVERAGE else "ever_vaccinated", labels, "by its label")
    if named:
        meaning = _of_labels(_essence(labels.header), [words(text) for text in labels.indicators], named)
    else:
        meaning = _of_title(around, labels.title)
        if hint and (meaning is None or not meaning.problem):
            meaning = as_told(hint, labels, "by --measure")
        elif meaning is None and labels.source_kind == "provisional":
            meaning = Meaning("cases", why="as in WHO's monthly workbook")
        elif meaning is None and _phrase(file) and not v.has(v.OTHER_DISEASES, file):
            meaning, own = Meaning(_phrase(file) or "", why=BY_FILE_NAME), f"{own} {file}"
    if meaning is None or meaning.problem:
        return meaning

    if (
        meaning.measure == "cases"
        and hint
        and not has(rf"cases?|kasus|whs3 62|{v.RATE}|{_CASE_KINDS}", f"{own} {around}")
    ):
        meaning = as_told(hint, labels, "by --measure")
    elif meaning.measure == "cases" and not has(r"cases?|kasus|whs3 62", own):
        # A bare "Measles" takes its sense from the title: it may head a column of coverage or of incidence.
        if has(v.RATE, around) and not has(r"cases?|kasus", re.sub(r"(cases?|kasus) per", "", around)):
            return _rate(labels.title)
        if has(v.VACCINATION, f"{beside} {around}") and not has(r"cases?|kasus", around):
            meaning = Meaning("mcv1")
    if meaning.measure == "mcv1" and not has(r"(mcv|mr|mmr|dos(e|is)) ?1|first|1st|pertama|whs8 110", own):
        second = has(v.SECOND_DOSE, own) or has(v.SECOND_DOSE, around) or hint == "mcv2"
        meaning = replace(meaning, measure="mcv2") if second else meaning
    if meaning.measure in COUNTS and has(rf"{v.RATE}|percent|persen\w*", beside):
        return _rate(f"{named} {labels.qualifier}")
    kind = _kind(meaning, own, around, labels.source_kind)
    return _about_measles(replace(meaning, kind=kind, scale=_scale(meaning, own, around)), own, labels)


def _essence(header: str) -> str:
    """A header without a credit in brackets, or Our World in Data's remarks that it covers everyone."""
    return words(re.sub(r"\([^()]*, (19|20)\d\d\)| - (Sex: all|Age: all|Variant: (estimates|medium))", "", header))


def _about_measles(meaning: Meaning, own: str, labels: Labels) -> Meaning:
    """The nearest text that names a disease decides. Likewise, it tells a campaign's coverage from the routine."""
    if meaning.measure not in ("cases", "doses", *COVERAGE):
        return meaning
    texts = (own, labels.qualifier, labels.title, labels.file)
    if meaning.measure != "cases":
        for text in texts:
            if has(r"routine|rutin|wuenic|mcv ?[12]", words(text)) and not has(v.CAMPAIGN, words(labels.qualifier)):
                break
            if has(v.CAMPAIGN, words(text)):
                return Meaning(problem=f'"{text.strip()}" is about campaigns, not routine vaccination')
    for text in texts:
        if has(_MEASLES_OR_ITS_VACCINE, words(text)):
            return meaning
        if has(v.OTHER_DISEASES, words(text)):
            return _foreign(text.strip())
    return replace(meaning, assumed=labels.source_kind != "provisional")


def _foreign(name: str) -> Meaning:
    return Meaning(problem=f'"{name}" is not a measles or demographic indicator that the models use')


def _rate(name: str) -> Meaning:
    return Meaning(problem=f'"{name.strip()}" holds rates (incidence), not counts of cases')


def _phrase(label: str) -> str | None:
    for measure, (needed, expected) in v.PHRASES.items():
        allowed = re.compile(f"{expected}|{v.EXPECTED_ANYWHERE}")
        if has(needed, label) and all(allowed.fullmatch(word) for word in label.split()):
            if measure in COUNTS and has(v.RATE, label):
                return None
            if measure == "mcv1" and has(r"jumlah|number", label) and not has(r"percent|cakupan|coverage", label):
                return None  # children vaccinated, not their share
            if measure == "mcv1" and label in ("vaccinated", "vaccine", "immunized", "immunised"):
                return None
            if measure == "mcv1" and has(r"rubel+a", label) and not has(v.MEASLES, label):
                return None
            return "mcv2" if measure == "mcv1" and has(v.SECOND_DOSE, label) else measure
    return None


def _of_labels(label: str, indicators: list[str], named: str) -> Meaning | None:
    """DataBank appends an indicator's code to its name, and UNICEF puts it first."""
    for text in (label,) if label else indicators:
        for code, known in v.INDICATORS.items():
            if text == code or text.endswith(f" {code}") or (text.startswith(f"{code} ") and code[:2] == "im"):
                return Meaning(*known)
    of_row = next(filter(None, map(_phrase, indicators)), None)
    of_column = _phrase(label)
    if of_row == "cases" and any(has(v.RATE, text) for text in indicators):
        return _rate(named)
    if indicators and not of_row:
        return _foreign(named) if of_column or not label else None
    if label and not of_column:
        if has(v.RATE, label) and (of_row == "cases" or has(rf"{v.MEASLES}|cases?|kasus|incidence|insiden\w*", label)):
            return _rate(named)
        return _foreign(named) if has(v.OTHER_DISEASES, label) else None
    if of_row in COVERAGE and of_column:
        # The doses and children behind a coverage figure are not read.
        return Meaning(of_row) if of_column in COVERAGE else None
    return Meaning(of_column or of_row or "")


def _of_title(around: str, title: str) -> Meaning | None:
    if has(v.OTHER_DISEASES, around) and not has(rf"{v.MEASLES}|mcv ?[12]?", around):
        return _foreign(title)
    found = [measure for measure, (needed, _) in v.PHRASES.items() if has(needed, around)]
    if has(v.RATE, around) and found[:1] not in (["birth_rate"], ["death_rate"], ["mcv1"]):
        return _rate(title)
    if found[:1] == ["population"] and has(r"persentase|percent\w*|rasio|ratio|umur|usia|aged?", around):
        return None
    if has(
        r"density|kepadatan|growth|pertumbuhan|miskin|female|male|perempuan|laki|urban|rural|infant|bayi|ibu", around
    ):
        return None
    if (found[:1] == ["mcv1"] and has(r"cases?|kasus", around)) or {"population", "cases"} <= set(found[:2]):
        return None
    return Meaning(found[0], why="by the title") if found else None


def _kind(meaning: Meaning, own: str, around: str, source_kind: str) -> str:
    kinds: tuple[str, ...]
    if meaning.measure == "cases":
        if has(v.KINDS["discarded"], own) or has(v.KINDS["lab_confirmed"], own):
            return "discarded" if has(v.KINDS["discarded"], own) else "lab_confirmed"
        if has(v.KINDS["suspected"], own) or meaning.kind not in ("given", "official"):
            return "suspected" if meaning.kind in ("given", "official") else meaning.kind
        kinds, default = ("provisional", "suspected"), "official"
    elif meaning.measure in COVERAGE:
        kinds, default = ("wuenic", "administrative", "survey", "official"), meaning.kind
    else:
        return "given"
    if has(r"confirmed|\w*konfirmasi", own):
        around = re.sub(v.KINDS["suspected"], "", around)
    stated = (kind for text in (own, source_kind, around) for kind in kinds if has(v.KINDS[kind], text))
    return next(stated, default)


def _scale(meaning: Meaning, own: str, around: str) -> float:
    if meaning.measure not in COUNTS:
        return 1.0
    text = f"{own} {around}" if meaning.measure == "population" else own
    text = re.sub(r"\bper \w+", "", text)
    return next((scale for scale, pattern in v.SCALES.items() if has(pattern, text)), 1.0)
