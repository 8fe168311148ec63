"""JSON replies of the World Bank and of WHO's two services, laid out as ordinary tables."""

import json
from typing import Any

from data.errors import InputError

HEADER = ["Indicator Code", "Indicator Name", "Country Code", "Country Name", "Location type", "Year", "Dim1", "Value"]


def reply_rows(text: str, name: str) -> list[list[Any]]:
    """The rows of one whole reply. A single page of several is refused."""
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not complete JSON ({error}). Download it again.") from None
    try:
        records = _world_bank(reply, name) if isinstance(reply, list) else _who(reply, name)
        rows = [[_cell(value) for value in record] for record in records]
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"{name} is JSON, but not a data reply of the World Bank or of WHO. Download CSV instead."
        ) from None
    if not rows:
        raise InputError(f"{name} is an empty reply: it holds no values. Download it again, or remove it.")
    return [HEADER, *rows]


def _cell(value: object) -> str | float:
    return float(value) if isinstance(value, int | float) else "" if value is None else str(value)


def _world_bank(reply: list[Any], name: str) -> list[list[Any]]:
    paging, records = reply[0], reply[1] or []
    if int(paging["pages"]) > 1:
        raise InputError(
            f"{name} is page {paging['page']} of {paging['pages']} of a World Bank reply, so values are missing. "
            "Download it with a larger per_page, or use campak fetch."
        )
    return [
        [
            *(record["indicator"]["id"], record["indicator"]["value"]),
            *(record["countryiso3code"] or record["country"]["id"], record["country"]["value"], ""),
            *(record["date"], "", record["value"]),
        ]
        for record in records
    ]


def _who(reply: dict[str, Any], name: str) -> list[list[Any]]:
    if reply.get("@odata.nextLink") or int(reply.get("@odata.count") or 0) > len(reply["value"]):
        raise InputError(f"{name} is one page of a longer WHO reply, so values are missing. Use campak fetch.")
    return [_observatory(record) if "IndicatorCode" in record else _database(record) for record in reply["value"]]


def _observatory(record: dict[str, Any]) -> list[Any]:
    place = record["SpatialDim"], "", record.get("SpatialDimType")
    return [record["IndicatorCode"], "", *place, record["TimeDim"], record.get("Dim1"), record["NumericValue"]]


def _database(record: dict[str, Any]) -> list[Any]:
    if "CASES" in record:
        indicator, value = f"{record.get('DISEASE', '')} cases", record["CASES"]
    else:
        indicator, value = f"{record['ANTIGEN']} {record.get('COVERAGE_CATEGORY', '')} coverage", record["COVERAGE"]
    return ["", indicator, record["CODE"], record.get("NAME"), record.get("GROUP"), record["YEAR"], "", value]
