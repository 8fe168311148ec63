"""All that an office orders from, for one plan: its effects, its needs and the chart of who is unprotected."""

from dataclasses import dataclass

import pandas as pd

from data.basics import clock
from data.basics.messages import _, joined
from data.places import display_name
from data.schema.csv_text import to_csv
from forecasts import outputs
from forecasts.policy.origins import Origins
from forecasts.policy.what_if import Trial, WhatIf
from forecasts.report import plan_words
from forecasts.report.order_sheet import order_sheet
from forecasts.report.plots.cohort_chart import cohort_chart
from forecasts.scenario import Scenario


@dataclass(frozen=True)
class Ordering:
    """`notes` say what the needs rest on, and `chart` is SVG."""

    plan: Scenario
    place: str
    trial: Trial
    needs: pd.DataFrame
    notes: list[str]
    immunity: pd.DataFrame
    chart: str
    currency: str
    language: str

    def workbook(self) -> bytes:
        parts = joined("; ", list(plan_words.what_it_does(self.plan)) or [_("no change")])
        about_it = [
            joined(": ", [_("Plan for {place}", place=display_name(self.place)), parts]),
            plan_words.what_it_gives(self.trial, self.currency),
        ]
        return order_sheet(self.needs, self.currency, [*about_it, *self.notes], self.language)

    def files(self) -> dict[str, bytes]:
        return {
            "needs.csv": to_csv(self.needs).encode(),
            "needs.xlsx": self.workbook(),
            outputs.IMMUNITY.file: to_csv(self.immunity).encode(),
            "immunity.svg": self.chart.encode(),
        }


def order_for(plan: Scenario, what_if: WhatIf, origins: Origins, wastage: float, language: str) -> Ordering:
    value = what_if.value
    needs = what_if.needs(plan, origins, wastage)
    immunity = what_if.immunity(plan, clock.today())
    return Ordering(
        plan=plan,
        place=value.known.name,
        trial=what_if.trial(plan),
        needs=needs,
        notes=[plan_words.on_the_doses(wastage), *origins.in_words([value.known.name, *needs["location"]])],
        immunity=immunity,
        chart=cohort_chart(immunity, plan.name, value.last_year, what_if.on_record, language, _("With this plan")),
        currency=value.prices.currency,
        language=language,
    )
