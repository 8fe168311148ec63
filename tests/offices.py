"""Made-up counts of a province's districts, as they stand in the middle of December 2026."""

from datetime import date

import numpy as np
import pandas as pd

TODAY = date(2026, 12, 15)
NOVEMBER = 12 * 2026 + 10
PROVINCE = "Banten"
PEOPLE = {
    "Pandeglang": 1.3e6,
    "Lebak": 1.4e6,
    "Tangerang": 3.3e6,
    "Serang": 1.7e6,
    "Kota Tangerang": 1.9e6,
    "Kota Cilegon": 4.5e5,
    "Kota Serang": 7.2e5,
    "Kota Tangerang Selatan": 1.4e6,
}
OUTBREAK = [41, 90, 203]


def quiet(length, seed=0, mean=6):
    return np.random.default_rng(seed).poisson(mean, length).tolist()


def by_month(place, counts, last=NOVEMBER, kind="suspected_cases"):
    at = np.arange(last + 1 - len(counts), last + 1)
    return pd.DataFrame({"location": place, "year": at // 12, "month": at % 12 + 1, kind: counts})


def by_week(place, counts, last=49, kind="suspected_cases"):
    """Weeks up to one of 2026. The year before had 53."""
    at = np.arange(last + 1 - len(counts), last + 1)
    return pd.DataFrame({"location": place, "year": 2026 - (at < 1), "week": at + 53 * (at < 1), kind: counts})


def districts_by_month(silent=""):
    """35 months, with an outbreak in Lebak since September. A `silent` district last reported in May."""
    tables = []
    for seed, name in enumerate(PEOPLE):
        counts = quiet(32, seed) + (OUTBREAK if name == "Lebak" else quiet(3, seed))
        tables.append(by_month(name, counts)[: -6 if name == silent else None])
    return pd.concat(tables)


def districts_yearly(first_dose=95):
    return pd.DataFrame({"location": list(PEOPLE), "year": 2025, "population": PEOPLE.values(), "mcv1": first_dose})


def saved(folder, *tables):
    folder.mkdir(exist_ok=True)
    for number, table in enumerate(tables):
        table.to_csv(folder / f"counts-{number}.csv", index=False)
    return folder
