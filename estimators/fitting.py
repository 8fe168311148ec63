"""One verb to fit any model."""

from collections.abc import Iterable

from data import InputError, Location
from estimators.definition import Model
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
) -> Fit:
    """Fit to what was known at the end of `origin`, by default the last year with cases.

    Compartment models start at `first` and bootstrap `replicates` times; `cohort` and `baseline` use all earlier years.
    """
    # Imported here because lmfit and numba take a second, which commands that fit nothing should not pay.
    from estimators.baseline import fit_baseline
    from estimators.calibration.bootstrap import fit_compartments
    from estimators.cohort.posterior import fit_cohort

    years = location.known["cases"][0]
    if not len(years):
        raise InputError(f'{location.name} has no reported cases. Add a "cases" column.')
    origin = int(years[-1] if origin is None else origin)
    known = location.as_of(origin)
    if model == "cohort":
        return fit_cohort(known, origin)
    if model == "baseline":
        return fit_baseline(known, origin)
    return fit_compartments(
        get_model(model), known, int(years[0] if first is None else first), origin, seed, replicates
    )
