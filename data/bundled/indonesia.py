"""The bundled Indonesian figures. `README.md` gives their terms and quirks."""

from pathlib import Path

import pandas as pd

from data.tables import COLUMNS, typed

CODE = "IDN"
CREDITS = {
    "who_cases": "WHO Global Health Observatory, WHS3_62, July 2025",
    "wuenic_coverage": "WHO/UNICEF coverage estimates (WUENIC), 2024 revision",
    "worldbank_demography": "World Bank, World Development Indicators, July 2026",
    "who_campaigns": "WHO summary of supplementary immunisation activities, 2000-2024",
    "un_projection": "UN World Population Prospects 2024, medium variant",
    "un_ages": "UN World Population Prospects 2024, ages through Gapminder",
}
_KINDS = {"who_cases": "official", "wuenic_coverage": "wuenic", "worldbank_demography": "given"}


def table(name: str) -> pd.DataFrame:
    figures = pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
    figures.insert(0, "location", CODE)
    return typed(figures)


def values() -> pd.DataFrame:
    """The yearly figures, a row per value."""
    parts = [
        table(name).melt(["location", "year"], var_name="measure").assign(kind=kind, source=f"bundled: {CREDITS[name]}")
        for name, kind in _KINDS.items()
    ]
    return pd.concat(parts, ignore_index=True).dropna()[list(COLUMNS["sources"])]
