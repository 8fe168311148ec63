"""The model's central course through the years, as the compiled equations write it down."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.cohort.immunity import AGES


class Course(NamedTuple):
    """Arrays by year."""

    susceptible: np.ndarray  # [year, age], people at the start of the year, after its routine doses
    missed: np.ndarray  # [year, age], those of them whom routine services do not reach
    infections: np.ndarray
    effective_reproduction: np.ndarray
    expected_cases: np.ndarray  # NaN before the first count
    log_deviation: np.ndarray  # of a past year's infections, or of a future year's cases
    share_under_5: np.ndarray  # of the infections


def blank_course(years: int) -> Course:
    return Course(
        susceptible=np.empty((years, AGES)),
        missed=np.empty((years, AGES)),
        infections=np.empty(years),
        effective_reproduction=np.empty(years),
        expected_cases=np.empty(years),
        log_deviation=np.empty(years),
        share_under_5=np.empty(years),
    )


NOT_RECORDED = blank_course(0)


def part_of_course(course: Course, years: slice) -> Course:
    return Course(*(column[years] for column in course))


def joined_courses(courses: Sequence[Course]) -> Course:
    return Course(*(np.concatenate(columns) for columns in zip(*courses, strict=True)))


def course_table(course: Course, years: np.ndarray) -> pd.DataFrame:
    """Return a course as a table indexed by year, from the first year that has a count."""
    by_age = {f"susceptible_age_{age}": course.susceptible[:, age] for age in range(AGES)}
    columns = {
        "susceptible": course.susceptible.sum(axis=1),
        **by_age,
        "infections": course.infections,
        "effective_reproduction": course.effective_reproduction,
        "cases": course.expected_cases,
    }
    table = pd.DataFrame(np.column_stack(list(columns.values())), index=years, columns=list(columns))
    return table[table["cases"].notna()]
