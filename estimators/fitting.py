"""One verb to fit any model."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from data import InputError, Location
from data.basics.messages import _
from data.notation.config import check
from data.views.location import EVERY_MONTH
from estimators.calibration.choices import Choices
from estimators.definition import Model
from estimators.drivers.lineage import country_of
from estimators.models import MODELS, get_model
from estimators.own_models.model_file import names_a_file
from estimators.results import DEFAULT_SEED, Fit

WITHOUT_EQUATIONS = ("cohort", "baseline")
_REPLICATES = 200


def model_names() -> list[str]:
    return ["cohort", *MODELS, "baseline"]


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in model_names():
            known = ", ".join(model_names())
            raise InputError(
                _('Unknown model "{name}". Choose --model from: {known}, or a .py file.', name=name, known=known)
            )


def by_name(models: Iterable[str | Path | Model]) -> dict[str, str | Model]:
    """Return each model under the name that tables give it. A model's file is run for that."""
    named: dict[str, str | Model] = {}
    for given in models:
        if isinstance(given, str) and not names_a_file(given):
            check_names([given])
            named[given] = given
            continue
        model = get_model(given)
        is_ours = MODELS.get(model.name) is model
        if not is_ours and (model.name in model_names() or named.get(model.name, model) is not model):
            raise InputError(
                _('Another model is called "{name}" already. Give yours a name of its own.', name=model.name)
            )
        named[model.name] = model
    return named


def fit(
    model: str | Path | Model,
    location: Location | pd.DataFrame,
    *,
    first: float | None = None,
    origin: float | None = None,
    seed: int = DEFAULT_SEED,
    replicates: int | None = None,
    months: int | None = None,
    recent: bool = False,
    set: Mapping[str, float] | None = None,
    free: Sequence[str] | Mapping[str, Any] | None = None,
    loss: str | None = None,
    method: str | None = None,
    params: Any = None,
) -> Any:
    """Fit a model to a location's yearly reported cases, as they were known at the end of `origin`, or to a table.

    Args:
        model: `cohort`, `baseline`, a published model (`svir`, `seir-vaccine`, `seir-support`, `seiv`, `sir-age`), a
            model's .py file, or one from `define`. For an area, `cohort` shares out the forecast of its parent.
        location: From `data.load(...).location(name)`. Or a DataFrame with `time` or `year`, and a column for each
            compartment that was observed. Only what is `free` is estimated from that.
        first: The first year or time that is fitted. `cohort` and `baseline` use all earlier years.
        origin: The last year or time that the fit sees. By default it is the last with cases.
        seed: For the search and the bootstrap.
        replicates: How many bootstrap refits, or with `recent` draws, give the intervals. By default they are 200,
            or 1,000 for a table.
        months: `cohort` also sees the monthly figures up to this many months after the origin's year. By default it
            sees all of them if no origin is given, and none if one is.
        recent: Fit a model with equations to a location's last twelve years with cases, under priors and each year's
            rates, and with its state updated to the counts. Otherwise its rates are constant, as in the study.
        set: Values to fix, by the name of a parameter or compartment. One that is also free starts there.
        free: The names to estimate, or a dict of their bounds, such as `{"beta": (0, 2), "gamma": None}`.
        loss: `squares` (the default for a table), `relative`, `log` (the default for a location), `poisson` or
            `negative-binomial`.
        method: One of lmfit's minimisers. The default is `leastsq`, which a `recent` fit always uses.
        params: `lmfit.Parameters`, whose `value`, `vary`, `min`, `max` and `expr` stand for `set` and `free`.

    Returns:
        A fit, on which `help` says more. `fit.estimates` lists the parameters, each with its unit and 90% interval.

        For a location:

        - `fit.sample(location, until, draws, seed)` gives paths. Their `cases[draw, year]` are reported cases in
          each of their `years`, and their `quantiles(levels)` has the shape `[level, year]`.
        - `fit.trajectory(location, until)` gives the central course, as a table indexed by year.
        - `fit.misfit` says why the fit is poor, and is empty otherwise.

        For a forecast that knows nothing after the origin, pass those methods `location.as_of(origin)`.

        For a table, `fit.errors` has each observation's error, and `fit.trajectory(times)` gives the course.

        A model with equations, unless it is `recent`, also has lmfit's `fit.result`, and `fit.doubts`, which lists any
        reasons not to believe it.

    Raises:
        InputError: If the model or a choice is unknown, or the data are too few or lack a column that is needed.
    """
    choices = _choices({"set": set, "free": free, "loss": loss, "method": method}, params)
    if isinstance(location, Location):
        first, origin = (None if year is None else int(year) for year in (first, origin))
        count = _REPLICATES if replicates is None else replicates
        return _fit_location(model, location, first, origin, seed, count, months, recent, choices)
    if not isinstance(location, pd.DataFrame) or recent or months is not None:
        raise InputError(_("Give a location, or else a DataFrame without recent and months."))
    from estimators.calibration.table_fit import REPLICATES, fit_table

    count = REPLICATES if replicates is None else replicates
    return fit_table(get_model(model), location, choices, (first, origin), seed, count)


def _choices(given: Mapping[str, Any], params: Any) -> Choices:
    choices = check(Choices, {key: value for key, value in given.items() if value is not None}, "")
    if params is None:
        return choices
    from estimators.calibration.lmfit_parameters import with_parameters

    return with_parameters(choices, params)


def _fit_location(
    model: str | Path | Model,
    location: Location,
    first: int | None,
    origin: int | None,
    seed: int,
    replicates: int,
    months: int | None,
    recent: bool,
    choices: Choices,
) -> Fit:
    # Imported here because lmfit and numba take a second, which commands that fit nothing should not pay.
    from estimators.areas.area_fit import fit_at_any_level
    from estimators.baseline import fit_baseline
    from estimators.calibration.bootstrap import fit_as_in_study
    from estimators.calibration.most_probable import fit_current

    newest = last_count(location)
    if origin is None and months is None:
        months = EVERY_MONTH
    origin = newest if origin is None else origin
    known = location.as_of(origin, months)
    if model in WITHOUT_EQUATIONS and choices.in_words():
        raise cannot_be_steered(str(model))
    if model == "cohort":
        return fit_at_any_level(location if months == EVERY_MONTH else known, origin)
    if model == "baseline":
        return fit_baseline(known, origin)
    if recent:
        return fit_current(get_model(model), known, first, origin, seed, replicates, choices)
    return fit_as_in_study(get_model(model), known, first, origin, seed, replicates, choices)


def cannot_be_steered(name: str) -> InputError:
    return InputError(_("{model} has no equations whose values could be fixed or freed.", model=name))


def last_count(location: Location) -> int:
    """The last year with cases of its own, or of the place whose forecast it has a share of."""
    years = [*location.known["cases"].years, *country_of(location).known["cases"].years]
    if not years:
        raise InputError(
            _('{place} has no reported cases. Add a "cases" column to a yearly table.', place=location.name)
        )
    return int(max(years))
