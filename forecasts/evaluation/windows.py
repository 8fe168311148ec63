"""Which years a location is trained and validated on."""

from dataclasses import dataclass

from data import InputError, Location
from estimators.areas.lineage import is_part
from estimators.fitting import last_count

Span = tuple[int, int]
DEFAULT_TRAIN, DEFAULT_VALIDATE = (2009, 2016), (2017, 2018)
LEAST_TRAINING = 3
TRAINING_YEARS, HELD_OUT_YEARS = 8, 2


@dataclass(frozen=True)
class Windows:
    """`origin` is the last training year with cases, and `latest` the last of all."""

    train: Span
    validate: Span
    origin: int
    latest: int
    note: str = ""

    @property
    def validated(self) -> bool:
        return self.origin < self.latest


def show(span: Span) -> str:
    return f"{span[0]}:{span[1]}"


def choose_windows(location: Location, train: Span | None = None, validate: Span | None = None) -> Windows:
    years = location.cases.index.tolist()
    latest = last_count(location)
    if is_part(location) and len(years) < LEAST_TRAINING + HELD_OUT_YEARS:
        note = f"{location.name} has cases for {len(years)} year(s), too few to validate its forecast on."
        return Windows((latest, latest), (latest + 1, latest), latest, latest, note)
    if len(years) < LEAST_TRAINING + HELD_OUT_YEARS and not (train and validate):
        raise InputError(
            f"Too few years: {location.name} has cases for {len(years)}, and fitting and validating need "
            f"{LEAST_TRAINING + HELD_OUT_YEARS}. Add earlier years."
        )

    def within(span: Span) -> list[int]:
        return [year for year in years if span[0] <= year <= span[1]]

    note = ""
    if not train and not validate:
        spanned = years[0] <= DEFAULT_TRAIN[0] and years[-1] >= DEFAULT_VALIDATE[1]
        if spanned and len(within(DEFAULT_TRAIN)) >= 6 and within(DEFAULT_VALIDATE):
            train, validate = DEFAULT_TRAIN, DEFAULT_VALIDATE
        else:
            validate = (years[-HELD_OUT_YEARS], years[-1])
            note = f"The cases do not span the default windows, so the last two years ({show(validate)}) are held out."
    if validate is None:
        assert train is not None
        validate = (train[1] + 1, train[1] + HELD_OUT_YEARS)
    if train is None:
        earlier = [year for year in years if year < validate[0]][-TRAINING_YEARS:]
        train = (earlier[0] if earlier else validate[0] - TRAINING_YEARS, validate[0] - 1)

    held = f"{location.name} has cases from {years[0]} to {years[-1]}"
    if validate[0] <= train[1]:
        raise InputError(
            f"--train {show(train)} and --validate {show(validate)} overlap or are out of order. Start --validate in "
            f"{train[1] + 1} or later."
        )
    if len(within(train)) < LEAST_TRAINING:
        raise InputError(
            f"Too few years: --train {show(train)} holds {len(within(train))} with cases, and {LEAST_TRAINING} are "
            f"needed. {held}: widen the window."
        )
    if not within(validate):
        raise InputError(f"--validate {show(validate)} holds no year with cases. {held}: move the windows.")
    return Windows(train, validate, within(train)[-1], latest, note)
