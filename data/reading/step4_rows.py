"""Which place and which year each row of a table is about."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data import places
from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.hints import Hints
from data.reading.notation import as_year, is_missing, readings
from data.reading.step2_columns import PLACE_ROLES, Column, Table, cell_text
from data.tables import unguard
from data.text import listing, words

_MONTH = "|".join(v.MONTHS)
_PART_YEAR = re.compile(
    rf"\b(triwulan|tw|kuartal|quarter|semester|minggu|week) (ke )?(\d\d?|i{{1,3}}|iv)\b|\bq[1-4]\b|\bytd\b|year to date"
    rf"|\b(s d|sd|sampai|sampai dengan|hingga|through|until|to|bulan|jan|january|januari) "
    rf"(?!de[cs])({_MONTH})\b(?! (s d |to )?de[cs])"
)
LEFT_OUT = ""


def is_part_year(text: str) -> bool:
    return bool(_PART_YEAR.search(words(text)))


def row_places(table: Table, has_figures: NDArray[np.bool_], hints: Hints, notes: list[str]) -> NDArray[np.object_]:
    """Each row's location, or `LEFT_OUT` for totals, regional aggregates and rows without figures."""
    if table.having("district", "province"):
        names = _areas(table, has_figures)
    elif table.having(*PLACE_ROLES):
        names = _countries(table, has_figures)
    else:
        return np.where(has_figures, _only_place(table, hints, notes), LEFT_OUT).astype(object)
    for column in table.having("level"):
        levels = table.each(column, lambda cell: words(cell_text(cell)))
        regional = [
            level
            for level in set(levels)
            if v.has(r"global|\w*regions?|\w*income\w*|development status|gavi\w*", level)
        ]
        names[np.isin(levels, regional)] = LEFT_OUT
    names[~has_figures] = LEFT_OUT
    if (dropped := has_figures & (names == LEFT_OUT)).any():
        labels = [
            table.text(column)[dropped]
            for column in table.having("district", "province", "country", "location", "code")
        ]
        shown = dict.fromkeys(next(filter(None, cells), "rows without a name") for cells in zip(*labels, strict=True))
        notes.append(f"{table.grid.name}: left out totals, aggregates and former countries: {listing(shown, 3)}.")
    return names


def _only_place(table: Table, hints: Hints, notes: list[str]) -> str:
    if hints.place:
        return places.country_code(hints.place) or hints.place
    if re.search(r"\b(di|in) indonesia\b", words(table.title)) and not v.has(
        "provinsi|kabupaten|kota", words(table.title)
    ):
        notes.append(f"{table.grid.name}: no location column. Read as Indonesia, which its title names.")
        return "IDN"
    raise InputError(
        f'{table.grid.name} has no "location" column. Add one, or say where the figures are from with --place NAME.'
    )


def _filled_down(
    table: Table, column: Column, names: NDArray[np.object_], needed: NDArray[np.bool_]
) -> NDArray[np.object_]:
    """Merged cells leave a place on the first row of its block alone. That is safe only where rows differ by year."""
    filled = pd.Series(names).replace("", None).ffill().fillna("").to_numpy(dtype=object, copy=True)
    blocks = (column.role == "province" and table.having("district")) or table.having("year", "indicator")
    if (nameless := needed & ((filled if blocks else names) == "")).any():
        raise InputError(f"{table.where(int(nameless.argmax()), column)}: the location is empty. Fill it in.")
    return filled


def _countries(table: Table, has_figures: NDArray[np.bool_]) -> NDArray[np.object_]:
    name_column = table.first("country", "location") or table.having("code")[0]
    given = table.each(name_column, lambda cell: unguard(cell_text(cell)))
    codes = np.full(len(given), "", dtype=object)
    unknown_code = np.zeros(len(given), dtype=bool)
    for column in table.having("code"):
        iso = table.each(column, lambda cell: places.country_code(cell_text(cell)) or "")
        named = table.each(name_column, lambda cell: places.country_code(cell_text(cell)) or "")
        # A bare "code" may be an office's own, in which MLI need not be Mali.
        if words(column.header) != "code" or ((iso == named) & (iso != "")).any():
            codes = np.where(codes == "", iso, codes)
            unknown_code |= table.text(column) != ""
    given = _filled_down(table, name_column, given, has_figures & (codes == "") & ~unknown_code)

    def resolve(name: str) -> str:
        if places.is_total(name) or places.is_aggregate(name):
            return LEFT_OUT
        short = name_column.role in ("code", "country") and len(name) == 2 and places.country_from_alpha_2(name)
        return places.country_code(name) or short or name

    names = pd.Series(given).map({name: resolve(name) for name in set(given)}).to_numpy(dtype=object, copy=True)
    names[unknown_code & ~pd.Series(names).str.fullmatch("[A-Z]{3}").to_numpy(dtype=bool)] = LEFT_OUT
    names[unknown_code & (names == given)] = LEFT_OUT
    return np.where(codes != "", codes, names)


