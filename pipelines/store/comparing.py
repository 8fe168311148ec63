"""What changed between two stored runs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from data import Dataset
from data.basics.messages import _
from data.places import display_name
from data.schema.columns import measures_of
from data.views.dataset import observations_of
from estimators.results import DERIVED
from forecasts import outputs
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report import watch
from forecasts.summary import Headline
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import period_named
from pipelines.store.new_warnings import alarms_of
from pipelines.store.stored_run import Run

DATA = _("Data")
FORECAST = _("Forecast and target")
HEADERS = {
    "location": _("location"),
    "year": _("year"),
    "measure": _("measure"),
    "setting": _("setting"),
    "model": _("model"),
    "parameter": _("parameter"),
    "figure": _("figure"),
    "old": _("old"),
    "new": _("new"),
}
_PARAMETER_DIGITS = 4
_BANDS = ("median", "lower_90", "upper_90")


class _Figure(NamedTuple):
    location: str
    figure: str
    value: float


def earlier_first(one: Run, other: Run, stored: Sequence[Run]) -> tuple[Run, Run]:
    """Return two runs in the order of the `stored` ones, or if those lack either in the order that they were made."""
    positions = {run.id: position for position, run in enumerate(stored)}
    if one.id in positions and other.id in positions:
        return (one, other) if positions[one.id] <= positions[other.id] else (other, one)
    return (one, other) if one.created <= other.created else (other, one)


def news(old: Run, new: Run) -> list[str]:
    """Return the outbreaks, signals and silences that the new run has and the old one had not."""
    sentences = list(watch.in_words(watch.new_among(alarms_of(new), alarms_of(old))))
    were_far_above = {(place, nowcast.year) for place, nowcast in old.far_above}
    for place, nowcast in new.far_above:
        if (place, nowcast.year) not in were_far_above:
            sentences.append(
                _(
                    "In {year}, cases run far above what was expected in: {places}.",
                    year=nowcast.year,
                    places=display_name(place),
                )
            )
    return sentences


def compare(old: Run, new: Run) -> dict[str, pd.DataFrame]:
    """Return the rows that differ between two runs, by heading. Each table ends in the columns `old` and `new`."""
    return {
        FORECAST: forecast_changes(old, new),
        DATA: data_changes(old, new),
        _("Settings and code"): _changed(_settings(old), _settings(new), key=["setting"]),
        _("Fitted parameters"): _changed(_parameters(old), _parameters(new), key=["location", "model", "parameter"]),
    }


def data_changes(old: Run, new: Run) -> pd.DataFrame:
    return _changed(_inputs(old), _inputs(new), key=["location", "year", "measure"])


def _changed(old: pd.DataFrame, new: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The rows whose `value` differs, with columns `old` and `new`."""
    both = old.rename(columns={"value": "old"}).merge(new.rename(columns={"value": "new"}), how="outer", on=key)
    has_value = both["old"].notna() | both["new"].notna()
    return both[has_value & (both["old"] != both["new"])]


def _inputs(run: Run) -> pd.DataFrame:
    """A row per value."""
    dataset = run.dataset()
    key = ["location", "year"]
    doses = dataset.campaigns.groupby(key, as_index=False)["doses"].sum()
    tables = [
        dataset.with_relatives("yearly").melt(key, var_name="measure"),
        doses.rename(columns={"doses": "campaign doses"}).melt(key, var_name="measure"),
    ]
    for name, period in {"monthly": "month", "to_date": "to_week"}.items():
        counts = dataset.with_relatives(name).drop(columns="source").melt([*key, period], var_name="measure")
        numbers = counts.pop(period).astype(int).astype("str")
        tables.append(counts.assign(measure=counts["measure"] + f", {period} " + numbers))
    return pd.concat([*tables, _weeks(dataset)]).drop_duplicates([*key, "measure"])


def _weeks(dataset: Dataset) -> pd.DataFrame:
    figures = observations_of(dataset).standing
    weeks = figures[figures["unit"] == "week"]
    names = [f"{measure}, week {week}" for measure, week in zip(measures_of(weeks), weeks["part"], strict=True)]
    return weeks[["location", "year", "value"]].assign(measure=pd.Series(names, weeks.index, "str"))


