"""From all the values that were read to one per key. Each step tells the ledger what it leaves out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics import clock
from data.basics.messages import _
from data.basics.terms import source_name
from data.basics.text import listing
from data.checks.sizes import without_other_units
from data.observations import choosing_part_years as part_years
from data.observations import choosing_years as merging
from data.observations import ledger as why
from data.observations.area_sums import SUM
from data.observations.dose_coverage import lacks_target, with_coverage_from_targets
from data.observations.ledger import Ledger, is_yearly
from data.places.regions import NATION
from data.views.area_arrays import SURVEYED_MCV1

_CONTRADICTION = 0.1  # a difference from a bundled value, as a share of that


class Settled(NamedTuple):
    yearly: pd.DataFrame
    parts: pd.DataFrame  # counts that are only evidence: for parts of a year, or of another kind than the yearly series


def settle(values: pd.DataFrame, series: Sequence[str], areas: set[str], ledger: Ledger, notes: list[str]) -> Settled:
    """`series` are the kinds of yearly count to use, and `areas` the names of the places that have a parent."""
    values = _without_superseded_sums(values)
    whole_years = values[is_yearly(values)]
    whole_years = ledger.kept(whole_years, _without_running_year(whole_years, notes), why.RUNNING_YEAR)
    chosen = merging.choose_series(whole_years, series, notes)

    passed_over = whole_years.drop(chosen.index)
    is_evidence = ~passed_over["bundled"] & ~passed_over["summed"] & (passed_over["kind"] != "official")
    ledger.leave_out(passed_over[~is_evidence], why.OTHER_SERIES)
    totals = passed_over[is_evidence].assign(to_week=float(part_years.WHOLE_YEAR))
    parts = _settle_parts(pd.concat([values[~is_yearly(values)], totals]), ledger, notes)
    return Settled(yearly=_settle_years(chosen, areas, ledger, notes), parts=parts)


def _settle_parts(parts: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    own = parts[~parts["bundled"]]
    own = ledger.kept(own, part_years.without_coming_months(own, notes), why.NOT_BEGUN)
    own = ledger.kept(own, part_years.settle(own, notes), why.OTHER_FILE)
    return ledger.kept(parts, part_years.lay_over(own, parts[parts["bundled"]], notes), why.REPLACED)


def _settle_years(values: pd.DataFrame, areas: set[str], ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    own = _with_surveys_apart(values[~values["bundled"]], areas)
    own = ledger.kept(own, merging.choose_coverage(own, notes), why.OTHER_COVERAGE)
    own = ledger.kept(own, merging.settle(own, notes), why.OTHER_FILE)
    bundled = values[values["bundled"]]
    own = ledger.kept(own, without_other_units(own, bundled, notes), why.OTHER_UNIT)
    own = with_coverage_from_targets(own, notes)
    ledger.leave_out(_contradicted(bundled, own), why.CONTRADICTED)
    return ledger.kept(bundled, merging.lay_over(own, bundled, notes), why.REPLACED)


def _with_surveys_apart(values: pd.DataFrame, areas: set[str]) -> pd.DataFrame:
    """An area's survey is weighed against its other figures for the first dose, so it must not give way to them."""
    first_dose = (values["measure"] == "mcv1") & values["location"].isin(areas)
    is_survey = first_dose & (values["kind"] == "survey")
    has_others = values["location"].isin(values.loc[first_dose & ~is_survey, "location"])
    return values.assign(measure=values["measure"].mask(is_survey & has_others, SURVEYED_MCV1))


def _contradicted(bundled: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    measured = bundled[bundled["kind"] != "assumed"]
    both = measured.merge(own[[*merging.KEY, "value"]], on=merging.KEY, suffixes=("", "_own"))
    return both[~np.isclose(both["value_own"], both["value"], rtol=_CONTRADICTION)]


def _without_superseded_sums(values: pd.DataFrame) -> pd.DataFrame:
    """The sum of the provinces' cases stands in only for years after the nation's own last count."""
    national = (values["location"] == NATION) & (values["measure"] == "cases")
    is_sum = values["source"] == SUM
    last_count = values.loc[national & ~is_sum & is_yearly(values), "year"].max()
    is_later = values["year"] > last_count
    return values[~(national & is_sum & ~is_later)]


def _without_running_year(yearly: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Its cases are not yet the year's, and its doses cannot be set against the year's births."""
    running = yearly["year"] >= clock.today().year
    cases = running & (yearly["measure"] == "cases")
    years_by_source = yearly[cases & ~yearly["summed"]].groupby("source")["year"].unique()
    for source, years in years_by_source.items():
        notes.append(
            _(
                "{source}: the cases of {years} are left out. A year that has not ended is a part year: say how far "
                "it runs, with --to-week or a to_week column.",
                source=source_name(source),
                years=listing(years),
            )
        )
    return yearly[~cases & ~(running & lacks_target(yearly))]
