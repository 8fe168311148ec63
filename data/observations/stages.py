"""The order of the stages, from the figures that were read to one value for each place, period and measure."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from data.basics import clock
from data.basics.messages import _
from data.basics.terms import SUM, source_name
from data.basics.text import listing
from data.observations.choosing_part_years import newest_of_each, over_bundled_counts
from data.observations.choosing_years import choose_coverage, choose_series, one_of_each, over_bundled_values
from data.observations.dose_coverage import lacks_target, with_coverage_from_targets
from data.observations.ledger import Ledger
from data.observations.population_units import without_other_units
from data.places.regions import NATION
from data.schema.columns import SURVEYED_MCV1
from data.schema.periods import WHOLE_YEAR, in_unit, is_yearly
from data.schema.statuses import LEFT_OUT, SUPERSEDED, Reason

_RUNNING_YEAR = Reason(LEFT_OUT, _("the year has not ended, and the table does not say how far they run"))
OTHER_SERIES = Reason(SUPERSEDED, _("another kind of count is the yearly series"))
_NATIONAL_COUNT = Reason(SUPERSEDED, _("the nation has official counts up to that year"))


class Chosen(NamedTuple):
    """The figures that stand."""

    yearly: pd.DataFrame
    parts: pd.DataFrame  # counts of cases for parts of a year, and yearly ones of another kind than the yearly series


def choose(
    figures: pd.DataFrame, series: Sequence[str], areas: Collection[str], ledger: Ledger, notes: list[str]
) -> Chosen:
    """Choose among the user's figures, their sums and the bundled ones.

    `series` are the kinds of yearly count to use, and `areas` the names of the places that have a parent.
    """
    figures = _without_sums_of_counted_years(figures, ledger)
    years = _without_running_year(figures[is_yearly(figures)], ledger, notes)
    chosen = choose_series(years, series, notes)

    others = years.drop(chosen.index)
    informs_nowcast = ~others["bundled"] & ~others["summed"] & (others["kind"] != "official")
    totals = in_unit(ledger.keep(others, informs_nowcast, OTHER_SERIES), "to_week", WHOLE_YEAR)
    ledger.relabel(totals, "to_week", WHOLE_YEAR)
    parts = _choose_parts(pd.concat([figures[~is_yearly(figures)], totals]), ledger, notes)
    return Chosen(yearly=_choose_years(chosen, areas, ledger, notes), parts=parts)


def _choose_parts(parts: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    own = newest_of_each(parts[~parts["bundled"]], ledger, notes)
    return over_bundled_counts(own, parts[parts["bundled"]], ledger, notes)


def _choose_years(values: pd.DataFrame, areas: Collection[str], ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    bundled = values[values["bundled"]]
    own = _with_surveys_apart(values[~values["bundled"]], areas, ledger)
    own = choose_coverage(own, ledger, notes)
    own = one_of_each(own, ledger, notes)
    own = without_other_units(own, bundled, ledger, notes)
    own = with_coverage_from_targets(own, ledger, notes)
    return over_bundled_values(own, bundled, ledger, notes)


def _with_surveys_apart(values: pd.DataFrame, areas: Collection[str], ledger: Ledger) -> pd.DataFrame:
    """Give an area's surveys of the first dose a measure of their own, if it has other figures for that dose.

    The models weigh the two against each other, so the survey must not give way.
    """
    first_dose = (values["measure"] == "mcv1") & values["location"].isin(areas)
    is_survey = first_dose & (values["kind"] == "survey")
    has_others = values["location"].isin(values.loc[first_dose & ~is_survey, "location"])
    ledger.relabel(values[is_survey & has_others], "measure", SURVEYED_MCV1)
    return values.assign(measure=values["measure"].mask(is_survey & has_others, SURVEYED_MCV1))


def _without_sums_of_counted_years(figures: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Keep the sum of Indonesia's provinces' cases only for the years after the nation's own last yearly count."""
    national = (figures["location"] == NATION) & (figures["measure"] == "cases")
    is_sum = figures["source"] == SUM
    last_count = figures.loc[national & ~is_sum & is_yearly(figures), "year"].max()
    is_later = figures["year"] > last_count
    return ledger.keep(figures, ~(national & is_sum) | is_later, _NATIONAL_COUNT)


def _without_running_year(yearly: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Leave out the cases of a year that has not ended, and its doses unless they have a target to be set against."""
    running = yearly["year"] >= clock.today().year
    cases = running & (yearly["measure"] == "cases")
    years_by_source = yearly[cases & ~yearly["summed"]].groupby("source")["year"].unique()
    for source, years in years_by_source.items():
        notes.append(
            _(
                "{source}: the cases of {years} are left out. A year that has not ended is a part year: say up to "
                "which week it runs. Use --to-week or a to_week column.",
                source=source_name(source),
                years=listing(years),
            )
        )
    return ledger.keep(yearly, ~cases & ~(running & lacks_target(yearly)), _RUNNING_YEAR)
