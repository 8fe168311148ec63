"""Infections and deaths. Both are modelled: no count of either enters the fit."""

import numpy as np
from scipy.special import ndtri

from data import Location
from estimators.cohort import simulation
from estimators.drivers import Drivers, top
from estimators.results import Paths

FIRST_YEAR = 2000
LEVELS = (0.5, 0.05, 0.95)
# Deviations on the log scale, which are chosen. Counts of reports fix how infections move, but hardly their level.
LEVEL_DOUBT, FATALITY_DOUBT = 0.4, 0.5
# A regression on Portnoy et al.'s 88 countries, for places without a figure: deaths per infection under five at a birth
# rate of 20 and a death rate of 8 per 1,000, its powers of those rates, and its scatter. From five, the risk is less.
_USUAL, _OF_BIRTHS, _OF_DEATHS, _SCATTER, _FROM_5 = 0.0088, 1.22, 1.07, 0.58, 0.31


class Fatality:
    """Deaths per infection for the years of `given`: the location's own figures, its top's, or the regression's."""

    def __init__(self, location: Location, given: Drivers) -> None:
        def own(name: str) -> np.ndarray | None:
            years, percent = next((p.known[name] for p in (location, top(location)) if len(p.known[name][0])), ((), ()))
            return np.interp(given.years, years, percent) / 100 if len(years) else None

        young, older = own("fatality_under_5"), own("fatality_from_5")
        if young is None:
            births, deaths = given.births / given.population / 0.02, given.death_rate / 0.008
            young = np.minimum(_USUAL * births**_OF_BIRTHS * deaths**_OF_DEATHS, 0.1)
        self.young, self.older = young, _FROM_5 * young if older is None else older
        self.doubt = FATALITY_DOUBT if has_fatality(location) else float(np.hypot(FATALITY_DOUBT, _SCATTER))

    def deaths(self, paths: Paths) -> np.ndarray:
        """`[path, year]`, for paths that end in the last year."""
        assert paths.infections is not None and paths.under_5 is not None
        young, older = self.young[-len(paths.years) :], self.older[-len(paths.years) :]
        return paths.infections * (older + paths.under_5 * (young - older))


def has_fatality(location: Location) -> bool:
    """Whether it, or the place at its top, has figures for deaths per infection under five."""
    return any(len(place.known["fatality_under_5"][0]) for place in (location, top(location)))


def of_the_past(record: np.ndarray, fatality: Fatality, reported: np.ndarray) -> np.ndarray:
    """`[infections or deaths, level, year]`, for the first years of the drivers.

    A surprising count may have been an outbreak or a change in reporting, and the record has the filter's doubt on it.
    """
    infections, under_5, doubt = (
        record[:, at] for at in (simulation.INFECTIONS, simulation.UNDER_5, simulation.SPREAD)
    )
    z, doubt = ndtri(LEVELS)[:, None], np.hypot(doubt, LEVEL_DOUBT)
    most = record[:, : simulation.INFECTIONS].sum(1)
    risk = fatality.older[: len(record)] + under_5 * (fatality.young - fatality.older)[: len(record)]
    spread = np.fmax(np.minimum(infections * np.exp(z * doubt), np.maximum(most, infections)), reported)
    widths = np.log(spread / spread[0])
    return np.array([spread, spread[0] * risk * np.exp(np.sign(z) * np.hypot(widths, z * fatality.doubt))])


def of_the_future(paths: Paths, deaths: np.ndarray, fatality: Fatality, noise: np.ndarray) -> np.ndarray:
    """Likewise for `paths`. `noise[2, path, 1]` is standard normal, and shared by all scenarios."""
    assert paths.infections is not None
    level = np.exp(LEVEL_DOUBT * noise[0])
    both = np.maximum(paths.infections * level, paths.cases), deaths * level * np.exp(fatality.doubt * noise[1])
    return np.array([Paths(paths.years, values).quantiles(LEVELS) for values in both])
