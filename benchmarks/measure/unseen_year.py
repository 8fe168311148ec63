"""Score forecasts of 2025, the one year that no constant and no choice of model has seen. Never tune on it.

    python -m benchmarks.measure.unseen_year PANEL OFFICIAL MONTHLY

PANEL holds yearly and campaign tables to 2024, OFFICIAL is a table of the official counts of 2025, and MONTHLY one of
WHO's provisional months. Scores are over `baseline`'s, which sees no months.
"""

import argparse

import pandas as pd

from benchmarks.common import BENCHMARK, UNSEEN_YEAR, line
from data import load
from data.views.location import EVERY_MONTH
from forecasts import backtest

HORIZONS = 5
LEAST_MEDIAN = 20


def forecasts_of_the_year(country, origins, months=None):
    scored = backtest(country, ["cohort"], origins, HORIZONS, months=months).scored
    return scored[scored["origin"] + scored["horizon"] == UNSEEN_YEAR]


def report(title, countries):
    origins = range(UNSEEN_YEAR - HORIZONS, UNSEEN_YEAR)
    yearly = pd.concat(forecasts_of_the_year(country, origins) for country in countries)
    nowcasts = pd.concat(forecasts_of_the_year(country, origins[-1:], months=6) for country in countries)
    print(f"{title}: {len(countries)} countries")
    print(line(f"  from {origins[0]}-{origins[-1]}", yearly))
    print(line(f"  from {origins[-1]}", yearly[yearly["horizon"] == 1]))
    print(line(f"  from {origins[-1]}, with six months", nowcasts), flush=True)


def show_forecast(title, country, months=None):
    table = backtest(country, ["cohort"], [UNSEEN_YEAR - 1], 1, months=months).quantiles
    value = table.set_index("output_type_id")["value"]
    print(
        f"{title}: {value[0.5]:.0f} ({value[0.05]:.0f} to {value[0.95]:.0f}), against {country.cases[UNSEEN_YEAR]:.0f}"
    )


def has_many_cases(country):
    return country.cases.loc[2000 : UNSEEN_YEAR - 1].median() >= LEAST_MEDIAN


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("panel", "official", "monthly"):
        parser.add_argument(name)
    arguments = parser.parse_args()
    everywhere = load([arguments.panel, arguments.official, arguments.monthly], bundled=False).locations()
    countries = [country for country in everywhere if UNSEEN_YEAR in country.cases and len(country.cases) > 1]
    report("All", countries)
    report(f"A median of {LEAST_MEDIAN} cases or more", [country for country in countries if has_many_cases(country)])
    report("Fewer cases", [country for country in countries if not has_many_cases(country)])
    report("Of the 30", [country for country in countries if country.name in BENCHMARK])
    show_forecast("Indonesia, yearly", next(country for country in countries if country.name == "IDN"))
    bundled = load().location("IDN")
    show_forecast("Indonesia, yearly, from the bundled tables", bundled)
    show_forecast("Indonesia, nowcast, from the bundled tables", bundled, EVERY_MONTH)


if __name__ == "__main__":
    main()
