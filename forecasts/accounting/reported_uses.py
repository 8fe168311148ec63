"""What the models and the other steps of a study report that they have read."""

from collections.abc import Iterator

from data.basics.messages import _
from data.schema.columns import CAMPAIGNS, SAMPLE_SIZE, SURVEYED_MCV1, VACCINATION
from estimators.areas.area_fit import with_area_model
from estimators.drivers.lineage import country_of, names_in_line
from estimators.figure_use import Use, whole_numbers
from forecasts.burden import fatality_read
from forecasts.fits import Fits
from forecasts.policy.futures import Cohort
from forecasts.study import Study
from forecasts.target import discard_rates

_YEARS_AHEAD = 200  # within which any figure's year lies


def uses_in(study: Study, fits: Fits) -> tuple[Use, ...]:
    """Return them in order: of several purposes or reasons for one figure, the first stands."""
    uses = (*_beyond_the_design(study), *_of_fits(study, fits), *_of_discards(study))
    return tuple(use for use in dict.fromkeys(uses) if use.places and use.years != ())


def _beyond_the_design(study: Study) -> Iterator[Use]:
    """Yield the figures that `Study.future` keeps from the models, and those of years after the forecast's last."""
    design = study.design
    places = tuple(sorted(names_in_line(study.location)))
    plans = _("vaccination from the scenarios' start on is a plan, which belongs in a scenario file")
    vaccination = (*VACCINATION, SURVEYED_MCV1, SAMPLE_SIZE, CAMPAIGNS)
    yield Use(places, vaccination, tuple(range(design.start, design.start + _YEARS_AHEAD)), reason=plans)
    later_years = tuple(range(design.until + 1, design.until + _YEARS_AHEAD))
    yield Use(places, None, later_years, reason=_("they are of years after the forecast's last"))


def _of_fits(study: Study, fits: Fits) -> Iterator[Use]:
    for (_model, origin), fitted in fits.made.items():
        future = study.future(origin)
        if not isinstance(fitted, Cohort):
            yield from fitted.figures_read(future, study.design.until)
        elif origin == study.windows.latest:  # whose figures include those of its earlier fit
            with_areas = with_area_model(fitted, future) if future.areas else fitted
            yield from with_areas.figures_read(future, study.design.until)
            yield from fatality_read(future)


def _of_discards(study: Study) -> Iterator[Use]:
    country = country_of(study.location)
    years = whole_numbers(discard_rates(country, study.windows.latest).index)
    yield Use((country.name,), ("discarded",), years, purpose=_("the discard rate"))
    reason = _("a discard rate is given only for a country, and for a whole year that has a count of cases")
    yield Use(tuple(sorted(names_in_line(country))), ("discarded",), reason=reason)
