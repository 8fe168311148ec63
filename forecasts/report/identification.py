"""The section on what the counts can and cannot identify in the published models."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics.messages import _
from forecasts.published import PublishedModels
from forecasts.report.page_parts import Section, Table
from forecasts.wording.numbers import UNKNOWN, significant


class Allowed(NamedTuple):
    """The values that a profile allows. An end is None where the profile reaches no limit on that side."""

    lower: float | None
    upper: float | None


def allowed_by(profile: pd.DataFrame) -> Allowed:
    """Return the range of a parameter that its rows of `profiles.csv` allow. It spans all the dips of the profile."""
    log_values = np.log(profile["value"].to_numpy())
    distances = np.sqrt(profile["deviance"].to_numpy() / profile["limit_90"].to_numpy())  # 1 at the limit
    inside = np.flatnonzero(distances <= 1)

    def crossing(last_inside: int, first_outside: int) -> float | None:
        if not 0 <= first_outside < len(distances):
            return None
        ends = [last_inside, first_outside]
        return float(np.exp(np.interp(1, distances[ends], log_values[ends])))

    return Allowed(lower=crossing(inside[0], inside[0] - 1), upper=crossing(inside[-1], inside[-1] + 1))


def identification(published_models: PublishedModels) -> Iterator[Section]:
    by_parameter = published_models.profiles.groupby(["model", "parameter", "origin"], sort=False)
    allowed = {key: allowed_by(profile) for key, profile in by_parameter}
    if not allowed:
        return
    origins = sorted(published_models.profiles["origin"].unique())
    rows = []
    for model, parameter in dict.fromkeys((model, parameter) for model, parameter, origin in allowed):
        row: dict[str, str] = {_("Model"): model, _("Parameter"): parameter}
        for origin in origins:
            row[_("Fit to {origin}", origin=origin)] = _in_words(allowed.get((model, parameter, origin)))
        rows.append(row)
    text = [
        _(
            "In a profile likelihood one quantity is held at several values, and the others are fitted again. The "
            "counts allow the values at which the line is below the dotted limit. A refit's profile leaves out that "
            "quantity's own prior, but the others keep theirs, so it shows the most that the counts can be said to "
            "tell."
        ),
        _(
            "The counts bound {bounded} of these {fitted} fitted quantities on both sides. The others rest in part or "
            "wholly on priors and bounds. The lengths of latency and infection, and the vaccine's efficacy, are "
            "assumed unless the settings free them.",
            bounded=sum(None not in ends for ends in allowed.values()),
            fitted=len(allowed),
        ),
        _(
            "Where reported cases stay above or below the fitted ones for years, the equations cannot make that rise "
            "or "
            "fall. A close fit proves little too: a fall in reporting, as in a pandemic, can pass for a campaign's "
            "effect."
        ),
    ]
    yield Section(
        name="identification",
        heading=_("What the counts can identify"),
        text=text,
        figures=["profiles", "residuals"],
        folded={_("The values that the counts allow, at 90%."): Table(rows, words=[_("Parameter")])},
    )


def _in_words(allowed: Allowed | None) -> str:
    if allowed is None:
        return UNKNOWN
    if allowed.lower and allowed.upper:
        return _("{low} to {high}", low=significant(allowed.lower, 3), high=significant(allowed.upper, 3))
    if allowed.lower:
        return _("at least {low}", low=significant(allowed.lower, 3))
    if allowed.upper:
        return _("at most {high}", high=significant(allowed.upper, 3))
    return _("any that was tried")
