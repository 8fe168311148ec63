"""Each service's way to ask for an indicator, page by page."""

from typing import Any

import httpx

from data.basics.messages import _
from data.services.addresses import Services
from data.services.requests import BadReply, Get

PAGE_SIZE = 1000
_MAX_PAGES = 200


def world_bank(get: Get, services: Services, indicator: str, codes: list[str]) -> Any:
    where = ";".join(codes) if 0 < len(codes) <= 40 else "all"
    url = httpx.URL(f"{services.world_bank_url.rstrip('/')}/country/{where}/indicator/{indicator}")
    records: list[Any] = []
    for page in range(1, _MAX_PAGES + 1):
        paging, *rest = get(url.copy_merge_params({"format": "json", "per_page": PAGE_SIZE, "page": page}))
        if "message" in paging or int(paging["page"]) != page:
            raise BadReply(_("asked for page {page}, the World Bank answered {answer}", page=page, answer=paging))
        records += rest[0] or []
        if page >= int(paging["pages"]):
            break
    if len(records) != int(paging["total"]):
        raise BadReply(_("the reply is cut off: {found} of {total} records", found=len(records), total=paging["total"]))
    return [{"page": 1, "pages": 1, "total": len(records)}, records]


def database(get: Get, services: Services, indicator: str, codes: list[str]) -> Any:
    """Return all the records of an indicator in WHO's database. `indicator` is MEASLES, for cases, or a vaccine."""
    if indicator == "MEASLES":
        table = "MT_AD_INC_LONG"
        conditions = ["DISEASE eq 'MEASLES'"]
    else:
        table = "MT_AD_COV_LONG"
        conditions = ["COVERAGE_CATEGORY eq 'WUENIC'", f"ANTIGEN eq '{indicator}'"]
    conditions.append("GROUP eq 'COUNTRIES'")
    if 0 < len(codes) <= 20:
        conditions.append("(" + " or ".join(f"CODE eq '{code}'" for code in codes) + ")")
    query = {"$filter": " and ".join(conditions), "$orderby": "CODE,YEAR", "$count": "true", "$top": str(PAGE_SIZE)}
    reply = _odata(get, httpx.URL(f"{services.who_database_url.rstrip('/')}/{table}").copy_merge_params(query))
    asked = {"DISEASE": indicator} if indicator == "MEASLES" else {"COVERAGE_CATEGORY": "WUENIC"}
    return {"value": [asked | record for record in reply["value"]]}  # a reply need not repeat what was filtered on


def observatory(get: Get, services: Services, indicator: str, codes: list[str]) -> Any:
    first = httpx.URL(f"{services.who_url.rstrip('/')}/{indicator}").copy_merge_params({"$top": PAGE_SIZE})
    if 0 < len(codes) <= 20:
        first = first.copy_merge_params({"$filter": " or ".join(f"SpatialDim eq '{code}'" for code in codes)})
    return _odata(get, first)


def _next_page(url: httpx.URL, link: str) -> httpx.URL:
    try:
        following = url.join(link)
    except httpx.InvalidURL:
        raise BadReply(_("the link to the next page is not an address")) from None
    if (following.host, following.port) != (url.host, url.port):
        raise BadReply(_("the next page is on another host, {host}", host=following.netloc.decode()))
    return following


def _odata(get: Get, first: httpx.URL) -> Any:
    records: list[Any] = []
    url = first
    previous = None
    total = None
    for _page_number in range(_MAX_PAGES):
        reply = get(url)
        page = reply["value"]
        link = reply.get("@odata.nextLink")
        total = reply.get("@odata.count", total)
        if page == previous and not link and len(page) != PAGE_SIZE:
            break  # a server that ignores $skip sent everything the first time
        records = records + page
        previous = page
        if total is not None and len(records) >= int(total):
            break
        pages_by_skipping = url == first or ("$skip" in url.params and "$top" in url.params)
        if link:
            url = _next_page(url, link)
        elif page and (pages_by_skipping or len(records) % PAGE_SIZE == 0):
            url = first.copy_merge_params({"$skip": len(records)})  # a short page may be the server's own cap
        else:
            break
    else:
        raise BadReply(_("the reply did not end within {pages} pages", pages=_MAX_PAGES))
    if total is not None and len(records) != int(total):
        raise BadReply(_("the reply is cut off: {found} of {total} records", found=len(records), total=total))
    return {"value": records}
