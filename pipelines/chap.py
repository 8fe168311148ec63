"""`campak-chap`: the monthly outlook as a model for CHAP, DHIS2's forecasting platform. `chap/MLproject` calls it.

CHAP's locations are taken as the areas of one country, so they share a season.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from data import InputError
from data.basics.messages import _
from data.basics.text import listing
from data.schema.count_records import records_by_column
from estimators.months import outlook
from estimators.months.count_arrays import unrepaired_counts, with_common_season
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.outlook import HORIZON, LEAST_MONTHS
from estimators.results import DEFAULT_SEED, generator
from pipelines.cli import terminal

SAMPLES = 1000


def train(model: Path) -> None:
    """Nothing is fitted, as the weights were learnt on other places. CHAP expects a file, which gets those."""
    model.write_bytes(outlook.FILE.read_bytes())


def predict(historic: Path, future: Path, out: Path) -> None:
    """Write samples for every place and month that `future` lists. Thin or late counts get a note, and no refusal."""
    wanted = _read(future)
    first_wanted = wanted.groupby("location", sort=False)["period"].min()
    step = wanted["period"] - wanted["location"].map(first_wanted)
    if (step >= HORIZON).any():
        raise InputError(_("The outlook covers at most six months. Ask CHAP for fewer periods."))
    history = _read(historic)
    by_place = _counts_by_place(history, first_wanted)
    if not by_place:
        raise InputError(_("{path} has no count for any of the places that are asked for.", path=historic))
    paths = _paths(by_place, first_wanted)
    if uncounted := [place for place in first_wanted.index if place not in paths]:
        note = _(
            "These places have no count, and get the others' cases per person: {places}.", places=listing(uncounted)
        )
        terminal.warn([note])
        people = _newest_populations(pd.concat([history, wanted], ignore_index=True))
        paths |= {place: _like_the_others(place, paths, people) for place in uncounted}
    samples = [paths[place][:, at] for place, at in zip(wanted["location"], step, strict=True)]
    table = pd.DataFrame(np.array(samples).astype(int)).add_prefix("sample_")
    pd.concat([wanted[["time_period", "location"]], table], axis=1).to_csv(out, index=False)


def _read(path: Path) -> pd.DataFrame:
    """Return CHAP's table with each row's `year` and `month`, and its `period` in months since the year 0."""
    blanks = dict.fromkeys(("disease_cases", "population"), ("", "NA", "NaN", "nan"))  # a place may be called NA
    table = pd.read_csv(path, dtype={"time_period": "str", "location": "str"}, keep_default_na=False, na_values=blanks)
    periods = table["time_period"].str.extract(r"^(?P<year>\d{4})-?(?P<month>0[1-9]|1[0-2])$")
    if periods.isna().any(axis=None):
        raise InputError(_("{path}: the outlook needs monthly periods, such as 2026-07.", path=path))
    table = table.assign(**periods.astype(int))
    return table.assign(period=12 * table["year"] + table["month"] - 1)


def _counts_by_place(history: pd.DataFrame, first_wanted: pd.Series) -> dict[str, MonthlyCounts]:
    """Return the counts of each wanted place that has any before its first wanted month."""
    is_before = history["period"] < history["location"].map(first_wanted)
    counts = history[is_before].dropna(subset="disease_cases").rename(columns={"disease_cases": "cases"})
    counts = counts.reindex(columns=["location", "year", "month", *KINDS])
    found = {place: unrepaired_counts(records_by_column(rows)) for place, rows in counts.groupby("location")}
    usable = {place: monthly_counts for place in first_wanted.index if (monthly_counts := found.get(place))}
    return dict(zip(usable, with_common_season(list(usable.values())), strict=True))


def _paths(by_place: dict[str, MonthlyCounts], first_wanted: pd.Series) -> dict[str, np.ndarray]:
    """Return each place's cases by `[sample, month]`, from its first wanted month."""
    skipped = np.array(
        [first_wanted[place] - 1 - monthly_counts.newest_month for place, monthly_counts in by_place.items()]
    )
    terminal.warn(list(_notes_on_counts(by_place, skipped)))
    history = outlook.history_of(list(by_place.values()))
    predicted = outlook.predict_with_delay(history, outlook.LEARNT, ages=1 + skipped, skipped=skipped)
    rng = generator(DEFAULT_SEED, "outlook")
    orders = rng.permuted(np.tile(np.arange(SAMPLES), (len(by_place), 1)), axis=1)  # so that places do not move as one
    paths = predicted.paths(SAMPLES, rng)
    return {place: paths[orders[row], row] for row, place in enumerate(by_place)}


def _notes_on_counts(by_place: dict[str, MonthlyCounts], skipped: np.ndarray) -> Iterator[str]:
    if late := [place for place, months in zip(by_place, skipped, strict=True) if months]:
        yield _(
            "These places lack their last months, and are forecast from earlier ones: {places}.", places=listing(late)
        )
    if thin := [place for place, monthly_counts in by_place.items() if not outlook.can_forecast(monthly_counts)]:
        yield _(
            "These places have under {needed} months of counts, so their ranges may be too narrow: {places}.",
            needed=LEAST_MONTHS,
            places=listing(thin),
        )


def _newest_populations(table: pd.DataFrame) -> pd.Series:
    people = table.reindex(columns=["population"])["population"]
    return people.where(people > 0).groupby(table["location"]).last()


def _like_the_others(place: str, paths: dict[str, np.ndarray], people: pd.Series) -> np.ndarray:
    """Draw each path from another place's, scaled to this one's population where both are known."""
    others = generator(DEFAULT_SEED, "outlook", place).choice(list(paths), SAMPLES)
    ratios = (people[place] / people[others]).fillna(1).to_numpy()
    drawn = np.array([paths[other][sample] for sample, other in enumerate(others)])
    return (drawn * ratios[:, None]).round()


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
