"""Learn the monthly outlook's weights. Indonesia is left out.

    python -m benchmarks.learn.outlook_constants PANEL MONTHLY CHINA CHINA_MONTHS NIGER NIGER_MONTHS [--write]

PANEL holds yearly tables, and MONTHLY WHO's `latest.csv` and `releases/YYYY-MM.csv`. CHINA and NIGER hold a nation's
yearly tables and its areas', and the other two files those areas' months. Nothing after 2024 is read.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import UNSEEN_YEAR, add_write_flag, show_learnt
from benchmarks.learn import outlook_weights
from data import load
from data.schema.count_records import PROVISIONAL
from estimators.months import outlook
from estimators.months.count_arrays import monthly_counts_of
from estimators.months.outlook import HORIZON, History
from forecasts.evaluation.monthly import Problems, problems_of

LAST_MONTH = 12 * UNSEEN_YEAR - 1
NATIONS = ("CHN", "NER")
BUSY = 15  # cases a month, from which a country counts in full


def without_the_unseen_year(place):
    return replace(place, monthly=place.monthly[place.monthly["year"] < UNSEEN_YEAR])


def joined(parts):
    history = History(*map(np.concatenate, zip(*(part.history for part in parts), strict=True)))
    others = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in Problems._fields if name != "history"
    }
    return Problems(history=history, **others)


def places_by_group(arguments):
    countries = load([arguments.panel, arguments.monthly / "latest.csv"], bundled=False)
    groups = {"countries": [without_the_unseen_year(place) for place in countries.locations()]}
    for nation, paths in zip(NATIONS, (arguments.areas[:2], arguments.areas[2:]), strict=True):
        groups[nation] = [place for place in load(paths, bundled=False).locations() if place.parent]
    return groups


def every_month(places):
    years = pd.concat([place.monthly["year"] for place in places])
    return problems_of(places, range(12 * int(years.min()), 12 * int(years.max()) + 12))


def importance_of(problems, group):
    """A country with few cases says little of Indonesia. Each nation's areas together count as a few countries do."""
    if group != "countries":
        return np.full(len(problems.places), 0.3)
    return np.clip(np.nanmean(problems.history.counts, axis=1) / BUSY, 0.3, 1) * (problems.places != "IDN")


def at_releases(countries, folder):
    """Each country's months as a release had them, and the same months' outcomes as they stand now.

    The baseline is centred on the last month that we take as reported, so it too is spared the closing zeros.
    """
    latest = {place.name: place for place in countries}
    parts = []
    for path in sorted(folder.glob("*.csv")):
        for name, months in load([path], bundled=False).monthly.groupby("location"):
            if name in latest:
                stood = without_the_unseen_year(replace(latest[name], monthly=months.drop(columns="location")))
                parts += at_release(stood, latest[name], path.stem)
    return joined(parts)


def at_release(stood, latest, release):
    year, month = map(int, release.split("-"))
    monthly_counts = monthly_counts_of(stood, year - 1) if year < UNSEEN_YEAR else None
    if not (monthly_counts and outlook.can_forecast(monthly_counts)) or monthly_counts.newest_kind != PROVISIONAL:
        return
    age = 12 * year + month - 1 - monthly_counts.newest_month
    if age > HORIZON:
        return
    then = problems_of([stood], [monthly_counts.newest_month])
    now = problems_of([latest], [monthly_counts.newest_month])
    if then and now:
        yield then._replace(history=outlook.history_of([monthly_counts]), observed=now.observed, ages=np.array([age]))


def learn(groups, releases, without):
    """`without` are the names of countries, or a nation's code for its areas."""
    kept = {group: problems for group, problems in groups.items() if f"areas of {group}" not in without}
    kept["countries"] = kept["countries"].rows(~np.isin(kept["countries"].places, without))
    importance = np.concatenate([importance_of(problems, group) for group, problems in kept.items()])
    weights = outlook_weights.learn_regressions(joined(list(kept.values())), importance)
    busy = importance_of(releases, "countries") == 1
    return outlook_weights.learn_delay(releases.rows(busy & ~np.isin(releases.places, without)), weights)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("monthly", type=Path)
    parser.add_argument("areas", nargs=4)
    add_write_flag(parser)
    arguments = parser.parse_args()
    places = places_by_group(arguments)
    groups = {group: every_month(of_group) for group, of_group in places.items()}
    releases = at_releases(places["countries"], arguments.monthly / "releases")
    learnt = learn(groups, releases, without=[])
    show_learnt(learnt._asdict(), outlook.FILE, "outlook.py", arguments.write)


if __name__ == "__main__":
    main()
