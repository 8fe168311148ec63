"""Learn the nowcast's weights for countries. Indonesia is left out.

    python -m benchmarks.learn.country_nowcast PANEL MONTHLY [--write]

PANEL holds yearly and campaign tables. MONTHLY holds WHO's `latest.csv`, and `releases/YYYY-MM.csv` as they stood.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.common import add_write_flag, countries_to_learn_from, show_learnt
from benchmarks.learn import nowcast_weights
from benchmarks.learn.nowcast_weights import LATEST, View
from data import load
from estimators.months import weights


def views_by_release(panel, folder):
    """Each country as it stood at each release. Official counts appear each July."""
    countries = countries_to_learn_from(panel)
    places = with_months(countries, folder / "latest.csv")
    views = {LATEST: [View(place, origin, months=6) for place in places for origin in range(2012, 2024)]}
    for path in sorted((folder / "releases").glob("*.csv")):
        year, month = map(int, path.stem.split("-"))
        origin = year - 1 if month > 7 else year - 2
        months = 12 * (year - origin - 1) + month
        views[path.stem] = [View(place, origin, months) for place in with_months(countries, path)]
    return views


def with_months(countries, path):
    by_country = load([path], bundled=False).monthly.groupby("location")
    tables = {name: rows.drop(columns="location") for name, rows in by_country}
    return [replace(place, monthly=tables.get(place.name, place.monthly)) for place in countries]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path)
    parser.add_argument("monthly", type=Path)
    add_write_flag(parser)
    arguments = parser.parse_args()
    examples = nowcast_weights.examples_of(views_by_release(arguments.panel, arguments.monthly))
    learnt = nowcast_weights.learn(examples)
    show_learnt(nowcast_weights.rounded(learnt), weights.FILE, "weights.py", arguments.write)


if __name__ == "__main__":
    main()
