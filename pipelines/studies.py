"""From a dataset to a study for each of its locations."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from data import Dataset, InputError, Location
from data.basics.messages import _
from data.basics.terms import BUNDLED, each_source
from data.basics.text import listing
from data.bundled.indonesia import source_of
from data.maps.geojson import read_features
from data.maps.matching import identify
from data.places import UNKNOWN_PLACE, place_key
from estimators.drivers.lineage import country_of, is_area, names_in_line, names_within
from estimators.drivers.own_figures import missing_columns
from forecasts import outputs
from forecasts.accounting.run_account import Account
from forecasts.area_map import AreaMap, area_map
from forecasts.policy.extents import home_of, is_for
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.scenario import Scenario
from forecasts.study import Design, Study
from forecasts.windows import LEAST_YEARS
from pipelines.store.stored_run import Run

_BUNDLED_TABLES = {"who_campaigns": "campaigns", "un_projection": "projection"}


def places_to_study(dataset: Dataset, leave_thin_areas: bool) -> list[Location]:
    """Return the places that get a study of their own.

    With `leave_thin_areas`, one that could not stand on its own figures is left to its parent's `areas.csv`.
    """
    names = set(dataset.names)

    def is_left_to_parent(place: Location) -> bool:
        if not (leave_thin_areas and is_area(place) and country_of(place).name in names):
            return False
        return len(place.cases) < LEAST_YEARS or bool(missing_columns(place))

    return [place for place in dataset.locations() if not is_left_to_parent(place)]


def studies_of(
    dataset: Dataset, places: Sequence[Location], design: Design, earlier: Mapping[str, pd.DataFrame], account: Account
) -> list[Study]:
    """Return a study for each place. `earlier` has the quantiles of past runs that can now be scored, by location."""
    provenance = _Provenance(dataset)
    names = {place.name for place in places}
    alone = len(places) == 1
    no_forecasts = pd.DataFrame()
    strays = _strays(account.places, dataset) if alone else set()
    return [
        Study(
            location=place,
            design=replace(design, scenarios=tuple(one for one in design.scenarios if is_for(one, place))),
            sources=provenance.credits(place),
            case_kinds=provenance.case_kinds(country_of(place)),
            notes=dataset.notes if alone else (),
            earlier=earlier.get(place.name, no_forecasts),
            alone=alone,
            listed_above=_is_within(place, names),
            school_dose=provenance.assumed.get(country_of(place).name),
            concerns=account.sentences(names_within(place) | strays),
            concerns_elsewhere=account.sentences(account.places - names_within(place) - strays) if alone else (),
            own_figures=account.own_figures if alone else account.own_figures.of_places(names_in_line(place)),
        )
        for place in places
    ]


def notes_on_scenarios(scenarios: Sequence[Scenario], places: Sequence[Location]) -> Iterator[str]:
    """Yield which places each scenario is not for. Raises `InputError` for one that is for none of them."""
    for scenario in scenarios:
        others = [place for place in places if not is_for(scenario, place)]
        if others and len(others) == len(places):
            home_of(scenario, others[0])
        if others:
            names = listing(place.name for place in others)
            yield _(
                'The scenario "{name}" is not run for {places}, as it is for another place.',
                name=scenario.name,
                places=names,
            )


def _strays(names: set[str], dataset: Dataset) -> set[str]:
    """Return those of the names that are of no known place and have no parent. They may be misspelt areas."""
    with_a_parent = set(dataset.parents["location"])
    return {name for name in names - with_a_parent if place_key(name).startswith(UNKNOWN_PLACE)}


def maps_of(path: Path, dataset: Dataset, places: Sequence[Location]) -> dict[str, AreaMap]:
    """Return each location's map from a file of boundaries. In a run of several, one without areas has none."""
    boundaries = identify(read_features(path), own_places=dataset.parents["location"].tolist())
    if not any(shape.key for shape in boundaries.shapes):
        raise InputError(
            _(
                "No shape in {path} has the name or the code of a known area. They are called {labels}. Give each "
                "shape a property with its area's name.",
                path=path,
                labels=listing([shape.label for shape in boundaries.shapes], 5),
            )
        )
    return {place.name: area_map(boundaries, place) for place in places if place.areas or len(places) == 1}


def _is_within(place: Location, names: set[str]) -> bool:
    """Whether any place above it has one of the names."""
    parent = place.parent
    return parent is not None and (parent.name in names or _is_within(parent, names))


class _Provenance:
    """Where each location's figures came from."""

    def __init__(self, dataset: Dataset) -> None:
        values = dataset.with_relatives("sources")
        assumed = values[values["kind"] == "assumed"]
        self.assumed: dict[str, float] = dict(zip(assumed["location"], assumed["value"], strict=True))
        self._sources_and_measures: dict[str, list[tuple[str, str]]] = {}
        self._case_kinds: dict[str, set[str]] = {}
        for row in values[["location", "source", "measure", "kind"]].drop_duplicates().itertuples():
            self._sources_and_measures.setdefault(row.location, []).append((row.source, row.measure))
            if row.measure == "cases":
                self._case_kinds.setdefault(row.location, set()).add(row.kind)

    def case_kinds(self, place: Location) -> list[str]:
        return sorted(self._case_kinds.get(place.name, ()))

    def credits(self, place: Location) -> dict[str, list[str]]:
        """Return the measures that each publisher or file gave to a place, its country or its areas."""
        credits: dict[str, list[str]] = {}
        used = ((one, measure) for joint, measure in self._used_by(place) for one in each_source(joint))
        for source, measure in dict.fromkeys(used):
            name = source.removeprefix(BUNDLED) if source.startswith(BUNDLED) else Path(source).name
            credits.setdefault(name, []).append(measure)
        return credits

    def _used_by(self, place: Location) -> list[tuple[str, str]]:
        whole = country_of(place)
        areas = place.areas.names if place.areas else ()
        used = []
        for name in (place.name, whole.name, *areas):
            used += self._sources_and_measures.get(name, [])
        for table in (whole.monthly, whole.to_date, place.monthly, place.to_date):
            used += [(source, "months") for source in table["source"].unique()]
        if len(whole.projection):
            used += [(source_of(name), table) for name, table in _BUNDLED_TABLES.items()]
        return used


def earlier_forecasts(dataset: Dataset, runs: Sequence[Run]) -> dict[str, pd.DataFrame]:
    """Return each location's past forecasts of years that now have a count, from the newest run of each origin."""
    last_count = dataset.yearly.dropna(subset="cases").groupby("location")["year"].max().to_dict()
    newest_run = {}
    for run in runs:
        for name, headline in run.about["locations"].items():
            if headline["origin"] < last_count.get(name, 0):
                newest_run[name, headline["origin"]] = run
    tables: dict[str, list[pd.DataFrame]] = {}
    for (name, origin), run in sorted(newest_run.items()):
        with suppress(OSError, ValueError):  # a damaged run cannot be scored
            table = _forecasts_now_due(run, name, origin, last_count[name])
            tables.setdefault(name, []).append(table)
    return {name: pd.concat(of_location) for name, of_location in tables.items()}


def _forecasts_now_due(run: Run, name: str, origin: int, last_count: int) -> pd.DataFrame:
    rows = run.table(outputs.QUANTILES, name)
    is_current = (rows["origin_date"] == f"{origin}-12-31") & (rows["scenario_id"] == DEFAULT_SCENARIO)
    has_count = rows["horizon"] <= last_count - origin
    return rows[is_current & has_count].assign(run=run.id)
