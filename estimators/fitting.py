"""One verb to fit any model."""

from collections.abc import Iterable

from data import InputError, Location
from data.messages import _
from data.tables import EVERY_MONTH
from estimators.areas.lineage import top
from estimators.definition import Model
from estimators.models import MODELS, get_model
from estimators.results import DEFAULT_SEED, Fit


def model_names() -> list[str]:
    return ["cohort", *MODELS, "baseline"]


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in model_names():
            known = ", ".join(model_names())
            raise InputError(_('Unknown model "{name}". Choose --model from: {known}.', name=name, known=known))


def fit(
    model: str | Model,
    location: Location,
    *,
    first: int | None = None,
    origin: int | None = None,
    seed: int = DEFAULT_SEED,
    replicates: int = 200,
    months: int | None = None,
    recent: bool = False,
) -> Fit:
    """Fit a model to a location's yearly reported cases, as they were known at the end of `origin`.

    Args:
        model: `cohort`, `baseline`, a published model (`svir`, `seir-vaccine`, `seir-support`, `seiv`, `sir-age`), or
            an `estimators.definition.Model` of your own. For an area, `cohort` shares out the forecast of its parent.
        location: From `data.load(...).location(name)`.
        first: The first year that a published model is fitted to. `cohort` and `baseline` use all earlier years.
        origin: The last year that the fit sees. By default it is the last with cases.
        seed: For a published model's search and bootstrap.
        replicates: How many bootstrap refits, or with `recent` draws, give a published model's intervals.
        months: `cohort` also sees the monthly figures up to this many months after the origin's year. By default it
            sees all of them if no origin is given, and none if one is.
        recent: Fit a published model to its last twelve years with cases, under priors and each year's rates, and with
            its state updated to the counts. Otherwise its rates are constant, as in the published study.

    Returns:
        A fit, on which `help` says more.

        - `fit.sample(location, until, draws, seed)` gives paths. Their `cases[draw, year]` are reported cases in
          each of their `years`, and their `quantiles(levels)` has the shape `[level, year]`.
        - `fit.trajectory(location, until)` gives the central course, as a table indexed by year.
        - `fit.estimates` lists the parameters, each with its unit and 90% interval.
        - `fit.misfit` says why the fit is poor, and is empty otherwise.

        For a forecast that knows nothing after the origin, pass those methods `location.as_of(origin)`.

    Raises:
        InputError: If the model is unknown, or the location has too few years or lacks a column that it needs.
    """
    # Imported here because lmfit and numba take a second, which commands that fit nothing should not pay.
    from estimators.areas.parts import fit_whole
    from estimators.baseline import fit_baseline
    from estimators.calibration.bootstrap import fit_as_in_study
    from estimators.calibration.most_probable import fit_current

    newest = last_count(location)
    if origin is None and months is None:
        months = EVERY_MONTH
    origin = int(newest if origin is None else origin)
    known = location.as_of(origin, months)
    if model == "cohort":
        return fit_whole(location if months == EVERY_MONTH else known, origin)
    if model == "baseline":
        return fit_baseline(known, origin)
    if recent:
        return fit_current(get_model(model), known, first, origin, seed, replicates)
    return fit_as_in_study(get_model(model), known, first, origin, seed, replicates)


def last_count(location: Location) -> int:
    """The last year with cases of its own, or of the place whose forecast it has a share of."""
    years = [*location.known["cases"].years, *top(location).known["cases"].years]
    if not years:
        raise InputError(
            _('{place} has no reported cases. Add a "cases" column to a yearly table.', place=location.name)
        )
    return int(max(years))
