"""Learn the regression that gives deaths per infection for a place without figures of its own.

    python -m benchmarks.learn.fatality PANEL FATALITY [--write]

PANEL holds yearly tables of many countries. FATALITY is a table of Portnoy et al.'s modelled deaths per infection, with
the columns location, year, age_from (0 or 5) and cfr, a share.
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.common import add_write_flag, show_learnt
from data import load
from forecasts.burden import FILE, USUAL_BIRTH_RATE, USUAL_DEATH_RATE


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel")
    parser.add_argument("fatality")
    add_write_flag(parser)
    arguments = parser.parse_args()
    by_age = pd.read_csv(arguments.fatality).pivot(index=["location", "year"], columns="age_from", values="cfr")
    by_age = by_age.rename(columns={0: "under_5", 5: "from_5"}).reset_index()
    rates = load([arguments.panel], bundled=False).yearly[["location", "year", "birth_rate", "death_rate"]]
    table = by_age.merge(rates).dropna()

    births = np.log(table["birth_rate"] / 1000 / USUAL_BIRTH_RATE)
    deaths = np.log(table["death_rate"] / 1000 / USUAL_DEATH_RATE)
    covariates = np.column_stack([np.ones(len(table)), births, deaths])
    coefficients = np.linalg.lstsq(covariates, np.log(table["under_5"]))[0]
    residuals = np.log(table["under_5"]) - covariates @ coefficients
    constant, of_births, of_deaths = coefficients.tolist()
    values = {
        "usual_under_5": round(float(np.exp(constant)), 4),
        "power_of_birth_rate": round(of_births, 2),
        "power_of_death_rate": round(of_deaths, 2),
        "log_scatter": round(float(residuals.std()), 2),
        "from_5_over_under_5": round(float((table["from_5"] / table["under_5"]).median()), 2),
    }
    print(f"{table['location'].nunique()} countries")
    show_learnt(values, FILE, "burden.py", arguments.write)


if __name__ == "__main__":
    main()
