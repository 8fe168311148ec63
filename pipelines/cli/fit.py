"""`campak fit`."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from data.basics.errors import InputError
from data.basics.messages import _
from pipelines.cli import terminal
from pipelines.cli.fitted import the_location
from pipelines.cli.shared_flags import (
    Data,
    Language,
    ModelName,
    Number,
    Reading,
    Seed,
    Text,
    Texts,
    Whole,
    changes_from,
    flags_given,
    settings_from,
)
from pipelines.cli.usage import common_flag, flag

if TYPE_CHECKING:
    from estimators.calibration.choices import Choices
    from estimators.definition import Model
    from forecasts.paper.material import Material, Span
    from pipelines.settings import Settings

_FOR_A_TABLE = ("config", "column", "sheet", "header-row", "decimal", "encoding")  # of the flags for data


def fit(
    model: ModelName,
    /,
    *,
    observed: Annotated[
        Path | None,
        common_flag(
            _("A table with year or time, and a column for each observed compartment. Default: the location's cases.")
        ),
    ] = None,
    free: Annotated[
        Texts, common_flag(_("NAME or NAME=LOW:HIGH, for a parameter or a starting value to estimate. Repeatable."))
    ] = None,
    assignments: Annotated[
        Texts,
        common_flag(
            _("NAME=VALUE, for a value to fix. If it is also free, it starts there. Repeatable."), name="--set"
        ),
    ] = None,
    loss: Annotated[
        Text,
        flag(_("squares, relative, log, poisson or negative-binomial. Default: squares for a table, or else log.")),
    ] = None,
    method: Annotated[Text, flag(_("Any of lmfit's minimisers. Default: leastsq."))] = None,
    train: Annotated[
        Text, common_flag(_("FIRST:LAST, the times to fit. Default: a table's every row, or else 2009:2016."))
    ] = None,
    validate: Annotated[
        Text, flag(_("FIRST:LAST, the times to hold out. Default: a table's later rows, or else 2017:2018."))
    ] = None,
    until: Annotated[Number, flag(_("The last time of the course. Default: a table's last, or else 2030."))] = None,
    preset: Annotated[
        Text, flag(_("With --observed, the values of all that is not set. Default: the model's first."))
    ] = None,
    first_time: Annotated[
        Whole, flag(_("With --observed, when the model starts. Default: as its preset says."))
    ] = None,
    out: Annotated[Path, flag(_("The folder for the tables, the figures and model.tex."))] = Path("fit"),
    seed: Seed = None,
    lang: Language = None,
    data: Data | None = None,
    reading: Reading | None = None,
) -> int:
    from estimators.models import get_model
    from pipelines.cli import fit_results

    if observed:
        _refuse_flags_for_locations(data, reading)
        settings = settings_from(config=data and data.config, seed=seed, lang=lang)
    elif preset or first_time is not None:
        raise InputError(_("--preset and --first-time need --observed, as a location's data set the other values."))
    else:
        settings = settings_from(data, reading, train=train, validate=validate, until=until, seed=seed, lang=lang)
    chosen = get_model(model)
    choices = _choices(
        settings, chosen, {"set": changes_from(assignments), "free": free or [], "loss": loss, "method": method}
    )
    fit_results.check_folder(out)
    if observed:
        windows = _span(train, "--train"), _span(validate, "--validate")
        chosen = _starting_from(chosen, preset, first_time)
        material = _fit_table(chosen, observed, reading or Reading(), choices, *windows, until, settings.seed)
    else:
        material = _fit_location(chosen, choices, settings)
    heading = fit_results.heading_of(material, observed.name if observed else material.location)
    fit_results.write(material, heading, out)
    fit_results.show(material, heading, out)
    return 0


def _refuse_flags_for_locations(*groups: Data | Reading | None) -> None:
    if unusable := [name for name in flags_given(*groups) if name not in _FOR_A_TABLE]:
        raise InputError(_("--{flag} is for a location's data. Leave it out with --observed.", flag=unusable[0]))


def _choices(settings: "Settings", model: "Model", flags: dict[str, object]) -> "Choices":
    """Lay the flags over the model's entry in the settings."""
    from data.notation.config import check
    from estimators.calibration.choices import Choices

    of_settings = settings.choices(model.name)
    terminal.warn(settings.notes_on_fits([model.name]))
    if words := of_settings.in_words():
        terminal.warn([_("[fits.{name}] in the settings gives: {choices}.", name=model.name, choices=words)])
    return of_settings.under(check(Choices, flags, _("Option")))


def _span(text: Text, option: str) -> "Span | None":
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)(?:\s*[:–-]\s*(\d+(?:\.\d+)?))?\s*", text)
    if not match or float(match[1]) > float(match[2] or math.inf):
        raise InputError(_('{option} "{text}" is not FIRST:LAST. Write it like 1:10.', option=option, text=text))
    return float(match[1]), float(match[2] or match[1])


def _starting_from(model: "Model", preset: Text, first_time: int | None) -> "Model":
    chosen = model.preset(preset)
    return replace(model, presets={"chosen": chosen if first_time is None else replace(chosen, first_time=first_time)})


def _fit_table(
    model: "Model",
    path: Path,
    reading: Reading,
    choices: "Choices",
    train: "Span | None",
    validate: "Span | None",
    until: float | None,
    seed: int,
) -> "Material":
    import estimators
    from data import Hints
    from data.notation.config import check
    from data.reading.time_series import read_time_series
    from forecasts.paper.material import of_table

    if train and validate and validate[0] <= train[1]:
        raise InputError(_("--validate must begin after --train ends."))
    if not path.is_file():
        raise InputError(_("{path} is not a file. Check the path given to --observed.", path=path))
    hints = {name: getattr(reading, name) for name in ("sheet", "header_row", "decimal", "encoding")}
    table, notes = read_time_series(path, model.compartments, check(Hints, hints, _("Option")), reading.column or ())
    terminal.warn(notes)
    first, last = train or (None, validate and math.nextafter(validate[0], -math.inf))
    fitted = estimators.fit(model, table, first=first, origin=last, seed=seed, **dict(choices))
    return of_table(fitted, validate, until)


def _fit_location(model: "Model", choices: "Choices", settings: "Settings") -> "Material":
    """Make the study's fit, as `campak run` does. Here `--train` may also leave no year to hold out."""
    import estimators
    from estimators.calibration.steering import CAMPAIGN_EFFECT
    from estimators.fitting import last_count
    from estimators.results import check_last_year
    from forecasts.paper.material import of_location
    from forecasts.windows import Windows, choose_windows

    location = the_location(settings)
    latest = last_count(location)
    if settings.train and max(settings.train) >= latest and not settings.validate_years:
        windows = Windows(settings.train, validate=(latest + 1, latest), origin=latest, latest=latest)
    else:
        windows = choose_windows(location, settings.train, settings.validate_years)
        if not windows.validated:
            raise InputError(windows.note)
    check_last_year(settings.until, windows.origin)
    terminal.warn([windows.note] if windows.note else [])
    if CAMPAIGN_EFFECT in choices.names:
        terminal.warn([_("campaign_effect is not used, as only a run's refit sees campaigns.")])
    fitted = estimators.fit(
        model, location, first=min(windows.train), origin=windows.origin, seed=settings.seed, **dict(choices)
    )
    return of_location(fitted, location, windows.validate, settings.until)
