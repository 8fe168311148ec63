"""The faults that monthly counts often have, and their repair. Each source's counts are judged on their own.

A forecast may see no count after its origin, so the faults are found again in whatever counts it does see.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from data.basics.messages import _
from data.basics.text import listing
from data.schema.count_records import DISCARDED, LAB, PROVISIONAL, is_a_month, is_a_whole_month
from data.schema.periods import period_name
from data.schema.statuses import LEFT_OUT, REPAIRED, Reason

DOUBLED = Reason(REPAIRED, _("every month of their year is even, as if entered twice, so they are halved"))
LABORATORY_ONLY = Reason(LEFT_OUT, _("they equal the laboratory-confirmed counts, unlike those of earlier years"))
NOT_YET_REPORTED = Reason(LEFT_OUT, _("they are zeros after busy months, which count as not yet reported"))

_LEAST_EVEN_COUNTS = 10  # chance makes so many different counts all even once in a thousand
_MIXED_RATIO = 1.25  # all cases over the laboratory-confirmed ones, above which the others are no rounding matter
_LEAST_LABORATORY_CASES = 100  # in a year, for its lack of other cases to mean something
_YEARS_COMPARED = 8
_ABRUPT_END = 10  # cases in an area's last month before its closing zeros, from which it would hardly fall to none
_BUSY_MONTH = 3  # cases a month, above which closing zeros are reports that have not come


class Faults(NamedTuple):
    """One place's `COUNT` records, and whether each has each fault."""

    records: np.ndarray
    doubled: np.ndarray
    laboratory_only: np.ndarray
    not_yet_reported: np.ndarray

    def repaired(self) -> np.ndarray:
        """Return the chosen records, with the doubled ones halved and without the other faulty ones."""
        records = self.records.copy()
        records["value"][self.doubled] /= 2
        return records[records["chosen"] & ~self.laboratory_only & ~self.not_yet_reported]

    def years_of(self, fault: np.ndarray, since: int = 0) -> list[int]:
        """Return the years in which a chosen count has that fault."""
        years = self.records["year"][fault & self.records["chosen"]]
        return np.unique(years[years >= since]).tolist()

    def notes(self, since: int) -> Iterator[str]:
        """Yield a sentence on each fault that was found from the year `since` on."""
        if years := self.years_of(self.doubled, since):
            yield _(
                "Every monthly count of {years} is even, as if entered twice. They are halved.", years=listing(years)
            )
        if years := self.years_of(self.laboratory_only, since):
            yield _(
                "The provisional counts of {years} equal the laboratory-confirmed ones, unlike those before. The "
                "nowcast takes them as laboratory-confirmed only.",
                years=listing(years),
            )
        zeros = self.records[self.not_yet_reported & self.records["chosen"] & (self.records["value"] == 0)]
        if len(zeros):
            year, month = min(zeros[["year", "month"]].tolist())
            yield _(
                "The months from {month} have no case, after busy ones. They count as not yet reported.",
                month=period_name(year, "month", month),
            )


def faults_of_a_country(records: np.ndarray, yearly_cases: Mapping[int, float], origin: int) -> Faults:
    """Find the faults of a place that is part of no other, whose yearly counts are known up to `origin`."""
    doubled = np.zeros(len(records), bool)
    laboratory_only = np.zeros(len(records), bool)
    for source in np.unique(records["source"]):
        is_its_month = (records["source"] == source) & is_a_whole_month(records)
        months = records[is_its_month]
        doubled[is_its_month] = np.isin(months["year"], _doubled_years(months))
        months["value"][doubled[is_its_month]] /= 2
        in_such_a_year = np.isin(months["year"], _laboratory_only_years(months, yearly_cases, origin))
        laboratory_only[is_its_month] = in_such_a_year & (months["kind"] == PROVISIONAL)
    return Faults(records, doubled, laboratory_only, _not_yet_reported(records, least_last_count=0))


