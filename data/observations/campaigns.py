"""From the rounds of many files to one list of campaigns, and the share of each area that a round names."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics.errors import Disagreement, InputError
from data.basics.messages import _, message_of, ngettext
from data.basics.terms import source_name
from data.bundled import indonesia
from data.observations.choosing_years import OTHER_FILE, REPLACED, is_best
from data.observations.hierarchy import Hierarchy
from data.observations.ledger import Ledger
from data.places.regions import NATION
from data.schema.columns import CAMPAIGNS
from data.schema.periods import in_unit

_SAME_ROUND = ["location", "year", "age_from", "age_to"]


class Rounds(NamedTuple):
    """Places are given by their keys."""

    listed: pd.DataFrame
    of_areas: pd.DataFrame  # a row for each area of a round that names its areas


def enter_rounds(rounds: pd.DataFrame, hierarchy: Hierarchy, ledger: Ledger, bundled: bool = False) -> pd.DataFrame:
    """Add each round's doses to the table of observations, and return the rounds with their ids."""
    figures = in_unit(hierarchy.named(rounds), "year")
    figures = figures.assign(measure=CAMPAIGNS, kind="given", value=rounds["doses"], bundled=bundled, complete=True)
    return rounds.assign(id=ledger.enter(figures)["id"].to_numpy())


def choose_rounds(
    rounds: pd.DataFrame, values: pd.DataFrame, hierarchy: Hierarchy, bundled: bool, ledger: Ledger, notes: list[str]
) -> Rounds:
    """Return each of the user's rounds once, over the bundled ones if those are wanted. `values` give populations."""
    rounds = hierarchy.keyed(_each_once(hierarchy.named(rounds), ledger, notes))
    confined = rounds[rounds["areas"] != ""].assign(reach=1.0)
    confined["whole"] = np.arange(len(confined))
    if bundled:
        known = indonesia.table("who_campaigns").assign(source=indonesia.source_of("who_campaigns"))
        rounds = _over_bundled(rounds, enter_rounds(known, hierarchy, ledger, bundled=True), ledger, notes)
        confined = pd.concat([confined, _known_areas(rounds, except_years=confined["year"])], ignore_index=True)
    of_areas = _split(confined, hierarchy.keyed(values[values["measure"] == "population"]), hierarchy)

    listed_years = pd.MultiIndex.from_frame(rounds[["location", "year"]])
    lists_its_own = pd.MultiIndex.from_frame(of_areas[["location", "year"]]).isin(listed_years)
    return Rounds(listed=rounds, of_areas=of_areas[~lists_its_own])


def _each_once(rounds: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return each round once, however many files list it. Rounds are the same if place, year and ages are."""
    if rounds.empty:
        return rounds
    rounds = rounds.assign(age_from=rounds["age_from"].round(4), age_to=rounds["age_to"].round(4))
    totals = rounds.groupby([*_SAME_ROUND, "source", "precedence"], as_index=False)["doses"].sum()
    totals = totals[is_best(totals, totals["precedence"], by=_SAME_ROUND)]
    winners = totals.drop_duplicates(_SAME_ROUND)
    rivals = totals.merge(winners, on=_SAME_ROUND, suffixes=("", "_first"))
    for one in rivals[(rivals["doses"] - rivals["doses_first"]).abs() > 0.5].itertuples():
        raise Disagreement(
            _(
                "Conflicting doses for the {year} campaign in {place} (ages {age_from:g} to {age_to:g}): {first:.0f} "
                "({first_source}) and {second:.0f} ({second_source}). Remove one, or name the file that wins with "
                "--prefer FILE.",
                year=one.year,
                place=one.location,
                age_from=one.age_from,
                age_to=one.age_to,
                first=one.doses_first,
                first_source=source_name(one.source_first),
                second=one.doses,
                second_source=source_name(one.source),
            )
        ).between(one.source_first, one.source)
    winning_ids = rounds.merge(winners[[*_SAME_ROUND, "source"]])["id"]
    rounds = ledger.keep(rounds, rounds["id"].isin(winning_ids), OTHER_FILE)
    for one in rounds[rounds.drop(columns="id").duplicated()].itertuples():
        notes.append(
            _(
                "{source}: a {year} round in {place} is listed twice, and counts twice.",
                source=source_name(one.source),
                year=one.year,
                place=one.location,
            )
        )
    return rounds


def _over_bundled(rounds: pd.DataFrame, bundled: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the user's rounds, and the bundled ones of the years for which the user lists none."""
    national = rounds[rounds["location"].isin(bundled["location"])]
    replaced = bundled["year"].isin(national["year"])
    for year, old in bundled[replaced].groupby("year"):
        new = national[national["year"] == year]
        old_doses = old["doses"].sum()
        new_doses = new["doses"].sum()
        if len(new) != len(old) or abs(new_doses - old_doses) > 0.5:
            source = source_name(new["source"].iloc[0])
            notes.append(
                ngettext(
                    "{source} replaces the bundled campaigns of {year}: {count} round of {old_doses:.0f} doses -> "
                    "{new_rounds} of {new_doses:.0f}.",
                    "{source} replaces the bundled campaigns of {year}: {count} rounds of {old_doses:.0f} doses -> "
                    "{new_rounds} of {new_doses:.0f}.",
                    len(old),
                    source=source,
                    year=year,
                    old_doses=old_doses,
                    new_rounds=len(new),
                    new_doses=new_doses,
                )
            )
    return pd.concat([rounds, ledger.keep(bundled, ~replaced, REPLACED)])


def _known_areas(rounds: pd.DataFrame, except_years: pd.Series) -> pd.DataFrame:
    """Indonesia's rounds of the years whose areas are bundled. A year's rounds together are one `whole`."""
    national = rounds[(rounds["location"] == NATION) & ~rounds["year"].isin(except_years)]
    by_year = national.groupby("year").agg({"month": "first", "age_from": "min", "age_to": "max", "doses": "sum"})
    known = indonesia.table("campaign_areas").merge(by_year.reset_index(), on="year", suffixes=("", "_whole"))
    return known.assign(age_to=known["age_to"].fillna(known["age_to_whole"]), whole=-known["year"])


def _split(confined: pd.DataFrame, populations: pd.DataFrame, hierarchy: Hierarchy) -> pd.DataFrame:
    """A row for each area that a round names. Rows of one `whole` share its doses, by people, ages and `reach`."""
    newest_population = populations.sort_values("year").groupby("location")["value"].last()
    tables = [confined[:0]]
    for _whole, named in confined.groupby("whole"):
        parts = _row_per_area(named, hierarchy)
        people = parts["location"].map(newest_population).astype(float)
        people = people.fillna(people.mean()).fillna(1)
        weight = people * (parts["age_to"] - parts["age_from"]) * parts["reach"]
        tables.append(parts.assign(doses=(parts["doses"] * weight / weight.sum()).round()))
    return pd.concat(tables, ignore_index=True)


def _row_per_area(rounds: pd.DataFrame, hierarchy: Hierarchy) -> pd.DataFrame:
    try:
        areas = [hierarchy.keys_of(row.areas, parent=row.location) for row in rounds.itertuples()]
    except InputError as error:
        first = rounds.iloc[0]
        raise InputError(
            _(
                "{source}, the areas of {year}: {problem}",
                source=source_name(first["source"]),
                year=first["year"],
                problem=message_of(error),
            )
        ) from None
    return rounds.assign(location=areas).explode("location", ignore_index=True).dropna(subset="location")
