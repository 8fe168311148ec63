"""Which place each row of a table is about, and what that place is part of."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data import places
from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.text import listing, words
from data.notation import title_places, vocabulary
from data.places.regions import NATION, Region, is_former_name, region, region_of_code, similar
from data.reading.layout.district_parts import is_of_centres, named_district
from data.reading.layout.people import singles_out_rows
from data.reading.tables.account import Place, Question, Unclear
from data.reading.tables.table import AREA_ROLES, PLACE_ROLES, Column, Mask, Table, cell_text, cell_words
from data.schema.csv_text import unguard

LEFT_OUT = ""
UNKNOWN = "Unknown"  # where a patient is from, if a line list does not say
Texts = NDArray[np.object_]
_AGGREGATES = r"global|world|\w*regions?|\w*income\w*|development (status|group)|gavi\w*"
_MOST_CHECKED = 300  # unknown names in a table that are compared with the known ones


class _Written(NamedTuple):
    """The name and parent of each row's place, as the table writes them, and whether it is marked as a city."""

    names: Texts
    parents: Texts
    cities: Mask  # whether the table marks it as a city, which may share its name with a regency


class _Mention(NamedTuple):
    """One such row."""

    name: str
    parent: str
    is_city: bool


def row_places(table: Table, has_figures: Mask) -> Texts:
    """Return the key of each row's place, or `LEFT_OUT` for totals, aggregates and rows without figures."""
    area_column = table.first(*AREA_ROLES)
    written = _areas(table, area_column, has_figures) if area_column else _countries_or_one_place(table, has_figures)
    if table.having("parent"):
        written = _with_parent_column(table, written)
    elif table.hints.parent and not area_column:
        written = _within_the_given_parent(table, written)
    names = _without_aggregates(table, written.names, has_figures)
    parents = written.parents
    if table.private:
        names, parents = _places_alone(table, names, parents)
    given_parent = table.hints.parent or ""
    is_that_parent = names == places.country_code(given_parent)
    parents = np.where((parents == "") & ~is_that_parent, given_parent, parents)

    rows = list(zip(names, parents, written.cities, strict=True))
    mentions = [_Mention(*row) for row in dict.fromkeys(rows)]
    level = area_column.role if area_column else None
    keys = _identify(table, [mention for mention in mentions if mention.name], level or "")
    return np.array([keys.get(row, LEFT_OUT) for row in rows], dtype=object)


def column_places(table: Table) -> dict[Column, str]:
    """Return the key of the place that each column is for, or `LEFT_OUT` for totals and aggregates."""
    names = {column: _name(column.place) for column in table.columns if column.place}
    if totals := [name for name in names.values() if places.is_total(name) or places.is_aggregate(name)]:
        table.note(_("left out totals, aggregates and former countries: {rows}.", rows=listing(totals, 3)))
    parent = table.hints.parent or ""
    mentions = {
        column: _Mention(name if parent else places.country_code(name) or name, parent, is_city=False)
        for column, name in names.items()
        if name not in totals
    }
    keys = _identify(table, list(mentions.values()), level="")
    return {column: keys[mentions[column]] if column in mentions else LEFT_OUT for column in names}


def _countries_or_one_place(table: Table, has_figures: Mask) -> _Written:
    rows = len(table.rows)
    has_places = table.having(*PLACE_ROLES)
    names = _countries(table, has_figures) if has_places else np.full(rows, _only_place(table), dtype=object)
    return _Written(names, parents=np.full(rows, "", dtype=object), cities=np.zeros(rows, dtype=bool))


def _with_parent_column(table: Table, written: _Written) -> _Written:
    """A place within a country keeps its name: Georgia in the USA is no country."""
    parent = table.first("parent")
    names = written.names
    if location := table.first("location"):
        within_a_country = table.test(parent, lambda cell: places.country_code(_name(cell)))
        is_named = (names != LEFT_OUT) & (table.text(location) != "")
        names = np.where(within_a_country & is_named, table.each(location, _name), names)
    return written._replace(names=names, parents=table.each(parent, _name))


