"""The one figure of a page in a large run, as SVG from a template. matplotlib would take a third of such a run."""

import numpy as np

from estimators.areas.lineage import population
from forecasts import target
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.language import Language
from forecasts.report.outlook import Outlook

HISTORY_YEARS = 25
LEFT, RIGHT, TOP, BOTTOM = 78, 545, 32, 262


def forecast_sketch(view: Outlook, say: Language) -> dict[str, object]:
    """The values for `forecast.svg`, on the scale log(1 + cases)."""
    cases, bands = view.study.location.cases.loc[view.origin - HISTORY_YEARS + 1 :], view.table.loc[DEFAULT_SCENARIO]
    years = np.arange(min([*cases.index, view.origin]), view.study.design.until + 1)
    limits = target.limit(target.HEADLINE, population(view.study.location, years))
    shown = np.concatenate([cases, bands["lower_90"], bands["upper_90"], 0.6 * limits])
    least, most = np.nanmin(shown), 1.4 * max(np.nanmax(shown), 5)
    least = 10 ** np.floor(np.log10(least)) if least >= 10 else 0

    def x(year: object) -> list[float]:
        return list(np.interp(np.asarray(year), (years[0] - 0.5, years[-1] + 0.5), (LEFT, RIGHT)).round(1))

    def y(count: object) -> list[float]:
        return list(np.interp(np.log1p(np.asarray(count)), np.log1p((least, most)), (BOTTOM, TOP)).round(1))

    def points(year: object, count: object) -> str:
        return " ".join(f"{a},{b}" for a, b in zip(x(year), y(count), strict=True) if b == b)

    ahead = np.repeat(bands.index, 2) + np.tile([-0.3, 0.3] if len(bands) == 1 else [0, 0], len(bands))
    there_and_back = np.r_[ahead, ahead[::-1]]
    marks = [count for count in (0, *10 ** np.arange(1, 10)) if least <= count <= most]
    labelled = years[years % (5 if len(years) > 10 else 2) == 0]
    rounds = view.study.future(view.origin).campaigns["year"].unique()
    spells = np.split(np.arange(len(cases)), np.flatnonzero(np.diff(cases.index) > 1) + 1)
    return {
        "say": say,
        "counts": zip(y(marks), (say.about(count) for count in marks), strict=True),
        "years": zip(x(labelled), labelled, strict=True),
        "bands": [
            points(there_and_back, np.repeat([*bands[f"lower_{level}"], *bands[f"upper_{level}"][::-1]], 2))
            for level in (90, 50)
        ],
        "median": points(ahead, np.repeat(bands["median"], 2)),
        "limit": points(years, limits),
        "spells": [points(cases.index[spell], cases.to_numpy()[spell]) for spell in spells],
        "dots": zip(x(cases.index), y(cases), strict=True),
        "rounds": x(rounds[rounds >= years[0]]),
    }
