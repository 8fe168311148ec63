"""Areas' routine coverage, weighed from their parent's, from surveys and from their own records.

Surveys show how an area's log odds differ from its parent's, and such differences last. Administrative figures often
disagree with them. So a figure of an area's own chiefly sets the cohort of its year, and it takes five of them to set
the other years. The weights here are chosen, not measured. Arrays are `[area, year]`, over the parent's years.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from data.schema.columns import COVERAGE, SAMPLE_SIZE, SURVEYED_MCV1
from data.views.area_arrays import Areas
from estimators import measles
from estimators.drivers.own_figures import Drivers
from estimators.drivers.splits import undivided

OLD_ENOUGH = 0.85  # of the under-fives in a survey: the others are too young for a dose
# The deviation of an area's log odds, by where its coverage comes from. The last is about that between provinces.
DEVIATION = {"own": 0.3, "survey": 0.5, "parent": 0.8}
_MEMORY = 0.98  # the yearly autocorrelation of an area's difference from its parent
_LEAST_SURVEY_VARIANCE = 0.03  # of the log odds, however large the sample
_DESIGN_EFFECT = 2  # a survey of clusters is as exact as a random sample of half its size
_WEIGHT_OF_SURVEYS = 1 / 3  # against an area's own figure, where they have pinned that year down
_FIGURES_TO_SET_OTHER_YEARS = 5
_NEARNESS = 0.5  # the weight that an own figure keeps for each year of distance, against the others
_FADING_BACKWARDS = 0.9  # likewise of their departure from the surveys, before the first of them
_MOST_PEOPLE = 0.75


class _Surveys(NamedTuple):
    """How areas' surveyed log odds of coverage differ from their parent's, by `[area, survey]`, or NaN."""

    cohort_years: np.ndarray  # by survey: when its children were vaccinated, on average
    differences: np.ndarray  # of the log odds, from the parent's
    variances: np.ndarray


class _Background(NamedTuple):
    """What surveys say."""

    log_odds_ratio: np.ndarray  # to the parent
    certainty: np.ndarray  # the share of its variance that they remove


def log_odds(share: np.ndarray) -> np.ndarray:
    return logit(np.clip(share, 0.01, 0.99))


def shift_coverage(share: np.ndarray, shift: np.ndarray | float) -> np.ndarray:
    """Return the coverage with `shift` added on the logit scale. A dose that is not given stays so."""
    return np.where((share > 0.01) & (np.asarray(shift) != 0), expit(log_odds(share) + shift), share)


@dataclass(frozen=True)
class Coverage:
    parent: Drivers
    areas: Areas
    people: np.ndarray  # shares of the parent's
    births: np.ndarray

    def _figures(self, measure: str) -> np.ndarray:
        """Return the areas' figures for a measure in the parent's years.

        One from before a split is of all the later areas.
        """
        values = self.areas.in_years(measure, self.parent.years)
        if measure in self.areas.values:
            for members, in_years in undivided(self.areas, values, self.parent.years):
                values[np.ix_(members, in_years)] = values[members[0], in_years]
        return values

    @cached_property
    def from_doses(self) -> np.ndarray:
        """First doses over births, in the years without a figure for coverage."""
        doses = self.areas.in_years("doses", self.parent.years)
        return np.where(np.isnan(self._figures("mcv1")), doses / self.births, np.nan)

    @cached_property
    def own(self) -> dict[str, np.ndarray]:
        """The areas' own coverage by dose, as shares of at most 1, or NaN."""
        shares = {dose: self._figures(dose) / 100 for dose in COVERAGE}
        shares["mcv1"] = np.fmax(shares["mcv1"], self.from_doses)
        return {dose: share.clip(max=1) for dose, share in shares.items()}

    @cached_property
    def _surveys(self) -> _Surveys:
        of_one_year_olds = self._figures(SURVEYED_MCV1) / 100
        spread = np.clip(of_one_year_olds * (1 - of_one_year_olds), 0.1, None)
        of_sampling = np.nan_to_num(_DESIGN_EFFECT / (self._figures(SAMPLE_SIZE) * spread))
        of_under_fives = self._figures("ever_vaccinated") / 100 / OLD_ENOUGH

        shares = np.hstack([of_one_year_olds, of_under_fives])
        held = ~np.isnan(shares).all(axis=0)
        cohort_years = np.concatenate([self.parent.years - 1, self.parent.years - 2])[held]
        variances = np.hstack([of_sampling, np.zeros_like(of_sampling)])[:, held] + _LEAST_SURVEY_VARIANCE
        return _Surveys(cohort_years, self._differences(log_odds(shares[:, held]), cohort_years), variances)

    def _differences(self, surveyed: np.ndarray, cohort_years: np.ndarray) -> np.ndarray:
        """Return each area's `surveyed` log odds less the mean of the areas in that survey, weighted by people.

        If the survey leaves out a quarter of the people or more, the parent's coverage stands in for that mean.
        """
        years = (cohort_years - self.parent.years[0]).clip(min=0)
        people = self.people[:, years] * ~np.isnan(surveyed)
        mean = np.nansum(people * surveyed, axis=0) / people.sum(axis=0)
        return surveyed - np.where(people.sum(axis=0) > _MOST_PEOPLE, mean, log_odds(self.parent.mcv1[years]))

    @cached_property
    def surveyed(self) -> np.ndarray:
        """Whether each area took part in any survey."""
        return ~np.isnan(self._surveys.differences).all(axis=1)

    @cached_property
    def _background(self) -> _Background:
        """The regression of a slowly changing difference on an area's surveys. After the newest of all, it holds."""
        if not self.surveyed.any():
            return _Background(*np.zeros((2, *self.people.shape)))
        cohort_years, differences, variances = self._surveys
        errors = np.where(np.isnan(differences), 1e9, variances) / DEVIATION["parent"] ** 2
        among_surveys = _MEMORY ** abs(cohort_years[:, None] - cohort_years)
        with_years = _MEMORY ** abs(cohort_years[:, None] - self.parent.years.clip(max=cohort_years.max()))
        weights = np.linalg.inv(among_surveys + errors[:, :, None] * np.eye(len(cohort_years))) @ with_years
        log_odds_ratio = (weights * np.nan_to_num(differences)[:, :, None]).sum(axis=1)
        return _Background(self._keeping_the_parents(log_odds_ratio), certainty=(weights * with_years).sum(axis=1))

    def _keeping_the_parents(self, log_odds_ratio: np.ndarray) -> np.ndarray:
        """Return the areas' log odds ratios, shifted so that the surveyed ones together have the parent's coverage.

        They are left alone unless those areas hold over three quarters of its people.
        """
        people = self.people * self.surveyed[:, None]
        if people[:, -1].sum() <= _MOST_PEOPLE:
            return log_odds_ratio
        weights = people / people.sum(axis=0)
        of_parent = log_odds(self.parent.mcv1)
        for _ in range(4):  # Newton's method
            coverage = expit(of_parent + log_odds_ratio)
            excess = (weights * coverage).sum(axis=0) - expit(of_parent)
            slope = (weights * coverage * (1 - coverage)).sum(axis=0)
            log_odds_ratio = log_odds_ratio - self.surveyed[:, None] * excess / slope
        return log_odds_ratio

    @property
    def by_surveys(self) -> np.ndarray:
        """The first dose's coverage without the areas' own figures."""
        return shift_coverage(self.parent.mcv1, self._background.log_odds_ratio)

    @cached_property
    def by_dose(self) -> dict[str, np.ndarray]:
        """Later doses differ from the parent's as the first does, except as far as they have figures of their own."""
        first = self._with_own_figures(self.by_surveys, self.own["mcv1"])
        of_first_dose = log_odds(first) - log_odds(self.parent.mcv1)
        coverage = {"mcv1": first}
        for dose in COVERAGE[1:]:
            of_parent = getattr(self.parent, dose)
            if of_parent.any():
                coverage[dose] = self._with_own_figures(shift_coverage(of_parent, of_first_dose), self.own[dose])
            else:
                coverage[dose] = self._recorded_by_areas_alone(self.own[dose])
        return coverage

    def _with_own_figures(self, background: np.ndarray, own: np.ndarray) -> np.ndarray:
        known = ~np.isnan(own)
        if not known.any():
            return background
        weight_of_surveys = _WEIGHT_OF_SURVEYS * self._background.certainty * (background > 0)
        weighed = own + weight_of_surveys * (background - own)
        departures = np.where(background > 0, log_odds(weighed) - log_odds(background), np.nan)
        return np.where(known, weighed, shift_coverage(background, _carried_to_other_years(departures)))

    def _recorded_by_areas_alone(self, own: np.ndarray) -> np.ndarray:
        """Return the coverage of a dose that the parent does not record: 0 up to an area's first figure."""
        coverage = np.zeros_like(own)
        known = ~np.isnan(own)
        for area in np.flatnonzero(known.any(axis=1)):
            years = self.parent.years[known[area]]
            coverage[area] = np.interp(self.parent.years, years, own[area, known[area]], left=0)
        return coverage

    @cached_property
    def basis(self) -> np.ndarray:
        """What each area's first-dose coverage rests on: `own` figures, a `survey`, or its `parent`."""
        has_own = ~np.isnan(self.own["mcv1"]).all(axis=1)
        return np.select([has_own, self.surveyed], ["own", "survey"], default="parent")

    @cached_property
    def deviation(self) -> np.ndarray:
        """The standard deviation of each area's log odds of coverage.

        It shrinks as the area has more figures of its own.
        """
        without_own = np.where(self.surveyed, DEVIATION["survey"], DEVIATION["parent"])
        return without_own + _confidence(self.own["mcv1"]) * (DEVIATION["own"] - without_own)


