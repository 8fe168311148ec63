"""Which place each row of a table is about, and what that place is part of."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data import places
from data.columns import unguard
from data.errors import InputError
from data.places.regions import NATION, Region, region, region_of_code, similar
from data.reading import vocabulary as v
from data.reading.account import Place, Unclear
from data.reading.table import AREA_ROLES, PLACE_ROLES, Column, Mask, Table, cell_text, cell_words
from data.text import listing, words

LEFT_OUT = ""
UNKNOWN = "Unknown"  # where a patient is from, if a line list does not say
Texts = NDArray[np.object_]
_AGGREGATES = r"global|world|\w*regions?|\w*income\w*|development (status|group)|gavi\w*"
_MOST_CHECKED = 300  # unknown names in a table that are compared with the known ones


def row_places(table: Table, has_figures: Mask) -> Texts:
    """Each row's place as a key into the account, or `LEFT_OUT` for totals, aggregates and rows without figures."""
    blank = np.full(len(table.rows), "", dtype=object)
    level, cities = "", np.zeros(len(table.rows), dtype=bool)
    if column := table.first(*AREA_ROLES):
        level = column.role or ""
        names, parents, cities = _areas(table, column, has_figures)
    else:
        names = _countries(table, has_figures) if table.having(*PLACE_ROLES) else blank + _only_place(table)
        parents = blank
    if table.having("parent"):
        parents = table.each(table.first("parent"), _name)
        if given := table.first("location"):  # Georgia in the USA is no country
            within = table.test(table.first("parent"), lambda cell: places.country_code(_name(cell)))
            names = np.where(within & (names != LEFT_OUT) & (table.text(given) != ""), table.each(given, _name), names)
    for column in table.having("level"):
        names[table.test(column, lambda cell: v.has(_AGGREGATES, cell_words(cell)))] = LEFT_OUT
    names[~has_figures] = LEFT_OUT
    if (dropped := has_figures & (names == LEFT_OUT)).any():
        table.note(f"left out totals, aggregates and former countries: {_labels(table, dropped)}.")
    if table.private:
        names, parents = _places_alone(table, names, parents)
    rows = list(zip(names, np.where(parents == "", table.hints.parent or "", parents), cities, strict=True))
    keys = _identify(table, [row for row in dict.fromkeys(rows) if row[0]], level)
    return np.array([keys.get(row, LEFT_OUT) for row in rows], dtype=object)


def _labels(table: Table, rows: Mask) -> str:
    if table.private:
        return f"row {listing(table.rows[rows], 3)}"
    labels = [table.text(column)[rows] for column in table.having(*AREA_ROLES, "country", "location", "code")]
    shown = dict.fromkeys(next(filter(None, cells), "rows without a name") for cells in zip(*labels, strict=True))
    return listing(shown, 3)


def _places_alone(table: Table, names: Texts, parents: Texts) -> tuple[Texts, Texts]:
    """Of a private table's text, only places that we know are kept, and the columns that the user named as places."""
    column = table.first(*AREA_ROLES, "country", "location", "code")
    if column and not column.said:
        names = _known_names(table, column, names)
    above = table.first("parent") or (column and _level_above(table, column))
    if above and not above.said:
        known = np.where(names == LEFT_OUT, "", _where_known(parents))
        if (strange := (names != LEFT_OUT) & (known == "") & ~np.isin(parents, ["", UNKNOWN])).any():
            table.note(
                f'"{above.header}" is passed over where it names no place that we know: row '
                f"{listing(table.rows[strange], 3)}."
            )
        parents = known
    return names, parents


def _known_names(table: Table, column: Column, names: Texts) -> Texts:
    """A patient from another place still counts, under `UNKNOWN`. Other figures cannot be added up like that."""
    known = _where_known(names)
    strange = (known == "") & ~np.isin(names, [LEFT_OUT, UNKNOWN])
    if strange.any():
        problem = f'"{column.header}" names no place that we know in row {listing(table.rows[strange], 3)}'
        flag = f'--column "{table.pair(column, "location")}"'
        if not table.is_line_list:
            raise InputError(
                f'{table.grid.name}: {problem}, and its rows may be people. If "{column.header}" holds places alone, '
                f"and no name or address, add:\n  {flag}"
            )
        table.note(f"{problem}. They count under {UNKNOWN}. Correct the spelling, or keep it with {flag}.")
    return np.where(strange | (names == UNKNOWN), UNKNOWN, known)


def _where_known(names: Texts) -> Texts:
    """Empty for a name that we do not know. A country becomes its code, as other text may follow its name."""
    known = {name: places.country_code(name) or name for name in set(names) if places.is_known(name)}
    return np.array([known.get(name, "") for name in names], dtype=object)


def _level_above(table: Table, column: Column) -> Column | None:
    if column.role not in AREA_ROLES:
        return None
    return next((other for other in table.having(*AREA_ROLES) if other.role != column.role), None)


def _name(cell: str | float) -> str:
    return places.without_footnote(unguard(cell_text(cell)))


