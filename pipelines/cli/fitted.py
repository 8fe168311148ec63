"""`--fitted`, for `campak analyze` and `campak simulate`: a model whose preset is its fit to the data."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

from data.basics.errors import InputError
from data.basics.messages import _
from pipelines.cli import terminal
from pipelines.cli.shared_flags import Data, Reading, Seed, Text, Whole, flags_given, settings_from
from pipelines.cli.usage import flag, group

if TYPE_CHECKING:
    from data import Location
    from estimators.calibration.current_fit import CurrentFit
    from estimators.calibration.study_fit import StudyFit
    from estimators.definition import Model
    from pipelines.settings import Settings


@group(_("Fitted values"), sort_key=0)
@dataclass(frozen=True)
class Fitting:
    fitted: Annotated[
        Whole, flag(_("Use the values fitted to the data with this last year, in place of a preset."))
    ] = None
    train: Annotated[Text, flag(_("Years of the validation fit. Default: 2009:2016."))] = None
    seed: Seed = None


class Fitted(NamedTuple):
    """A fit to a location, and its `model` with the fit's values as its only preset."""

    model: "Model"
    fit: "StudyFit | CurrentFit"
    location: str


def fitted_model(
    model: "Model", preset: Text, fitting: Fitting | None, data: Data | None, reading: Reading | None, lang: str
) -> Fitted | None:
    """Return the very fit that `campak run` makes for the origin that `--fitted` names, or None without that flag."""
    if fitting is None or fitting.fitted is None:
        _refuse_flags_for_fitting(fitting, data, reading)
        return None
    if preset:
        raise InputError(_("--fitted takes the place of --preset. Give only one of them."))
    from estimators.calibration.choices import NO_CHOICES
    from forecasts.fits import fit_at
    from forecasts.modellers_choices import as_a_sentence
    from forecasts.windows import choose_windows

    settings = settings_from(data, reading, train=fitting.train, seed=fitting.seed, lang=lang)
    choices = settings.choices_for({model.name: model}).get(model.name, NO_CHOICES)
    location = the_location(settings)
    windows = choose_windows(location, settings.train, settings.validate_years)
    if fitting.fitted not in location.cases.index:
        raise InputError(
            _(
                "--fitted {year} is no year with cases in {place}. Its last is {latest}.",
                year=fitting.fitted,
                place=location.name,
                latest=max(location.cases.index, default="-"),
            )
        )
    fit: StudyFit | CurrentFit = fit_at(model, location, windows, fitting.fitted, settings.seed, choices)  # type: ignore[assignment]
    values = fit.preset()
    terminal.warn([as_a_sentence(model.name, choices)] if choices.in_words() else [])
    terminal.warn(_notes_on(fit, location.name, values.first_time))
    return Fitted(replace(model, presets={"fitted": values}, timed=True), fit, location.name)


def _refuse_flags_for_fitting(*groups: Fitting | Data | Reading | None) -> None:
    if given := flags_given(*groups):
        raise InputError(_("--{flag} needs --fitted, as a preset uses no data.", flag=given[0]))


def the_location(settings: "Settings") -> "Location":
    dataset = settings.dataset()
    terminal.warn(dataset.notes)
    if len(dataset.names) > 1:
        raise InputError(_("A fit takes one location. Choose it with --location."))
    (location,) = dataset.locations()
    return location


def _notes_on(fit: "StudyFit | CurrentFit", place: str, first_time: int) -> list[str]:
    from estimators.calibration.current_fit import CurrentFit

    first = int(fit.residuals.years[0])
    values = {"place": place, "first": first, "origin": fit.origin}
    notes: list[str] = []
    if isinstance(fit, CurrentFit):
        starts_in = fit.origin + 1
        notes.append(
            _("This is the refit to {place}'s cases of {first}-{origin}, with the rates of {origin}.", **values)
        )
    else:
        starts_in = first
        notes.append(_("This is the study's fit to {place}'s cases of {first}-{origin}, at constant rates.", **values))
    notes.append(
        _(
            "Its starting state is that of 1 January {year}, which is time {time}. The unit of time is one {unit}.",
            year=starts_in,
            time=first_time,
            unit=_TIME_UNITS[fit.model.time_unit],
        )
    )
    if not isinstance(fit, CurrentFit):
        notes += fit.doubts
    elif fit.misfit:
        notes.append(_("The fit is poor: {reason}.", reason=fit.misfit))
    return notes


_TIME_UNITS = {"year": _("year"), "month": _("month"), "week": _("week"), "day": _("day")}