def _within_the_given_parent(table: Table, written: _Written) -> _Written:
    """Return the places with those named like a country taken as areas of `--parent`.

    A table of countries alone, or a row for Indonesia, is left as it is.
    """
    location = table.first("location")
    if not location or all(places.country_code(name) for name in set(written.names) if name):
        return written
    own_names = table.each(location, _name)
    is_namesake = ~np.isin(written.names, [LEFT_OUT, NATION]) & (own_names != written.names) & (own_names != "")
    if is_namesake.any() and not table.private:
        table.note(
            _(
                "{names} is read as an area of {parent}, and not as a country. For the country, write its code.",
                names=listing(pd.unique(own_names[is_namesake]), 3),
                parent=table.hints.parent,
            )
        )
    return written._replace(names=np.where(is_namesake, own_names, written.names))


def _without_aggregates(table: Table, names: Texts, has_figures: Mask) -> Texts:
    kept = has_figures.copy()
    for column in table.having("level"):
        kept &= ~table.test(column, lambda cell: vocabulary.has(_AGGREGATES, cell_words(cell)))
    names = np.where(kept, names, LEFT_OUT)
    dropped = has_figures & (names == LEFT_OUT)
    if dropped.any():
        table.pass_over(dropped, _("they are totals, aggregates or former countries"))
        table.note(_("left out totals, aggregates and former countries: {rows}.", rows=_labels(table, dropped)))
    return names


def _labels(table: Table, rows: Mask) -> str:
    if table.private:
        return _("row {rows}", rows=listing(table.rows[rows], 3))
    labels = [table.text(column)[rows] for column in table.having(*AREA_ROLES, "country", "location", "code")]
    nameless = _("rows without a name")
    shown = dict.fromkeys(next(filter(None, cells), nameless) for cells in zip(*labels, strict=True))
    return listing(shown, 3)


def _places_alone(table: Table, names: Texts, parents: Texts) -> tuple[Texts, Texts]:
    """Return a private table's names and parents, emptied unless they are known or the user named their column."""
    column = table.first(*AREA_ROLES, "country", "location", "code")
    for named in table.having(*PLACE_ROLES, "parent"):
        if named.said:
            _refuse_people_as_places(table, named)
    if column and not column.said:
        names = _known_names(table, column, names)
    above = table.first("parent") or (column and _level_above(table, column))
    if above and not above.said:
        known = np.where(names == LEFT_OUT, "", _where_known(parents))
        if (strange := (names != LEFT_OUT) & (known == "") & ~np.isin(parents, ["", UNKNOWN])).any():
            table.note(
                _(
                    '"{header}" is passed over where it names no place that we know: row {rows}.',
                    header=above.header,
                    rows=listing(table.rows[strange], 3),
                )
            )
        parents = known
    return names, parents


def _refuse_people_as_places(table: Table, column: Column) -> None:
    """The user's word makes no place of an address, nor of a list's text that differs from patient to patient."""
    is_an_address = table.test(column, lambda cell: vocabulary.has(vocabulary.ADDRESS, cell_words(cell)))
    if is_an_address.any():
        raise InputError(
            _(
                "{where} looks like an address, so the column cannot be the place. Count by a column of districts or "
                "subdistricts, or name one place for all rows.",
                where=table.where(int(is_an_address.argmax()), column),
            )
        )
    if table.is_line_list and not vocabulary.heads_places(column.header) and singles_out_rows(table, column):
        raise InputError(
            _(
                '{file}: "{header}" differs from patient to patient, as names do, so it cannot be the place. If it '
                'does hold places, head it "Kecamatan", "Desa" or "Puskesmas".',
                file=table.grid.name,
                header=column.shown,
            )
        )


def _known_names(table: Table, column: Column, names: Texts) -> Texts:
    """A patient from another place still counts, under `UNKNOWN`. Other figures cannot be added up like that."""
    known = _where_known(names)
    strange = (known == "") & ~np.isin(names, [LEFT_OUT, UNKNOWN])
    if strange.any():
        rows = listing(table.rows[strange], 3)
        flag = f'--column "{table.pair(column, "location")}"'
        if not table.is_line_list:
            problem = _(
                '{file}: "{header}" names no place that we know in row {rows}, and its rows may be people.',
                file=table.grid.name,
                header=column.header,
                rows=rows,
            )
            raise table.unclear(problem, holds_places_alone(table, column, "location"))
        table.note(
            _(
                '"{header}" names no place that we know in row {rows}. They count under {unknown}. Correct the '
                "spelling, or keep it with {flag}.",
                header=column.header,
                rows=rows,
                unknown=UNKNOWN,
                flag=flag,
            )
        )
    return np.where(strange | (names == UNKNOWN), UNKNOWN, known)