def _identify(table: Table, rows: list[tuple[str, str, bool]], level: str) -> dict[tuple[str, str, bool], str]:
    """The keys of (name, parent, is a city). Names count as Indonesian regions only if most of the table's are."""
    above = {parent: _parent_key(table, parent, level) for _, parent, _ in rows if parent}
    known = {row: _region(row[0], above.get(row[1], ""), level, row[2]) for row in rows}
    local = [row for row in rows if not places.country_code(row[0])]
    indonesian = 2 * sum(bool(known[row]) for row in local) >= len(local) or bool(level and level != "district")
    homes: dict[str, set[str]] = {}
    for name, parent, _ in rows:
        homes.setdefault(name, set()).update([above[parent]] if parent else [])
    keys = {}
    for row in rows:
        name, parent, _ = row
        found = known[row] if indonesian or (row[1] and known[row]) else None
        name = f"{name} ({parent})" if len(homes[name]) > 1 and parent else name
        country = places.country_code(name) if not level and name.isupper() and len(name) == 3 else None
        keys[row] = found.code if found else country or places.plain_key(name)
        table.account.meet(keys[row], Place(name, "" if found else above.get(parent, "")))
    if indonesian and level != "subdistrict":
        for name in [row[0] for row in local if not known[row]][:_MOST_CHECKED]:
            if close := similar(name):
                table.note(f'"{name}" is kept as a place of its own. If it means {close.name}, spell it so.')
    table.explain(f"Places: {listing((table.account.places[key].name for key in dict.fromkeys(keys.values())), 6)}.")
    return keys


def _region(name: str, parent: str, level: str, city: bool) -> Region | None:
    """A parent other than Indonesia or one of its provinces makes a name foreign."""
    if level == "subdistrict" or (parent not in ("", NATION) and not re.fullmatch(r"\d\d", parent)):
        return None
    province = parent if parent.isdigit() else ""
    if province:
        return region(name, "district", province, city)
    return region(name, level, "", city) or (region(name, "province") if level else None)


def _parent_key(table: Table, name: str, level: str) -> str:
    known = region(name, {"subdistrict": "district", "district": "province"}.get(level, ""))
    key = known.code if known else places.place_key(name)
    table.account.mentioned.setdefault(key, places.country_code(name) or name)
    return key


def _only_place(table: Table) -> str:
    if place := table.hints.place:
        return places.country_code(place) or place
    title = words(table.title)
    if re.search(r"\b(di|in) indonesia\b", title) and not v.has("provinsi|kabupaten|kota", title):
        table.note("no location column. Read as Indonesia, which its title names.")
        return NATION
    raise Unclear(f'{table.grid.name} has no "location" column. Say where the figures are from with --place NAME.')


def _filled_down(table: Table, column: Column, names: Texts, needed: Mask) -> Texts:
    """Merged cells leave a place on the first row of its block alone. That is safe only where rows differ by year."""
    filled = pd.Series(names).replace("", None).ffill().fillna("").to_numpy(dtype=object, copy=True)
    blocks = column != table.first(*PLACE_ROLES) or table.having("year", "date", "month", "indicator", "sex")
    if (nameless := needed & ((filled if blocks else names) == "")).any():
        raise InputError(f"{table.where(int(nameless.argmax()), column)}: the location is empty. Fill it in.")
    return filled


def _countries(table: Table, has_figures: Mask) -> Texts:
    name_column = table.first("country", "location") or table.having("code")[0]
    given = table.each(name_column, _name)
    codes = np.full(len(given), "", dtype=object)
    unknown_code = np.zeros(len(given), dtype=bool)
    for column in table.having("code"):
        iso = table.each(column, lambda cell: places.country_code(cell_text(cell)) or "")
        named = table.each(name_column, lambda cell: places.country_code(cell_text(cell)) or "")
        # A bare "code" may be an office's own, in which MLI need not be Mali.
        if words(column.header) not in ("code", "geo") or ((iso == named) & (iso != "")).any():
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


def _areas(table: Table, column: Column, has_figures: Mask) -> tuple[Texts, Texts, Mask]:
    """Names from the lowest level in the table, their parents from the next, and which of them are cities."""

    def name_of(cell: str | float) -> str:
        text = _name(cell)
        coded = region_of_code(text) if re.fullmatch(r"\d\d(\.?\d\d)?", text) else None
        return coded.name if coded and not isinstance(cell, str) else places.area_name(text)

    upper = _level_above(table, column)
    names, parents = table.each(column, name_of), table.each(upper, name_of)
    if upper:
        names = np.where((names == "") & (parents != ""), "Total", names)
        parents = _filled_down(table, upper, parents, has_figures)
    names = _filled_down(table, column, names, has_figures)
    title, last = f"{words(table.title)} ", next(iter(names[has_figures][::-1]), "")
    district = column.role == "district"
    provinces = {found.parent for name in set(names) if district and (found := region(name, "district"))}

    def is_whole(name: str) -> bool:
        named_in_title = not upper and name == last and re.search(rf"(provinsi|kabupaten|kota) {words(name)} ", title)
        province, as_district = region(name, "province"), region(name, "district")
        return bool(
            places.is_total(name)
            or places.country_code(name) == NATION
            or (
                district
                and (
                    words(name).startswith("provinsi ") or (province and not as_district and province.code in provinces)
                )
            )
            or (column.role != "province" and named_in_title and (not district or not as_district or province))
            or (column.role == "subdistrict" and re.match(r"kab(upaten)? ", words(name)))
        )

    whole = np.isin(names, [name for name in set(names[has_figures]) if is_whole(name)])
    cities = np.zeros(len(names), dtype=bool)
    if district:  # a regency and a city may share a name: a section's heading or a code from 71 up tells them apart
        lower = pd.Series(names).str.lower()
        sections = lower.where(lower.str.match(r"(kabupaten|kota)($|/)") & ~has_figures).ffill().fillna("")
        cities = sections.str.startswith("kota").to_numpy(dtype=bool) | table.test(
            table.first("district_code"), lambda cell: re.fullmatch(r"(\d\d\.?)?7\d", cell_text(cell))
        )
        names = np.where(cities & _shared(names, cities), "Kota " + names, names)
    return np.where(whole, LEFT_OUT, names), parents, cities


def _shared(names: Texts, groups: NDArray[np.generic]) -> Mask:
    return (pd.Series(groups).groupby(names).transform("nunique") > 1).to_numpy()
