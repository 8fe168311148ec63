"""What changed between two stored runs."""

import pandas as pd

from forecasts import outputs
from pipelines.store.runs import Run


def _moved(old: pd.DataFrame, new: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The rows whose `value` differs, with columns `old` and `new`."""
    both = old.rename(columns={"value": "old"}).merge(new.rename(columns={"value": "new"}), "outer", key)
    return both[(both["old"] != both["new"]) & (both["old"].notna() | both["new"].notna())]


def _inputs(run: Run) -> pd.DataFrame:
    data = run.dataset()
    doses = data.campaigns.groupby(["location", "year"], as_index=False)["doses"].sum()
    tables = (data.with_relatives("yearly"), doses.rename(columns={"doses": "campaign doses"}))
    values = [table.melt(["location", "year"], var_name="measure") for table in tables]
    for name, period in (("monthly", "month"), ("to_date", "to_week")):
        parts = data.with_relatives(name).drop(columns="source").melt(["location", "year", period], var_name="measure")
        values.append(
            parts.assign(measure=parts["measure"] + f", {period} " + parts.pop(period).astype(int).astype("str"))
        )
    return pd.concat(values).drop_duplicates(["location", "year", "measure"])


def _parameters(run: Run) -> pd.DataFrame:
    table = run.table(outputs.PARAMETERS)
    current = table["origin"] == table["location"].map(
        {name: row["origin"] for name, row in run.about["locations"].items()}
    )
    table = table[current & (table["source"] == "fitted") & ~table["note"].astype("str").str.startswith("follows")]
    return table[["location", "model", "parameter", "value"]]


def _outlook(run: Run, years: dict[str, int]) -> pd.DataFrame:
    """Each location's headline forecast and target probability, for the same year in both runs."""
    rows = []
    for name in sorted(years.keys() & run.about["locations"].keys()):
        headline, year = run.about["locations"][name], years[name]
        if headline["year"] != year:
            key = {"model": headline["model"], "origin": headline["origin"], "year": year, "scenario": "continue"}
            wanted = pd.DataFrame([key | {"criterion": headline["criterion"]}])
            found = wanted.merge(run.table(outputs.FORECAST, name), "left").merge(
                run.table(outputs.TARGET, name), "left"
            )
            headline = headline | found.iloc[0].to_dict()
        labels = {"origin": "last year of cases", "median": f"{year} median", "lower_90": f"{year} lower_90"}
        labels |= {"upper_90": f"{year} upper_90", "probability": f"{year} probability of {headline['criterion']}"}
        rows += [(name, label, headline[field]) for field, label in labels.items()]
    return pd.DataFrame(rows, columns=["location", "figure", "value"])


def _this_year(run: Run, newer: Run) -> pd.DataFrame:
    """The forecast of what the newer run took as this year, and of any other year that it nowcasts."""
    rows = []
    for name in sorted(newer.about["locations"].keys() & run.about["locations"].keys()):
        theirs, headline = newer.about["locations"][name], run.about["locations"][name]
        years = [
            row["year"]
            for row in (*theirs.get("nowcasts", ()), theirs.get("now"))
            if row and row["year"] != theirs["year"]
        ]
        table = run.table(outputs.FORECAST, name)
        current = (table["model"] == headline["model"]) & (table["origin"] == headline["origin"])
        for row in table[current & (table["scenario"] == "continue") & table["year"].isin(years)].to_dict("records"):
            rows += [(name, f"{row['year']} {band}", row[band]) for band in ("median", "lower_90", "upper_90")]
    return pd.DataFrame(rows, columns=["location", "figure", "value"])


def forecast_changes(old: Run, new: Run) -> pd.DataFrame:
    years = {name: headline["year"] for run in (new, old) for name, headline in run.about["locations"].items()}
    before, after = (pd.concat([_this_year(run, new), _outlook(run, years)]) for run in (old, new))
    return _moved(
        before.drop_duplicates(["location", "figure"]),
        after.drop_duplicates(["location", "figure"]),
        ["location", "figure"],
    )


def _settings(run: Run) -> pd.DataFrame:
    values = run.about["brief"] | {f"{name} version": version for name, version in run.about["versions"].items()}
    values["scenarios"] = [scenario["name"] for scenario in values["scenarios"]]
    return pd.DataFrame([(name, str(value)) for name, value in values.items()], columns=["setting", "value"])


def compare(old: Run, new: Run) -> dict[str, pd.DataFrame]:
    return {
        "Data": _moved(_inputs(old), _inputs(new), ["location", "year", "measure"]),
        "Settings and code": _moved(_settings(old), _settings(new), ["setting"]),
        "Fitted parameters": _moved(_parameters(old), _parameters(new), ["location", "model", "parameter"]),
        "Forecast and target": forecast_changes(old, new),
    }