def faults_of_an_area(records: np.ndarray) -> Faults:
    """Find an area's closing zeros. Among hundreds of areas, the other rules would find faults by chance."""
    no_fault = np.zeros(len(records), bool)
    return Faults(records, no_fault, no_fault, _not_yet_reported(records, least_last_count=_ABRUPT_END))


def _doubled_years(months: np.ndarray) -> list[int]:
    cases = months[months["kind"] != DISCARDED]
    all_even = np.setdiff1d(cases["year"], cases["year"][cases["value"] % 2 == 1])
    return [year for year in all_even if _looks_doubled(cases["value"][cases["year"] == year])]


def _looks_doubled(counts: np.ndarray) -> bool:
    """Return whether a year's monthly counts are all even, with ten or more different ones, not all round tens."""
    if (counts % 2 == 1).any():
        return False
    different_counts = np.unique(counts[counts > 0])
    return len(different_counts) >= _LEAST_EVEN_COUNTS and bool((different_counts % 10).any())


def _laboratory_only_years(months: np.ndarray, yearly_cases: Mapping[int, float], origin: int) -> list[int]:
    """Return the years whose provisional total lacks the clinical and linked cases that earlier totals included.

    Up to `origin`, the year's own count must show that there were such cases.
    """
    provisional = months[months["kind"] == PROVISIONAL]
    confirmed = months[months["kind"] == LAB]
    if not (len(provisional) and len(confirmed)):
        return []
    years = []
    had_other_cases = False
    for year in range(origin + 1 - _YEARS_COMPARED, provisional["year"].max() + 1):
        total = provisional["value"][provisional["year"] == year].sum()
        in_laboratory = confirmed["value"][confirmed["year"] == year].sum()
        should_have_others = year > origin or yearly_cases.get(year, 0) > _MIXED_RATIO * total
        if had_other_cases and should_have_others and total == in_laboratory >= _LEAST_LABORATORY_CASES:
            years.append(year)
        elif year <= origin:
            had_other_cases = total > _MIXED_RATIO * in_laboratory > 0
    return years


def _not_yet_reported(records: np.ndarray, least_last_count: int) -> np.ndarray:
    """Return whether each record is a closing zero of its kind of count, or a week of one. It takes a whole month.

    The user's files are one series here, as an office may send a file for each month. The bundled months are another.
    """
    found = np.zeros(len(records), bool)
    is_month = is_a_month(records) & (records["kind"] != DISCARDED)
    if not (is_month & (records["value"] <= 0)).any():
        return found
    months = 12 * records["year"] + records["month"]
    for of_source in (records["bundled"], records["chosen"] & ~records["bundled"]):
        for kind in np.unique(records["kind"][is_month & of_source]):
            of_kind = of_source & (records["kind"] == kind) & (records["month"] > 0)
            series = is_month & of_kind
            is_closing = closing_zeros(months[series], records["value"][series], least_last_count)
            if (is_closing & is_a_whole_month(records[series])).any():
                found[of_kind] = np.isin(months[of_kind], months[series][is_closing])
    return found & ~records["real_zeros"]


def closing_zeros(months: np.ndarray, counts: np.ndarray, least_last_count: int = 0) -> np.ndarray:
    """Return whether each of a series' numbered `months` comes after its last case, and counts as not yet reported.

    That is so if the half year up to the last case had a median of over three cases a month, and its last month had
    `least_last_count` or more. Zeros that go on for over eight years are real.
    """
    if not (counts > 0).any():
        return np.zeros(len(months), bool)
    last_with_cases = months[counts > 0].max()
    half_year = counts[(months > last_with_cases - 6) & (months <= last_with_cases)]
    was_busy = np.median(half_year) > _BUSY_MONTH and counts[months == last_with_cases].max() >= least_last_count
    is_recent = months.max() - last_with_cases <= 12 * _YEARS_COMPARED
    return (months > last_with_cases) & was_busy & is_recent