def holds_places_alone(table: Table, column: Column, meaning: str) -> Question:
    """The text of a column that the user gives that meaning is kept and shown."""
    text = _('Does "{header}" hold places alone, and no name or address?', header=column.header)
    return Question(text, "column", table.name_of(column), suggestion=meaning)


def _where_known(names: Texts) -> Texts:
    """Return the names, emptied where they are no known place.

    A country becomes its code, as other text may follow its name.
    """
    known = {name: places.country_code(name) or name for name in set(names) if places.is_known(name)}
    return np.array([known.get(name, "") for name in names], dtype=object)


def _level_above(table: Table, column: Column) -> Column | None:
    if column.role not in AREA_ROLES:
        return None
    return next((other for other in table.having(*AREA_ROLES) if other.role != column.role), None)


def _name(cell: str | float) -> str:
    return places.without_footnote(unguard(cell_text(cell)))


def _identify(table: Table, mentions: list[_Mention], level: str) -> dict[tuple[str, str, bool], str]:
    """Return the key of each place that is mentioned.

    Names count as Indonesian regions only if most of the table's are, or their parent is one.
    """
    parent_keys = {one.parent: _parent_key(table, one.parent, level) for one in mentions if one.parent}
    regions = {one: _region(one.name, parent_keys.get(one.parent, ""), level, one.is_city) for one in mentions}
    below_country = [one for one in mentions if not places.country_code(one.name)]
    unrecognised = [one.name for one in below_country if not regions[one]]
    is_indonesian = 2 * len(unrecognised) <= len(below_country) or level in ("province", "subdistrict")
    namesakes = _names_with_several_parents(mentions, parent_keys)

    renamed = {one: found for one, found in regions.items() if found and is_former_name(one.name, of=found)}
    _note_former_names(table, {one: found for one, found in renamed.items() if is_indonesian or one.parent})
    keys: dict[tuple[str, str, bool], str] = {}
    for one in sorted(mentions, key=lambda one: one in renamed):  # a place is called by its present name, if given
        name = f"{one.name} ({one.parent})" if one.name in namesakes and one.parent else one.name
        found = regions[one] if is_indonesian or one.parent else None
        keys[one] = found.code if found else _foreign_key(name, level)
        parent = "" if found else parent_keys.get(one.parent, "")
        table.account.meet(keys[one], Place(name, parent, level == "subdistrict" and not is_of_centres(table)))
    if is_indonesian and level != "subdistrict":
        _note_misspellings(table, unrecognised)
    names = [table.account.places[key].name for key in dict.fromkeys(keys.values())]
    table.explain(_("Places: {places}.", places=listing(names, 6)))
    return keys


def _note_former_names(table: Table, renamed: dict[_Mention, Region]) -> None:
    for one, found in renamed.items():
        table.note(_('"{name}" is read as {place}, of which it is a former name.', name=one.name, place=found.name))


def _names_with_several_parents(mentions: list[_Mention], parent_keys: dict[str, str]) -> set[str]:
    parents_by_name: dict[str, set[str]] = {}
    for one in mentions:
        if one.parent:
            parents_by_name.setdefault(one.name, set()).add(parent_keys[one.parent])
    return {name for name, parents in parents_by_name.items() if len(parents) > 1}


def _foreign_key(name: str, level: str) -> str:
    """A country has been given its code by now."""
    could_be_a_code = not level and name.isupper() and len(name) == 3
    return (could_be_a_code and places.country_code(name)) or places.plain_key(name)


def _note_misspellings(table: Table, names: list[str]) -> None:
    for name in names[:_MOST_CHECKED]:
        if close := similar(name):
            table.note(
                _(
                    '"{name}" is kept as a place of its own. If it means {close}, spell it so.',
                    name=name,
                    close=close.name,
                )
            )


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
    if known and known.kind != "province" and not table.private:  # its areas may add up to it
        table.account.meet(key, Place(name if is_of_centres(table) else known.name))
    return key


