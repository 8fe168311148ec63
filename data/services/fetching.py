"""Refreshing a data folder from the World Bank and WHO."""

import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

from data import places
from data.errors import InputError
from data.reading.files import read_file
from data.reading.hints import Hints
from data.reading.step1_cells import MAX_FILE_BYTES
from data.services.addresses import Services
from data.text import listing

_PAGE_SIZE = 1000
_MAX_PAGES = 200


@dataclass(frozen=True)
class Download:
    """`status` is `updated`, `unchanged` or `failed`. After a failure the old file stands."""

    path: Path
    status: str
    detail: str


class _BadReply(Exception):
    pass


Get = Callable[[httpx.URL], Any]


def fetch(folder: Path, countries: Sequence[str] | None = ("IDN",), services: Services | None = None) -> list[Download]:
    """Download cases, coverage and demography of `countries` (None for all) into `folder`, a file per indicator."""
    services = services or Services()
    codes = []
    for country in countries or ():
        if not (code := places.country_code(country)):
            raise InputError(f'"{country}" is not a country, and the services have only those. Check --location.')
        codes.append(code)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --data a folder to download into.")
    folder.mkdir(parents=True, exist_ok=True)
    downloads = []
    with httpx.Client(timeout=services.timeout, follow_redirects=True) as client:
        for name, (pages, indicator) in _INDICATORS.items():
            path = folder / f"{name}.json"
            try:
                # The file is replaced whole, so countries fetched earlier are fetched again.
                old = _values(path) if path.exists() else None
                wanted = sorted({*codes, *([] if old is None else old["location"])}) if codes else []
                reply = pages(lambda url: _get(client, url, services), services, indicator, wanted)
                downloads.append(_store(path, reply, old, name.partition("_")[2]))
            except (_BadReply, InputError, OSError) as error:
                downloads.append(Download(path, "failed", str(error)))
            except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
                downloads.append(Download(path, "failed", f"the reply has an unexpected layout ({error!r})"))
    return downloads


def _get(client: httpx.Client, url: httpx.URL, services: Services) -> Any:
    for attempt in range(services.retries + 1):
        time.sleep(min(8, 0.25 * 2**attempt) if attempt else 0)
        try:
            with client.stream("GET", url) as response:
                problem = f"HTTP {response.status_code}"
                if response.is_success:
                    return json.loads(b"".join(_bounded(response, time.monotonic() + 4 * services.timeout)))
                if response.status_code < 500 and response.status_code not in (408, 429):
                    break
        except httpx.HTTPError as error:
            problem = f"{type(error).__name__}: {error}"
        except ValueError:
            problem = "the reply is empty, cut off or not JSON"
    raise _BadReply(f"{url.host}: {problem}")


def _bounded(response: httpx.Response, deadline: float) -> Iterator[bytes]:
    size = 0
    for chunk in response.iter_bytes():
        size += len(chunk)
        if size > MAX_FILE_BYTES or time.monotonic() > deadline:
            raise _BadReply("the reply is too large or too slow")
        yield chunk


def _world_bank(get: Get, services: Services, indicator: str, codes: list[str]) -> Any:
    where = ";".join(codes) if 0 < len(codes) <= 40 else "all"
    url = httpx.URL(f"{services.world_bank_url.rstrip('/')}/country/{where}/indicator/{indicator}")
    records: list[Any] = []
    for page in range(1, _MAX_PAGES + 1):
        paging, *rest = get(url.copy_merge_params({"format": "json", "per_page": _PAGE_SIZE, "page": page}))
        if "message" in paging or int(paging["page"]) != page:
            raise _BadReply(f"asked for page {page}, the World Bank answered {paging}")
        records += rest[0] or []
        if page >= int(paging["pages"]):
            break
    if len(records) != int(paging["total"]):
        raise _BadReply(f"the reply is cut off: {len(records)} of {paging['total']} records")
    return [{"page": 1, "pages": 1, "total": len(records)}, records]


def _observatory(get: Get, services: Services, indicator: str, codes: list[str]) -> Any:
    first = httpx.URL(f"{services.who_url.rstrip('/')}/{indicator}").copy_merge_params({"$top": _PAGE_SIZE})
    if 0 < len(codes) <= 20:
        first = first.copy_merge_params({"$filter": " or ".join(f"SpatialDim eq '{code}'" for code in codes)})
    records: list[Any] = []
    url, previous = first, None
    for _ in range(_MAX_PAGES):
        reply = get(url)
        page, link = reply["value"], reply.get("@odata.nextLink")
        if page == previous and not link and len(page) != _PAGE_SIZE:
            return {"value": records}  # a server that ignores $skip sent everything the first time
        records, previous = records + page, page
        if link:
            url = url.join(link)
            if (url.host, url.port) != (first.host, first.port):
                raise _BadReply(f"the next page is on another host, {url.host}")
        elif page and (
            url == first or ("$skip" in url.params and "$top" in url.params) or len(records) % _PAGE_SIZE == 0
        ):
            url = first.copy_merge_params({"$skip": len(records)})  # a short page may be the server's own cap
        else:
            return {"value": records}
    raise _BadReply(f"the reply did not end within {_MAX_PAGES} pages")


_INDICATORS = {
    "who_cases": (_observatory, "WHS3_62"),
    "who_mcv1": (_observatory, "WHS8_110"),
    "who_mcv2": (_observatory, "MCV2"),
    "worldbank_population": (_world_bank, "SP.POP.TOTL"),
    "worldbank_birth_rate": (_world_bank, "SP.DYN.CBRT.IN"),
    "worldbank_death_rate": (_world_bank, "SP.DYN.CDRT.IN"),
}


def _values(path: Path) -> pd.DataFrame:
    return pd.concat(read_file(path, Hints()).values)


def _store(path: Path, reply: Any, old: pd.DataFrame | None, measure: str) -> Download:
    """Replace the file only with a reply that reads well and still has the years that the old one had."""
    content = json.dumps(reply, indent=0).encode()
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            new = _values(draft)
        except InputError as error:
            raise _BadReply(str(error).replace(str(draft), "the reply")) from None
        if set(new["measure"]) != {measure}:
            raise _BadReply(f"the reply holds {listing(set(new['measure']))}, not {measure}")
        if old is not None:
            lost = old.merge(new, "left_anti", ["location", "year"])
            if len(lost):
                raise _BadReply(
                    f"the reply lacks {len(lost)} value(s) that the old file has. If they were withdrawn, delete it."
                )
            if path.read_bytes() == content:
                return Download(path, "unchanged", f"{len(new)} values")
        draft.replace(path)
    return Download(path, "updated", f"{len(new)} values, to {new['year'].max()}")
