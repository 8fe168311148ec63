"""Where each place's present coverage and its number of children come from."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from data import Dataset
from data.basics.messages import _
from data.basics.terms import BUNDLED, each_source
from data.basics.text import listing
from data.places import display_name
from data.schema.columns import SURVEYED_MCV1
from forecasts.wording.output_words import term

_MOST_NAMED = 3


class Origins:
    """Goes by each place's newest figure before the year `start`."""

    def __init__(self, dataset: Dataset, start: int) -> None:
        values = dataset.with_relatives("sources")
        is_before = (values["year"] < start) | values["measure"].isin(("population", "births", "birth_rate"))
        newest = values[is_before].sort_values("year", kind="stable").groupby(["location", "measure"]).tail(1)
        self._newest = {(row.location, row.measure): (row.year, row.source) for row in newest.itertuples()}
        parents = dataset.with_relatives("parents")
        self._parents = dict(zip(parents["location"], parents["parent"], strict=True))

    def _credit(self, place: str, *measures: str) -> str:
        """Return the source and year of a place's newest figure of those measures, or nothing."""
        found = [self._newest[place, measure] for measure in measures if (place, measure) in self._newest]
        if not found:
            return ""
        year, source = max(found, key=lambda figure: figure[0])
        names = [
            term(one.removeprefix(BUNDLED)) if one.startswith(BUNDLED) else Path(one).name
            for one in each_source(source)
        ]
        return _("{source} (for {year})", source=listing(names), year=year)

    def has_people(self, places: Iterable[str]) -> bool:
        """Return whether each of the places has a count of its people or its births."""
        return all(self._credit(place, "population", "births") for place in places)

    def of_coverage(self, place: str) -> str:
        """Return where the first dose's coverage comes from."""
        if own := self._credit(place, "mcv1", "doses"):
            return own
        parent = self._parents.get(place, "")
        if survey := self._credit(place, "ever_vaccinated", SURVEYED_MCV1):
            return _("that of {parent}, adjusted by {survey}", parent=display_name(parent), survey=survey)
        return _("that of {parent}, for lack of a figure", parent=display_name(parent))

    def of_children(self, place: str) -> str:
        if births := self._credit(place, "births"):
            return _("the births given by {source}", source=births)
        people = self._credit(place, "population")
        parent = display_name(self._parents.get(place, ""))
        if not people:
            return _("a guessed share of the people of {parent}", parent=parent)
        if rate := self._credit(place, "birth_rate"):
            return _(
                "the population and birth rate given by {source}", source=listing(list(dict.fromkeys([people, rate])))
            )
        return _("estimated from {source}, at the birth rate of {parent}", source=people, parent=parent)

    def added_to(self, needs: pd.DataFrame) -> pd.DataFrame:
        places = needs["location"]
        return needs.assign(
            coverage_from=pd.Series(list(map(self.of_coverage, places)), dtype=object),
            children_from=pd.Series(list(map(self.of_children, places)), dtype=object),
        )

    def in_words(self, places: Iterable[str]) -> Iterator[str]:
        """Yield a sentence for each source of the places' coverage, and for each of their children."""
        places = list(dict.fromkeys(places))
        for origin, names in _grouped(places, map(self.of_coverage, places)).items():
            yield _("Today's coverage in {places}: {origin}.", places=names, origin=origin)
        for origin, names in _grouped(places, map(self.of_children, places)).items():
            yield _("The children in {places}: {origin}.", places=names, origin=origin)


def _grouped(places: list[str], origins: Iterable[str]) -> dict[str, str]:
    by_origin: dict[str, list[str]] = {}
    for place, origin in zip(places, origins, strict=True):
        by_origin.setdefault(origin, []).append(display_name(place))
    return {origin: listing(names, _MOST_NAMED) for origin, names in by_origin.items()}
