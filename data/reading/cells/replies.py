"""JSON replies of the World Bank and of WHO's two services, laid out as ordinary tables."""

import json
from typing import Any, NamedTuple

from data.basics.errors import InputError
from data.basics.messages import _


class _Record(NamedTuple):
    """One figure of a service's reply, with its fields in the order of `HEADER`."""

    indicator_code: Any = None
    indicator_name: Any = None
    country_code: Any = None
    country_name: Any = None
    location_type: Any = None
    year: Any = None
    breakdown: Any = None
    value: Any = None


HEADER = ["Indicator Code", "Indicator Name", "Country Code", "Country Name", "Location type", "Year", "Dim1", "Value"]


def reply_rows(text: str, name: str) -> list[list[Any]]:
    """The rows of one whole reply. A single page of several is refused."""
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            _("{file} is not complete JSON ({cause}). Download it again.", file=name, cause=str(error))
        ) from None
    try:
        records = _world_bank(reply, name) if isinstance(reply, list) else _who(reply, name)
        rows = [[_cell(value) for value in record] for record in records]
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
        raise InputError(
            _("{file} is JSON, but not a data reply of the World Bank or of WHO. Download CSV instead.", file=name)
        ) from None
    if not rows:
        raise InputError(_("{file} is an empty reply: it holds no values. Download it again, or remove it.", file=name))
    return [HEADER, *rows]


def _cell(value: object) -> str | float:
    if value is None:
        return ""
    return float(value) if isinstance(value, int | float) else str(value)


def _world_bank(reply: list[Any], name: str) -> list[_Record]:
    paging = reply[0]
    records = reply[1] or []
    if int(paging["pages"]) > 1:
        raise InputError(
            _(
                "{file} is page {page} of {pages} of a World Bank reply, so values are missing. Download it with a "
                "larger per_page, or use campak fetch.",
                file=name,
                page=paging["page"],
                pages=paging["pages"],
            )
        )
    return [_of_world_bank(record) for record in records]


def _of_world_bank(record: dict[str, Any]) -> _Record:
    return _Record(
        indicator_code=record["indicator"]["id"],
        indicator_name=record["indicator"]["value"],
        country_code=record["countryiso3code"] or record["country"]["id"],
        country_name=record["country"]["value"],
        year=record["date"],
        value=record["value"],
    )


def _who(reply: dict[str, Any], name: str) -> list[_Record]:
    if reply.get("@odata.nextLink") or int(reply.get("@odata.count") or 0) > len(reply["value"]):
        raise InputError(
            _("{file} is one page of a longer WHO reply, so values are missing. Use campak fetch.", file=name)
        )
    return [_of_observatory(record) if "IndicatorCode" in record else _of_database(record) for record in reply["value"]]


def _of_observatory(record: dict[str, Any]) -> _Record:
    return _Record(
        indicator_code=record["IndicatorCode"],
        country_code=record["SpatialDim"],
        location_type=record.get("SpatialDimType"),
        year=record["TimeDim"],
        breakdown=record.get("Dim1"),
        value=record["NumericValue"],
    )


def _of_database(record: dict[str, Any]) -> _Record:
    if "CASES" in record:
        indicator = f"{record.get('DISEASE', '')} cases"
        value = record["CASES"]
    else:
        indicator = f"{record['ANTIGEN']} {record.get('COVERAGE_CATEGORY', '')} coverage"
        value = record["COVERAGE"]
    return _Record(
        indicator_name=indicator,
        country_code=record["CODE"],
        country_name=record.get("NAME"),
        location_type=record.get("GROUP"),
        year=record["YEAR"],
        value=value,
    )
