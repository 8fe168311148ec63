"""What a column or a row of figures measures."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from data.reading import vocabulary as v
from data.reading.vocabulary import has
from data.tables import COUNTS, COVERAGE
from data.text import words


@dataclass(frozen=True)
class Meaning:
    """A measure and its kind (`official`, `wuenic`, ...), or the `problem` that stops it from being one."""

    measure: str = ""
    kind: str = "given"
    scale: float = 1.0
    problem: str = ""


@lru_cache(maxsize=65536)
def interpret(
    header: str, indicators: tuple[str, ...], qualifier: str, title: str, source_kind: str, hint: str | None
) -> Meaning | None:
    """The meaning of figures under `header`, or None where nothing says what they are.

    `indicators` are the row's indicator, disease or vaccine cells. `qualifier` is a unit or category that applies to
    these figures alone, `title` is the text around the table, and `hint` is the user's word.
    """
    label, beside, around = words(header), words(qualifier), words(title)
    named = " / ".join(filter(None, (*indicators, header)))
    if named:
        meaning = _of_labels(label, [words(text) for text in indicators], named)
    else:
        meaning = _of_title(around, title)
        if hint and (meaning is None or not meaning.problem):
            meaning = Meaning(hint)
    if meaning is None or meaning.problem:
        return meaning

    own = " ".join([label, *map(words, indicators), beside])
    if meaning.measure == "cases" and hint and not has(rf"cases?|kasus|whs3 62|{v.RATE}", f"{own} {around}"):
        meaning = Meaning(hint)
    elif meaning.measure == "cases" and not has(r"cases?|kasus|whs3 62", own):
        # A bare "Measles" takes its sense from the title: it may head a column of coverage or of incidence.
        if has(v.RATE, around) and not has(r"cases?|kasus", re.sub(r"(cases?|kasus) per", "", around)):
            return _rate(title)
        if has(v.VACCINATION, f"{beside} {around}") and not has(r"cases?|kasus", around):
            meaning = Meaning("mcv1")
    if meaning.measure == "mcv1" and not has(r"(mcv|mr|mmr|dos(e|is)) ?1|first|1st|pertama|whs8 110", own):
        second = has(v.SECOND_DOSE, own) or has(v.SECOND_DOSE, around) or hint == "mcv2"
        meaning = replace(meaning, measure="mcv2") if second else meaning
    if meaning.measure in ("cases", *COVERAGE) and not has(rf"{v.MEASLES}|mcv ?[12]?|mm?r ?[12]?|whs\d|sh imm", own):
        for text, shown in ((beside, qualifier), (around, title)):
            if has(v.OTHER_DISEASES, text) and not has(rf"{v.MEASLES}|mcv ?[12]?|mm?r ?[12]?", text):
                return _foreign(shown)
    if meaning.measure in COUNTS and has(rf"{v.RATE}|percent|persen\w*", beside):
        return _rate(f"{named} {qualifier}")
    return replace(meaning, kind=_kind(meaning, own, around, source_kind), scale=_scale(meaning, own, around))


def _foreign(name: str) -> Meaning:
    return Meaning(problem=f'"{name}" is not a measles or demographic indicator that the models use')


def _rate(name: str) -> Meaning:
    return Meaning(problem=f'"{name.strip()}" holds rates (incidence), not counts of cases')


def _phrase(label: str) -> str | None:
    label = re.sub(r"^im (mcv[12]) .*", r"\1", label)  # UNICEF's warehouse follows its codes with a long description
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
    for text in (label,) if label else indicators:
        for code, known in v.INDICATORS.items():
            if text == code or text.endswith(f" {code}"):  # DataBank appends the code to a column's name
                return Meaning(*known)
    of_row = next(filter(None, map(_phrase, indicators)), None)
    of_column = _phrase(label)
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
    if has(
        r"density|kepadatan|growth|pertumbuhan|miskin|female|male|perempuan|laki|urban|rural|infant|bayi|ibu", around
    ):
        return None
    if (found[:1] == ["mcv1"] and has(r"cases?|kasus", around)) or {"population", "cases"} <= set(found[:2]):
        return None
    return Meaning(found[0]) if found else None


def _kind(meaning: Meaning, own: str, around: str, source_kind: str) -> str:
    kinds: tuple[str, ...]
    if meaning.measure == "cases":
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
