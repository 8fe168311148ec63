"""Tables whose rows are the health centres or subdistricts of a district."""

from dataclasses import replace

from data import places
from data.basics.messages import _
from data.notation import title_places, vocabulary
from data.places.regions import Region, region
from data.reading.tables.account import Question
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text


def with_levels(table: Table) -> Table:
    """Return the table with each column of places at its true level. Health centres are at that of subdistricts."""
    if table.private or table.is_campaigns:
        return table
    return _with_centres(_with_districts_as_such(table))


def named_district(table: Table) -> Region | None:
    """Return the district that the user names, or else the title."""
    if table.hints.parent:
        return _as_district(table.hints.parent)
    return _as_district(table.hints.place or "") or title_places.district_in(table.title)


def is_of_centres(table: Table) -> bool:
    column = table.first("subdistrict")
    return bool(column and vocabulary.role(column.header) == "facility")


def _as_district(name: str) -> Region | None:
    found = region(places.area_name(name))
    return found if found and found.kind != "province" else None


def _with_roles(table: Table, roles: dict[Column, str | None]) -> Table:
    return replace(table, columns=[replace(one, role=roles.get(one, one.role)) for one in table.columns])


def _with_districts_as_such(table: Table) -> Table:
    """A province fills in the districts' form, and may leave its header `KECAMATAN` over its own districts."""
    column = table.first("subdistrict")
    province = title_places.place_in(table.title)
    if not column or not province or province.kind != "province" or table.having("district") or named_district(table):
        return table
    if table.share(column, lambda cell: region(places.area_name(cell_text(cell)), "district", province.code)) <= 0.5:
        return table
    table.explain(_('"{header}" holds districts of {province}.', header=column.header, province=province.name))
    return _with_roles(table, {column: "district"})


def _with_centres(table: Table) -> Table:
    """Return the table with its health centres as the places, if it has some and their district is known or open.

    A user who has named another column as the place, or adds rows up to subdistricts, keeps that.
    """
    centres = _column_of_centres(table)
    if not centres or any(one.said == "location" for one in table.columns if one != centres):
        return table
    subdistricts = table.having("subdistrict")
    districts = _column_of_districts(table, centres)
    has_a_district = bool(districts or named_district(table))
    has_other_places = bool(set(table.having(*PLACE_ROLES)) - {centres} or table.hints.place)
    if (subdistricts and table.hints.add_up) or (has_other_places and not has_a_district):
        return table
    if not (has_a_district or table.hints.parent or table.having("parent")):
        if centres.said:
            return table
        table.ask(Question(_("Which district are these health centres in?"), "parent"))
    roles: dict[Column, str | None] = {**dict.fromkeys(subdistricts), centres: "subdistrict"}
    return _with_roles(table, roles | ({districts: "district"} if districts else {}))


def _column_of_centres(table: Table) -> Column | None:
    """Return the column that names health centres. In a province's table, that header stands over their count."""
    headed = [one for one in table.having("figures", "location") if vocabulary.role(one.header) == "facility"]
    unclaimed = [one for one in headed if one.said in ("", "location") and not table.chooses_rows(one)]
    return next((one for one in unclaimed if _holds_names(table, one)), None)


def _holds_names(table: Table, column: Column) -> bool:
    """A form's unused rows show 0 in the place of a name."""
    texts = [text for text in map(cell_text, table.sample(column)) if text != "0" and not places.is_total(text)]
    return 2 * sum(any(map(str.isalpha, text)) for text in texts) > len(texts)


def _column_of_districts(table: Table, centres: Column) -> Column | None:
    def is_a_district(cell: str | float) -> bool:
        return bool(_as_district(cell_text(cell)))

    candidates = [one for one in table.having("district", "location") if one != centres]
    return next((one for one in candidates if one.role == "district" or table.share(one, is_a_district) >= 0.5), None)