def _settings(run: Run) -> pd.DataFrame:
    values = dict(run.about["brief"])
    values["scenarios"] = [scenario["name"] for scenario in values["scenarios"]]
    for name, version in run.about["versions"].items():
        values[f"{name} version"] = version
    return pd.DataFrame({"setting": list(values), "value": [str(value) for value in values.values()]})


def _parameters(run: Run) -> pd.DataFrame:
    """Return the parameters that a run's current fits estimated themselves."""
    table = run.table(outputs.PARAMETERS)
    origins = {name: headline.origin for name, headline in run.headlines.items()}
    is_current = table["origin"] == table["location"].map(origins)
    is_derived = table["note"].astype("str").str.startswith(DERIVED)
    fitted = table[is_current & (table["source"] == "fitted") & ~is_derived]
    as_shown = fitted["value"].map(lambda value: float(f"{value:.{_PARAMETER_DIGITS}g}"))
    return fitted[["location", "model", "parameter"]].assign(value=as_shown)


def forecast_changes(old: Run, new: Run) -> pd.DataFrame:
    """Return the forecast's figures that differ as they are shown, for this year and the old run's target year."""
    target_years = {name: headline.year for run in (new, old) for name, headline in run.headlines.items()}
    key = ["location", "figure"]

    def figures(run: Run) -> pd.DataFrame:
        rows = [*_own_counts(run), *_near_years(run, new), *_target_year(run, target_years)]
        table = pd.DataFrame(rows, columns=_Figure._fields, dtype=object).astype({"value": float})
        return table.drop_duplicates(key)

    return _changed(figures(old), figures(new), key)


def _own_counts(run: Run) -> Iterator[_Figure]:
    """Yield each location's count of its newest year, and that year's total, in its own kind of count."""
    situation = run.table(outputs.SITUATION)
    for row in situation[situation["location"].isin(run.headlines)].itertuples():
        words = {"series": SERIES[row.series], "year": period_named(row.last_period).year}
        yield _Figure(row.location, _("{series} counted in {year}", **words), row.counted)
        if row.year_upper_90 > row.year_lower_90:
            yield _Figure(row.location, _("{series} in all of {year}: the median", **words), row.year_median)


def _rows_of_headline(run: Run, output: outputs.Output, name: str) -> pd.DataFrame:
    """The current forecast of the location's leading model, on present vaccination, indexed by year."""
    headline = run.headlines[name]
    table = run.table(output, name)
    is_current = (table["model"] == headline.model) & (table["origin"] == headline.origin)
    return table[is_current & (table["scenario"] == DEFAULT_SCENARIO)].set_index("year")


def _near_years(run: Run, newer: Run) -> Iterator[_Figure]:
    """The forecast of what the newer run took as this year, and of any other year that it nowcasts."""
    for name in sorted(newer.headlines.keys() & run.headlines.keys()):
        theirs = newer.headlines[name]
        years = {forecast.year for forecast in (*theirs.nowcasts, theirs.now) if forecast} - {theirs.year}
        forecast = _rows_of_headline(run, outputs.FORECAST, name)
        for year in sorted(years.intersection(forecast.index)):
            for band in _BANDS:
                yield _Figure(name, f"{year} {band}", round(forecast.at[year, band], 0))


def _target_year(run: Run, years: Mapping[str, int]) -> Iterator[_Figure]:
    for name, headline in sorted(run.headlines.items()):
        year = years[name]
        if headline.year != year:
            headline = _headline_for(run, name, year)
        yield _Figure(name, _("last year of cases"), headline.origin)
        for band in _BANDS:
            yield _Figure(name, f"{year} {band}", round(getattr(headline, band), 0))
        yield _Figure(
            name,
            _("{year} probability of {criterion}", year=year, criterion=headline.criterion),
            round(headline.probability, 2),
        )


def _headline_for(run: Run, name: str, year: int) -> Headline:
    """Return a run's headline for another year than its own. The figures are NaN if the run does not reach it."""
    headline = run.headlines[name]
    bands = _rows_of_headline(run, outputs.FORECAST, name).reindex([year]).loc[year]
    targets = _rows_of_headline(run, outputs.TARGET, name)
    chances = targets.loc[targets["criterion"] == headline.criterion, "probability"]
    return replace(
        headline, year=year, probability=chances.get(year, math.nan), **{band: bands[band] for band in _BANDS}
    )