def _areas(table: Table, has_figures: NDArray[np.bool_]) -> NDArray[np.object_]:
    column = table.having("district", "province")[0]
    province = table.first("province") if column.role == "district" else None
    names = table.each(column, lambda cell: places.area_name(unguard(cell_text(cell))))
    if province:
        parents = table.each(province, lambda cell: places.area_name(cell_text(cell)))
        parents = _filled_down(table, province, parents, has_figures)
        names = np.where((names == "") & (table.text(province) != ""), "Total", names)
    names = _filled_down(table, column, names, has_figures)
    title = f"{words(table.title)} "

    def is_whole(name: str) -> bool:
        named_in_title = (
            column.role == "district" and not table.having("province") and f"provinsi {words(name)} " in title
        )
        return (
            places.is_total(name)
            or places.country_code(name) == "IDN"
            or (words(name).startswith("provinsi ") and (column.role == "district"))
            or (named_in_title and name == names[has_figures][-1])
        )

    whole = pd.Series(names).isin([name for name in set(names[has_figures]) if is_whole(name)]).to_numpy()
    if column.role == "district":
        # A regency and a city may share a name (Bogor), as may districts of two provinces (Banjar).
        sections = pd.Series(names).where(
            pd.Series(names).str.lower().str.match(r"(kabupaten|kota)($|/)") & ~has_figures
        )
        cities = sections.ffill().fillna("").str.lower().str.startswith("kota").to_numpy(dtype=bool)
        names = np.where(cities & _shared(names, cities), "Kota " + names, names)
        if province:
            names = np.where(_shared(names, parents), names + " (" + parents + ")", names)
    return np.where(whole, LEFT_OUT, names)


def _shared(names: NDArray[np.object_], groups: NDArray[np.generic]) -> NDArray[np.bool_]:
    return (pd.Series(groups).groupby(names).transform("nunique") > 1).to_numpy()


def is_total_row(table: Table, row: int) -> bool:
    return any(isinstance(cell, str) and places.is_total(cell) for cell in table.cells[row])


def row_years(table: Table, column: Column, needed: NDArray[np.bool_], notes: list[str]) -> NDArray[np.float64]:
    """Each row's year, or NaN for totals and part years."""
    years = table.each(column, as_year).astype(float)
    for row in np.flatnonzero(needed & np.isnan(years)).tolist():
        text = cell_text(table.cells[row, column.index])
        if is_part_year(text):
            notes.append(f'{table.where(row)}: "{text}" is part of a year, so the row is left out.')
        elif re.fullmatch(r"-\d{1,5}|1[0-8]\d\d|\d{1,3}", text) and np.nanmin(years, initial=2100) < 1950:
            notes.append(f"{table.grid.name}: years before 1900 are left out.")  # some series reach back to antiquity
        elif not text and row and table.having(*v.PARTS_OF_A_YEAR) and not is_total_row(table, row):
            years[row] = years[row - 1]  # a merged cell over the year's months
        elif not is_total_row(table, row):
            raise InputError(f'{table.where(row, column)}: "{text}" is not a year. Write it as four digits, like 2024.')
    return years


def table_year(table: Table, hints: Hints) -> int | None:
    years = set(re.findall(r"\b(?:19|20)\d\d\b(?![-/]\d\d\b)", table.title))
    dated = v.has(r"exported|updated|created|downloaded|diunduh|dicetak|diperbarui", words(table.title))
    return int(years.pop()) if len(years) == 1 and not dated else hints.year


def month_of(cell: object) -> int | None:
    """A month from its name, its number or a date. `4/5/2020` is read by `campaigns`, which knows the day order."""
    text = cell_text(cell) if isinstance(cell, str | float) else ""
    if iso := re.fullmatch(r"\d{4}[-/](\d\d?)([-/]\d\d?.*)?", text):
        text = iso[1]
    value = readings(text).get("point") or readings(text).get("comma")
    if value is not None:
        return int(value) if value in range(1, 13) else None
    return next((v.MONTHS[word] for word in words(text).split() if word in v.MONTHS), None)


def row_parts(table: Table, column: Column, needed: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Each row's month, quarter, semester or week, or NaN for a year's total."""

    def ordinal(cell: str | float) -> int | None:
        last = (words(cell_text(cell)).split() or [""])[-1]
        digits = re.fullmatch(r"[a-z]{0,2}(\d\d?)", last)
        return int(digits[1]) if digits else {"i": 1, "ii": 2, "iii": 3, "iv": 4}.get(last)

    parts = table.each(column, month_of if column.role == "month" else ordinal).astype(float)
    for row in np.flatnonzero(needed & np.isnan(parts)).tolist():
        if not is_total_row(table, row):
            cell = table.cells[row, column.index]
            shown = "nothing" if is_missing(cell) else f'"{cell_text(cell)}"'
            raise InputError(f"{table.where(row, column)}: {shown} is not a {column.role}. Write its number.")
    return parts
