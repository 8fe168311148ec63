"""Which years a location is trained and validated on."""

from dataclasses import dataclass

from data import InputError, Location
from data.basics.messages import _, ngettext
from estimators.drivers.lineage import is_area
from estimators.fitting import last_count

Span = tuple[int, int]  # the first year and the last
DEFAULT_TRAIN = (2009, 2016)
DEFAULT_VALIDATE = (2017, 2018)
TRAINING_YEARS = 8
HELD_OUT_YEARS = 2
LEAST_TRAINING = 3
LEAST_YEARS = LEAST_TRAINING + HELD_OUT_YEARS
_LEAST_DEFAULT_TRAINING = 6


@dataclass(frozen=True)
class Windows:
    """The years to fit and to validate on.

    `origin` is the last training year with cases, and `latest` the last of all.
    """

    train: Span
    validate: Span
    origin: int
    latest: int
    note: str = ""

    @property
    def validated(self) -> bool:
        return self.origin < self.latest


def show(span: Span) -> str:
    first, last = span
    return f"{first}:{last}"


def choose_windows(location: Location, train: Span | None = None, validate: Span | None = None) -> Windows:
    years = location.cases.index.tolist()
    latest = last_count(location)
    place = location.name
    if len(years) < LEAST_YEARS and is_area(location):
        note: str = ngettext(
            "{place} has cases for {count} year, too few to validate its forecast on.",
            "{place} has cases for {count} years, too few to validate its forecast on.",
            len(years),
            place=place,
        )
        return Windows(train=(latest, latest), validate=(latest + 1, latest), origin=latest, latest=latest, note=note)
    if len(years) < LEAST_YEARS and not (train and validate):
        raise InputError(
            _(
                "Too few years: {place} has cases for {found}, and fitting and validating need {needed}. Add earlier "
                "years.",
                place=place,
                found=len(years),
                needed=LEAST_YEARS,
            )
        )

    note = ""
    if not train and not validate:
        if _span_the_defaults(years):
            train = DEFAULT_TRAIN
            validate = DEFAULT_VALIDATE
        else:
            validate = (years[-HELD_OUT_YEARS], years[-1])
            note = _(
                "The cases do not span the default windows, so the last two years ({years}) are held out.",
                years=show(validate),
            )
    if validate is None:
        assert train is not None
        validate = _held_out_after(train)
    if train is None:
        train = _training_before(validate, years)
    _check(place, years, train, validate)
    return Windows(train=train, validate=validate, origin=_within(train, years)[-1], latest=latest, note=note)


def _within(span: Span, years: list[int]) -> list[int]:
    first, last = span
    return [year for year in years if first <= year <= last]


def _span_the_defaults(years: list[int]) -> bool:
    reach_both_ends = years[0] <= min(DEFAULT_TRAIN) and years[-1] >= max(DEFAULT_VALIDATE)
    enough_to_train = len(_within(DEFAULT_TRAIN, years)) >= _LEAST_DEFAULT_TRAINING
    return reach_both_ends and enough_to_train and bool(_within(DEFAULT_VALIDATE, years))


def _held_out_after(train: Span) -> Span:
    return max(train) + 1, max(train) + HELD_OUT_YEARS


def _training_before(validate: Span, years: list[int]) -> Span:
    first_held_out = min(validate)
    earlier = [year for year in years if year < first_held_out][-TRAINING_YEARS:]
    return min(earlier, default=first_held_out - TRAINING_YEARS), first_held_out - 1


def _check(place: str, years: list[int], train: Span, validate: Span) -> None:
    if min(validate) <= max(train):
        raise InputError(
            _(
                "--train {train} and --validate {validate} overlap or are out of order. Start --validate in {year} or "
                "later.",
                train=show(train),
                validate=show(validate),
                year=max(train) + 1,
            )
        )
    training_years = _within(train, years)
    if len(training_years) < LEAST_TRAINING:
        raise InputError(
            _(
                "Too few years: --train {train} holds {found} with cases, and {needed} are needed. {place} has cases "
                "from {first} to {last}: widen the window.",
                train=show(train),
                found=len(training_years),
                needed=LEAST_TRAINING,
                place=place,
                first=years[0],
                last=years[-1],
            )
        )
    if not _within(validate, years):
        raise InputError(
            _(
                "--validate {validate} holds no year with cases. {place} has cases from {first} to {last}: move the "
                "windows.",
                validate=show(validate),
                place=place,
                first=years[0],
                last=years[-1],
            )
        )