def _only_place(table: Table) -> str:
    if place := table.hints.place:
        _note_another_place_in_title(table, place)
        return places.country_code(place) or place
    if in_title := title_places.place_in(table.title):
        table.explain(_("The place is {place}, from the title.", place=in_title.name))
        return in_title.name
    title = words(table.title)
    if re.search(r"\b(di|in) indonesia\b", title) and not vocabulary.has("provinsi|kabupaten|kota", title):
        table.note(_("no location column. Read as Indonesia, which its title names."))
        return NATION
    raise Unclear(_('{file} has no "location" column.', file=table.grid.name))


def _note_another_place_in_title(table: Table, place: str) -> None:
    given = region(place)
    in_title = title_places.place_in(table.title)
    if given and in_title and in_title.code not in (given.code, given.parent):
        other = in_title.name
        table.note(_("it is read as {place}, as you said, but its title names {other}.", place=place, other=other))


def _filled_down(table: Table, column: Column, names: Texts, needed: Mask) -> Texts:
    """Merged cells leave a place on the first row of its block alone. That is safe only where rows differ by year."""
    filled = pd.Series(names).replace("", None).ffill().fillna("").to_numpy(dtype=object, copy=True)
    blocks = column != table.first(*PLACE_ROLES) or table.having("year", "date", "month", "indicator", "sex")
    if (nameless := needed & ((filled if blocks else names) == "")).any():
        raise InputError(
            _("{where}: the location is empty. Fill it in.", where=table.where(int(nameless.argmax()), column))
        )
    return filled


def _countries(table: Table, has_figures: Mask) -> Texts:
    name_column = table.first("country", "location") or table.having("code")[0]
    given = table.each(name_column, _name)
    codes, has_code = _country_codes(table, name_column)
    given = _filled_down(table, name_column, given, has_figures & (codes == "") & ~has_code)

    def resolve(name: str) -> str:
        if places.is_total(name) or places.is_aggregate(name):
            return LEFT_OUT
        may_be_alpha_2 = name_column.role in ("code", "country") and len(name) == 2
        return places.country_code(name) or (may_be_alpha_2 and places.country_from_alpha_2(name)) or name

    resolved = pd.Series(given).map({name: resolve(name) for name in set(given)})
    names = resolved.to_numpy(dtype=object, copy=True)
    # Beside a code that is no country's, a name that is none's either is an aggregate or a former country.
    names_a_country = resolved.str.fullmatch("[A-Z]{3}").to_numpy(dtype=bool) & (names != given)
    names[has_code & ~names_a_country] = LEFT_OUT
    if name_column.role == "location" and not (table.hints.parent or table.having("parent", "code")):
        _note_countries_among_areas(table, given[has_figures], names[has_figures])
    return np.where(codes != "", codes, names)


def _note_countries_among_areas(table: Table, given: Texts, resolved: Texts) -> None:
    """A country's name among places that are mostly no countries may be a district's."""
    places_read = {name: key for name, key in zip(given, resolved, strict=True) if key != LEFT_OUT}
    countries = [name for name, key in places_read.items() if key not in (name, NATION)]
    others = [name for name in places_read if not places.country_code(name)]
    if countries and len(others) >= len(countries) and not table.private:
        table.note(
            _(
                "{names} is read as a country. If it is an area, say of which place with --parent.",
                names=listing(countries, 3),
            )
        )


def _country_codes(table: Table, name_column: Column) -> tuple[Texts, Mask]:
    """Return the country that each row's code stands for, and whether the row has a code at all."""

    def countries_in(column: Column) -> Texts:
        return table.each(column, lambda cell: places.country_code(cell_text(cell)) or "")

    codes = np.full(len(table.rows), "", dtype=object)
    has_code = np.zeros(len(table.rows), dtype=bool)
    for column in table.having("code"):
        countries = countries_in(column)
        agrees_with_a_name = ((countries == countries_in(name_column)) & (countries != "")).any()
        # A bare "code" may be an office's own, in which MLI need not be Mali.
        if agrees_with_a_name or words(column.header) not in ("code", "geo"):
            codes = np.where(codes == "", countries, codes)
            has_code |= table.text(column) != ""
    return codes, has_code