def _confidence(figures: np.ndarray) -> np.ndarray:
    """Return how far each area's figures speak for its other years: their number over five, and at most 1."""
    return np.minimum((~np.isnan(figures)).sum(axis=1) / _FIGURES_TO_SET_OTHER_YEARS, 1)


def _carried_to_other_years(departures: np.ndarray) -> np.ndarray:
    """Return each area's departure from its surveys in every year: a mean in which near years weigh most.

    It counts in full only with five figures or more, and fades before the first. `departures` are NaN where unknown.
    """
    known = ~np.isnan(departures)
    years = np.arange(known.shape[1])
    nearness = _NEARNESS ** abs(years[:, None] - years)
    mean = np.nan_to_num(departures) @ nearness / (known @ nearness + 1e-300)
    years_before_the_first = (known.argmax(axis=1)[:, None] - years).clip(min=0)
    return mean * _confidence(departures)[:, None] * _FADING_BACKWARDS**years_before_the_first


def after_routine_doses(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the share of a birth cohort that stays susceptible, from its coverage of the first and the second dose."""
    by_first = measles.FIRST_DOSE_EFFICACY * first
    by_second = (1 - measles.FIRST_DOSE_EFFICACY) * measles.SECOND_DOSE_EFFICACY * np.minimum(first, second)
    return 1 - by_first - by_second
