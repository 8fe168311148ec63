"""What a modeller says about a fit: which values are fixed or estimated, by which loss, and by which method."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from data import InputError
from data.basics.messages import _, joined
from data.basics.text import listing
from data.notation.config import Checked, check
from estimators.definition import Values

LossName = Literal["squares", "relative", "log", "poisson", "negative-binomial"]
Bounds = tuple[float | None, float | None]  # None leaves that side to us
USUAL_METHOD = "leastsq"
GLOBAL_METHODS = ("differential_evolution", "brute", "basinhopping", "ampgo", "shgo", "dual_annealing")
_LOCAL_METHODS = (
    *(USUAL_METHOD, "least_squares", "nelder", "lbfgsb", "powell", "cg", "newton", "cobyla", "bfgs", "tnc", "slsqp"),
    *("dogleg", "trust-ncg", "trust-exact", "trust-krylov", "trust-constr"),
)
_SCIPY_NAMES = {"nelder-mead": "nelder", "l-bfgs-b": "lbfgsb", "l-bfgsb": "lbfgsb", "newton-cg": "newton"}


def _plain_name(name: object) -> str:
    """Return a name without the `(0)` with which parameters.csv marks a starting value."""
    return str(name).strip().removesuffix("(0)")


def _bounds(name: str, given: Any) -> Bounds:
    """Read `LOW:HIGH`, a pair, or nothing. An empty or infinite bound is left to us."""
    if given is None or given is True or (isinstance(given, str | list | tuple) and not given):
        return None, None
    try:
        ends = given.split(":") if isinstance(given, str) else given
        low, high = (None if end in (None, "") or math.isinf(float(end)) else float(end) for end in ends)
    except (TypeError, ValueError):
        raise ValueError(
            _("The bounds of {name} cannot be read. Write {name}=0:0.5, or [0, 0.5] in a file.", name=name)
        ) from None
    if not 0 <= (low or 0) < (math.inf if high is None else high):
        raise ValueError(_("The bounds of {name} must be 0 or more, with the lower one first.", name=name))
    return low, high


class Choices(Checked):
    """A table `[fits.NAME]` of the settings. A name that is both `set` and `free` starts from its value."""

    set: dict[str, float] = Field(default_factory=dict)
    free: dict[str, Bounds] = Field(default_factory=dict)
    loss: LossName | None = None
    method: str | None = None

    @field_validator("set", mode="before")
    @classmethod
    def _by_plain_names(cls, given: Any) -> Any:
        return {_plain_name(name): value for name, value in given.items()} if isinstance(given, Mapping) else given

    @field_validator("free", mode="before")
    @classmethod
    def _names_with_bounds(cls, given: Any) -> Any:
        """Take a name, a list of texts such as `beta` or `beta=0:2`, or a table of bounds."""
        if isinstance(given, str | list | tuple):
            texts = [given] if isinstance(given, str) else map(str, given)
            given = {name: bounds for name, _equals, bounds in (text.partition("=") for text in texts)}
        if not isinstance(given, Mapping):
            return given
        return {_plain_name(name): _bounds(name, bounds) for name, bounds in given.items()}

    @field_validator("loss", mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        return given.strip().lower().replace("_", "-") if isinstance(given, str) else given

    @field_validator("method")
    @classmethod
    def _one_of_lmfit_s(cls, given: str | None) -> str | None:
        method = given and _SCIPY_NAMES.get(given.lower(), given.lower())
        if method is not None and method not in (*_LOCAL_METHODS, *GLOBAL_METHODS):
            known = ", ".join((*_LOCAL_METHODS, *GLOBAL_METHODS))
            raise ValueError(
                _('"{name}" is none of lmfit\'s minimisers. Choose from: {known}.', name=given, known=known)
            )
        return method

    @model_validator(mode="after")
    def _allowed_values(self) -> Self:
        for name, value in self.set.items():
            low, high = self.free.get(name, (None, None))
            if value < 0:
                raise ValueError(_("{name} is {value}. It must be a number of 0 or more.", name=name, value=value))
            if value < (low or 0) or (high is not None and value > high):
                raise ValueError(
                    _("{name} starts at {value:g}, which its bounds exclude. Change either.", name=name, value=value)
                )
        return self

    @property
    def fixed(self) -> dict[str, float]:
        return {name: value for name, value in self.set.items() if name not in self.free}

    @property
    def names(self) -> list[str]:
        """The names of the values that are set or freed."""
        return list(dict.fromkeys([*self.set, *self.free]))

    @property
    def steers_values(self) -> bool:
        """Whether any value is fixed, freed or tied to others."""
        return bool(self.names or self.expressions)

    @property
    def helpers(self) -> Collection[str]:
        """The names that serve only in the expressions for other values."""
        return ()

    @property
    def expressions(self) -> dict[str, str]:
        """The expressions of the values that are tied to others, by name."""
        return {}

    def tied(self, values: Values) -> dict[str, Any]:
        """Return the values of the `expressions`, for each set of the others."""
        return {}

    def under(self, other: "Choices") -> "Choices":
        """Return these choices with another's laid over them, name by name."""
        merged = {
            "set": self.set | other.set,
            "free": self.free | other.free,
            "loss": other.loss or self.loss,
            "method": other.method or self.method,
        }
        return check(Choices, merged, "")

    def in_words(self) -> str:
        """Describe the choices for a reader. The text is empty if nothing was chosen."""
        return joined("; ", list(self._phrases()))

    def _phrases(self) -> Iterator[str]:
        for name, value in self.fixed.items():
            yield _("{name} fixed at {value:g}", name=name, value=value)
        for name, bounds in self.free.items():
            span = ":".join("" if end is None else f"{end:g}" for end in bounds)
            with_bounds = name if bounds == (None, None) else f"{name} ({span})"
            phrase = _("{name} estimated", name=with_bounds)
            yield _("{phrase}, from {start:g}", phrase=phrase, start=self.set[name]) if name in self.set else phrase
        if self.loss:
            yield _("the loss {name}", name=self.loss)
        if self.method:
            yield _("the method {name}", name=self.method)

    def check_names(self, model: str, known: Collection[str]) -> None:
        for name in (*self.names, *self.expressions):
            if name not in known and name not in self.helpers:
                raise InputError(
                    _(
                        '{model} has nothing called "{name}" to fix or estimate. Choose from: {known}.',
                        model=model,
                        name=name,
                        known=listing(known, 60),
                    )
                )


NO_CHOICES = Choices()