def _areas(table: Table, column: Column, has_figures: Mask) -> _Written:
    """Names from the lowest level in the table, and their parents from the next."""
    upper = _level_above(table, column)
    names = table.each(column, _area_name)
    parents = table.each(upper, _area_name)
    if upper:
        names = np.where((names == "") & (parents != ""), "Total", names)
        parents = _filled_down(table, upper, parents, has_figures)
    names = _filled_down(table, column, names, has_figures)
    is_total = np.isin(names, _names_of_wholes(table, column, names, has_figures))

    cities = np.zeros(len(names), dtype=bool)
    if column.role == "district":
        cities = _cities(table, names, has_figures)
        shares_its_name = (pd.Series(cities).groupby(names).transform("nunique") > 1).to_numpy()
        names = np.where(cities & shares_its_name, "Kota " + names, names)
    if is_of_centres(table):
        names = _told_from_known_places(names)
    names = np.where(is_total, LEFT_OUT, names)
    return _Written(names, _with_the_titles_place(table, column, names, parents), cities)


def _told_from_known_places(centres: Texts) -> Texts:
    """Return the names of health centres, with their kind before any that is also a district's or a country's."""
    longer = {name: f"Puskesmas {name}" for name in set(centres) if places.is_known(name)}
    return np.array([longer.get(name, name) for name in centres], dtype=object)


def _with_the_titles_place(table: Table, column: Column, names: Texts, parents: Texts) -> Texts:
    """Return the rows' parents: the named district for its parts, and the title's province for its districts."""
    if column.role == "subdistrict" and not table.having("district") and (district := named_district(table)):
        table.explain(_("Its places are parts of {district}.", district=district.name))
        as_typed = table.hints.place if region(table.hints.place or "") == district else None
        return np.full(len(names), as_typed or district.name, dtype=object)
    if column.role == "district" and not table.hints.parent and (province := title_places.province_in(table.title)):
        within = [name for name in set(names) if region(name, "district", province.code)]
        return np.where((parents == "") & np.isin(names, within), province.name, parents)
    return parents


def _area_name(cell: str | float) -> str:
    text = _name(cell)
    coded = region_of_code(text) if re.fullmatch(r"\d\d(\.?\d\d)?", text) else None
    return coded.name if coded and not isinstance(cell, str) else places.area_name(text)


def _names_of_wholes(table: Table, column: Column, names: Texts, has_figures: Mask) -> list[str]:
    """Return the names that stand for the total of the others, as a province does at the foot of its districts."""
    of_districts = column.role == "district"
    their_provinces = {found.parent for name in set(names) if of_districts and (found := region(name, "district"))}
    last = next(iter(names[has_figures][::-1]), "")
    title = f"{words(table.title)} "
    may_be_the_total = not (_level_above(table, column) or table.total_row or _is_numbered(table, names == last))
    last_is_in_title = may_be_the_total and re.search(rf"(provinsi|kabupaten|kota) {words(last)} ", title)

    def is_whole(name: str) -> bool:
        if places.is_total(name) or places.country_code(name) == NATION:
            return True
        is_titles_place = name == last and bool(last_is_in_title)
        if column.role == "subdistrict":
            return is_titles_place or bool(re.match(r"kab(upaten)? ", words(name)))
        if not of_districts:
            return False
        province = region(name, "province")
        is_a_district = bool(region(name, "district"))
        if words(name).startswith("provinsi ") or (province and not is_a_district and province.code in their_provinces):
            return True
        return is_titles_place and (bool(province) or not is_a_district)

    return list(filter(is_whole, set(names[has_figures])))


def _is_numbered(table: Table, rows: Mask) -> bool:
    """Return whether the rows have a running number, which a total lacks. A code is none."""
    numbers = [column for column in table.having("number") if words(column.header) in ("no", "nomor")]
    return is_of_centres(table) and any(table.text(column)[rows].all() for column in numbers)


def _cities(table: Table, names: Texts, has_figures: Mask) -> Mask:
    """A section's heading, or a code from 71 up, tells a city from the regency of the same name."""
    lower = pd.Series(names).str.lower()
    is_heading = lower.str.match(r"(kabupaten|kota)($|/)") & ~has_figures
    headings = lower.where(is_heading).ffill().fillna("")
    by_heading = headings.str.startswith("kota").to_numpy(dtype=bool)
    by_code = table.test(table.first("district_code"), lambda cell: re.fullmatch(r"(\d\d\.?)?7\d", cell_text(cell)))
    return by_heading | by_code
