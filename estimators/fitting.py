"""One verb to fit any model."""

from collections.abc import Iterable

from data import InputError, Location
from data.tables import EVERY_MONTH
from estimators.definition import Model
from estimators.drivers import top
from estimators.models import MODELS, get_model
from estimators.results import DEFAULT_SEED, Fit


def model_names() -> list[str]:
    return ["cohort", *MODELS, "baseline"]


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in model_names():
            raise InputError(f'Unknown model "{name}". Choose --model from: {", ".join(model_names())}.')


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
    """Fit to what was known at the end of `origin`, by default the last year with cases.

    `cohort` and `baseline` use all earlier years. `cohort` also sees monthly figures up to `months` after the origin's
    year, and all of them if no origin is given. For an area, it shares out the forecast of its parent.

    Compartment models start at `first`, bootstrap `replicates` times, and are projected as they stand, as in the
    published study. With `recent` they are fitted to their last years, and carry their misfit into the forecast.
    """
    # Imported here because lmfit and numba take a second, which commands that fit nothing should not pay.
    from estimators.areas.parts import fit_whole
    from estimators.baseline import fit_baseline
    from estimators.calibration.bootstrap import fit_compartments

    newest = last_count(location)
    months = EVERY_MONTH if origin is None and months is None else months
    origin = int(newest if origin is None else origin)
    known = location.as_of(origin, months)
    if model == "cohort":
        return fit_whole(location if months == EVERY_MONTH else known, origin)
    if model == "baseline":
        return fit_baseline(known, origin)
    return fit_compartments(get_model(model), known, first, origin, seed, replicates, recent)


def last_count(location: Location) -> int:
    """The last year with cases of its own, or of the place whose forecast it has a share of."""
    years = [*location.known["cases"][0], *top(location).known["cases"][0]]
    if not years:
        raise InputError(f'{location.name} has no reported cases. Add a "cases" column to a yearly table.')
    return int(max(years))
