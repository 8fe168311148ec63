"""Refreshing a data folder from the World Bank and WHO."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

from data import places
from data.basics.errors import InputError
from data.basics.file_writing import temporary_folder, write_through
from data.basics.messages import _, joined, message_of, ngettext, transformed
from data.basics.text import listing
from data.reading.files import read_file
from data.reading.tables.hints import Hints
from data.services import paging
from data.services.addresses import Services
from data.services.requests import BadReply, Get, get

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
    """The outcome of one download. `status` is `updated`, `unchanged` or `failed`, after which the old file stands."""

    path: Path
    status: str
    detail: str


def fetch(folder: Path, countries: Sequence[str] | None = ("IDN",), services: Services | None = None) -> list[Download]:
    """Download cases, coverage and demography of `countries` (None for all) into `folder`, a file per indicator."""
    services = services or Services()
    codes = []
    for country in countries or ():
        if not (code := places.country_code(country)):
            raise InputError(
                _('"{country}" is not a country, and the services have only those. Check --location.', country=country)
            )
        codes.append(code)
    if folder.exists() and not folder.is_dir():
        raise InputError(_("{folder} is a file. Give --data a folder to download into.", folder=folder))
    folder.mkdir(parents=True, exist_ok=True)
    with httpx.Client(timeout=services.timeout, follow_redirects=True) as client:
        ask = partial(get, client, services)
        return [_refresh(folder / f"{name}.json", codes, ask, services) for name in _INDICATORS]


def _refresh(path: Path, codes: list[str], ask: Get, services: Services) -> Download:
    """Download one file from the first service that gives a good reply."""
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
            reply = _SERVICES[service](ask, services, indicator, wanted)
            done = _store(path, reply, old)
        except (BadReply, InputError, OSError) as error:
            problems.append(joined(": ", [service, message_of(error)]))
        except Exception as error:  # no reply, however odd, may end the other downloads
            problems.append(
                _(
                    "{service}: the reply has an unexpected layout ({cause})",
                    service=service,
                    cause=type(error).__name__,
                )
            )
        else:
            if problems:
                return replace(
                    done,
                    detail=_(
                        "{detail}, from the {service} ({problem})",
                        detail=done.detail,
                        service=service,
                        problem=problems[0],
                    ),
                )
            return done
    return Download(path, "failed", joined("; ", problems))


def _values(path: Path) -> pd.DataFrame:
    contents = read_file(path, Hints())
    for fault in contents.account.faults.values():
        raise InputError(fault)
    return pd.concat(contents.values)


def _is_observatory(path: Path) -> bool:
    return b'"SpatialDim"' in path.read_bytes()


def _store(path: Path, reply: Any, old: pd.DataFrame | None) -> Download:
    """Replace the file only with a reply that reads well and still has the years that the old one had."""
    content = json.dumps(reply, indent=0).encode()
    with temporary_folder(path.parent, prefix=".fetch-") as folder:
        draft = folder / path.name
        write_through(draft, content)
        new = _checked_values(draft)
        if old is not None:
            _refuse_losses(old, new, same_service=_is_observatory(path) == _is_observatory(draft))
            if path.read_bytes() == content:
                return Download(path, "unchanged", ngettext("{count} value", "{count} values", len(new)))
        detail: str = ngettext(
            "{count} value, to {year}", "{count} values, to {year}", len(new), year=new["year"].max()
        )
        if old is None and path.exists():
            aside = path.replace(path.with_name(f".damaged-{path.name}"))
            detail = _(
                "{detail}. The old file could not be read, and is kept as {name}", detail=detail, name=aside.name
            )
        draft.replace(path)
    return Download(path, "updated", detail)


def _checked_values(draft: Path) -> pd.DataFrame:
    """Return a downloaded file's values, which must be of the measure that it is named after.

    An error names the file alone, as the draft's folder would mean nothing to a user.
    """
    try:
        values = _values(draft)
    except InputError as error:
        raise BadReply(transformed(partial(_without_folder, draft), message_of(error))) from None
    _publisher, measure = draft.stem.split("_", 1)
    if set(values["measure"]) != {measure}:
        raise BadReply(
            _("the reply holds {found}, not {measure}", found=listing(set(values["measure"])), measure=measure)
        )
    return values


def _without_folder(path: Path, text: str) -> str:
    return text.replace(str(path), path.name)


def _refuse_losses(old: pd.DataFrame, new: pd.DataFrame, same_service: bool) -> None:
    """WHO's two services start in different years, so between them only a loss of recent years counts."""
    lost = old.merge(new, how="left_anti", on=["location", "year"])
    if not same_service:
        last_years = lost["location"].map(new.groupby("location")["year"].max())
        lost = lost[~(lost["year"] < last_years)]
    if len(lost):
        raise BadReply(
            ngettext(
                "the reply lacks {count} value that the old file has. If it was withdrawn, delete the file.",
                "the reply lacks {count} values that the old file has. If they were withdrawn, delete the file.",
                len(lost),
            )
        )
