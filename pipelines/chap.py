"""`campak-chap`: the monthly outlook as a model for CHAP, DHIS2's forecasting platform. `chap/MLproject` calls it.

CHAP's locations are taken as the areas of one country, so they share a season.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from data import InputError
from data.messages import _
from data.part_years import part_years_of
from data.text import listing
from estimators.months import outlook
from estimators.months.evidence import Evidence
from estimators.months.gathering import gather_months, with_common_season
from estimators.months.kinds import KINDS
from estimators.months.outlook import HORIZON, LEAST_MONTHS
from estimators.results import DEFAULT_SEED, generator

SAMPLES = 1000


def train(model: Path) -> None:
    """Nothing is fitted, as the weights were learnt on other places. CHAP expects a file, which gets those."""
    model.write_bytes(outlook.FILE.read_bytes())


def predict(historic: Path, future: Path, out: Path) -> None:
    wanted = _read(future)
    by_place = _evidence(_read(historic), places=wanted["location"].unique().tolist())
    row = wanted["location"].map({place: row for row, place in enumerate(by_place)})
    newest = wanted["location"].map({place: evidence.newest_month for place, evidence in by_place.items()})
    ahead = 12 * wanted["year"] + wanted["month"] - 1 - newest
    if len(too_far := wanted.loc[~ahead.between(1, HORIZON), "location"].unique()):
        raise InputError(
            _(
                "The outlook covers only the six months after a place's last count. Not so: {places}.",
                places=listing(too_far),
            )
        )
    predicted = outlook.predict_with_delay(outlook.history_of(list(by_place.values())), outlook.LEARNT)
    rng = generator(DEFAULT_SEED, "outlook")
    paths = rng.permuted(np.tile(np.arange(SAMPLES), (len(by_place), 1)), axis=1)  # so that places do not move as one
    samples = predicted.paths(SAMPLES, rng)[paths[row], row.to_numpy()[:, None], ahead.to_numpy()[:, None] - 1]
    table = pd.DataFrame(samples.astype(int)).add_prefix("sample_")
    pd.concat([wanted[["time_period", "location"]], table], axis=1).to_csv(out, index=False)


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"time_period": "str", "location": "str"}, keep_default_na=False, na_values=[""])
    periods = table["time_period"].str.extract(r"^(?P<year>\d{4})-?(?P<month>0[1-9]|1[0-2])$")
    if periods.isna().any(axis=None):
        raise InputError(_("{path}: the outlook needs monthly periods, such as 2026-07.", path=path))
    return table.assign(**periods.astype(int))


def _evidence(counts: pd.DataFrame, places: list[str]) -> dict[str, Evidence]:
    counts = counts.dropna(subset="disease_cases").rename(columns={"disease_cases": "cases"})
    counts = counts.reindex(columns=["location", "year", "month", *KINDS])
    found = {place: gather_months(part_years_of(rows)) for place, rows in counts.groupby("location")}
    usable = {place: evidence for place in places if (evidence := found.get(place)) and outlook.can_forecast(evidence)}
    if lacking := [place for place in places if place not in usable]:
        raise InputError(
            _(
                "The outlook needs {needed} months of counts. These have fewer: {places}.",
                needed=LEAST_MONTHS,
                places=listing(lacking),
            )
        )
    return dict(zip(usable, with_common_season(list(usable.values())), strict=True))


def main() -> int:
    try:
        match sys.argv[1:]:
            case ["train", _train_data, model]:
                train(Path(model))
            case ["predict", _model, historic, future, out]:
                predict(Path(historic), Path(future), Path(out))
            case _:
                raise InputError(_("CHAP runs this command, as the file chap/MLproject tells it to."))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
