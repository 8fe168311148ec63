"""A study's answer: will the target be met, how likely, how many cases, and what would change it."""

from dataclasses import dataclass

import pandas as pd

from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.study import Study
from forecasts.target import HEADLINE

LIKELY = 2 / 3


@dataclass(frozen=True)
class Outlook:
    """`table` has the headline model's current forecast and chances, indexed by scenario and year."""

    location: str
    model: str
    origin: int
    year: int
    criterion: str
    table: pd.DataFrame

    @property
    def expected(self) -> pd.Series:
        return self.table.loc[DEFAULT_SCENARIO, self.year]

    def verdict(self, say: Language) -> str:
        chance = self.expected[self.criterion]
        word = "likely" if chance >= LIKELY else "unlikely" if chance <= 1 - LIKELY else "open"
        return say(f"verdict_{word}", place=say.place(self.location), year=self.year)

    def sentence(self, say: Language) -> str:
        median, low, high = (say.about(self.expected[name]) for name in ("median", "lower_90", "upper_90"))
        chance = say.chance(self.expected[self.criterion])
        return say(
            "verdict",
            verdict=self.verdict(say),
            criterion=say(self.criterion),
            chance=chance,
            median=median,
            low=low,
            high=high,
        )


def rows_of(table: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    return table[(table["model"] == model) & (table["origin"] == origin)]


def outlook(study: Study) -> Outlook:
    model, origin, key = study.headline, study.windows.latest, ["scenario", "year"]
    chances = rows_of(study.tables["target"], model, origin).pivot(index=key, columns="criterion", values="probability")
    table = rows_of(study.tables["forecast"], model, origin).set_index(key).join(chances)
    effects = study.tables["scenarios"].set_index(key).drop(columns=["location", "model", "origin"])
    criterion = HEADLINE if chances[HEADLINE].notna().all() else "zero_cases"
    table = table.drop(columns=["location", "model", "origin"]).join(effects.astype(float))
    return Outlook(study.location.name, model, origin, study.target_year, criterion, table)


def course(study: Study, model: str, origin: int) -> pd.DataFrame:
    """A fit's compartments, a column each."""
    rows = rows_of(study.tables["compartments"], model, origin)
    return rows.pivot(index="year", columns="compartment", values="value")[rows["compartment"].unique()]
