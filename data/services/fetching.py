"""Refreshing a data folder from the World Bank and WHO."""

import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

from data import places
from data.errors import InputError
from data.reading.files import read_file
from data.reading.hints import Hints
from data.services import paging
from data.services.addresses import Services
from data.services.requests import BadReply, Get, get
from data.text import listing

_SERVICES = {"database": paging.database, "observatory": paging.observatory, "world_bank": paging.world_bank}
_INDICATORS = {
    "who_cases": {"database": "MEASLES", "observatory": "WHS3_62"},
    "who_mcv1": {"database": "MCV1", "observatory": "WHS8_110"},
    "who_mcv2": {"database": "MCV2", "observatory": "MCV2"},
    "worldbank_population": {"world_bank": "SP.POP.TOTL"},
    "worldbank_birth_rate": {"world_bank": "SP.DYN.CBRT.IN"},
    "worldbank_death_rate": {"world_bank": "SP.DYN.CDRT.IN"},
}


@dataclass(frozen=True)
class Download:
    """`status` is `updated`, `unchanged` or `failed`. After a failure the old file stands."""

    path: Path
    status: str
    detail: str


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
    with httpx.Client(timeout=services.timeout, follow_redirects=True) as client:
        ask = partial(get, client, services)
        return [_refresh(folder / f"{name}.json", codes, ask, services) for name in _INDICATORS]


def _refresh(path: Path, codes: list[str], ask: Get, services: Services) -> Download:
    """From the first service that gives a good reply."""
    old = None
    with suppress(InputError, ValueError):  # missing or damaged
        old = _values(path)
    # The file is replaced whole, so countries fetched earlier are fetched again.
    wanted = sorted({*codes, *([] if old is None else old["location"])}) if codes else []
    problems: list[str] = []
    for service, indicator in _INDICATORS[path.stem].items():
        if service not in (*services.who_services, "world_bank"):
            continue
        try:
            done = _store(path, _SERVICES[service](ask, services, indicator, wanted), old, path.stem.partition("_")[2])
            return replace(done, detail=f"{done.detail}, from the {service} ({problems[0]})") if problems else done
        except (BadReply, InputError, OSError) as error:
            problems.append(f"{service}: {error}")
        except Exception as error:  # no reply, however odd, may end the other downloads
            problems.append(f"{service}: the reply has an unexpected layout ({type(error).__name__})")
    return Download(path, "failed", "; ".join(problems))


def _values(path: Path) -> pd.DataFrame:
    contents = read_file(path, Hints())
    for fault in contents.account.faults.values():
        raise InputError(fault)
    return pd.concat(contents.values)


def _is_observatory(path: Path) -> bool:
    return b'"SpatialDim"' in path.read_bytes()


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
            raise BadReply(str(error).replace(str(draft), "the reply")) from None
        if set(new["measure"]) != {measure}:
            raise BadReply(f"the reply holds {listing(set(new['measure']))}, not {measure}")
        if old is not None:
            lost = old.merge(new, "left_anti", ["location", "year"])
            # WHO's two services start in different years, so between them only a loss of recent years counts.
            if _is_observatory(path) != _is_observatory(draft):
                lost = lost[~(lost["year"] < lost["location"].map(new.groupby("location")["year"].max()))]
            if len(lost):
                raise BadReply(
                    f"the reply lacks {len(lost)} value(s) that the old file has. If they were withdrawn, delete it."
                )
            if path.read_bytes() == content:
                return Download(path, "unchanged", f"{len(new)} values")
        detail = f"{len(new)} values, to {new['year'].max()}"
        if old is None and path.exists():
            aside = path.replace(path.with_name(f".damaged-{path.name}"))
            detail += f". The old file could not be read, and is kept as {aside.name}"
        draft.replace(path)
    return Download(path, "updated", detail)
