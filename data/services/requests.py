"""Asking a service for JSON, with bounded patience."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from data.basics import clock
from data.basics.messages import _, joined
from data.reading.cells.limits import MAX_FILE_BYTES
from data.services.addresses import Services

LONGEST_RETRY_AFTER = 60  # seconds


class BadReply(Exception):
    pass


Get = Callable[[httpx.URL], Any]


def get(client: httpx.Client, services: Services, url: httpx.URL) -> Any:
    pause = 0.0
    for attempt in range(services.retries + 1):
        time.sleep(pause)
        pause = min(8, 0.5 * 2**attempt)
        try:
            with client.stream("GET", url) as response:
                problem = f"HTTP {response.status_code}"
                if response.is_success:
                    return json.loads(b"".join(_bounded(response, time.monotonic() + 4 * services.timeout)))
                if response.status_code < 500 and response.status_code not in (408, 429):
                    break
                pause = max(pause, _retry_after(response.headers.get("Retry-After", "")))
                if pause > LONGEST_RETRY_AFTER:
                    problem = _(
                        "{status}, and it asks to wait {pause:.0f} s, over the limit of {limit} s",
                        status=problem,
                        pause=pause,
                        limit=LONGEST_RETRY_AFTER,
                    )
                    break
        except httpx.HTTPError as error:
            problem = f"{type(error).__name__}: {error}"
        except RecursionError:
            problem = _("the reply is nested too deeply to be data")
            break
        except ValueError:
            problem = _("the reply is empty, cut off or not JSON")
    raise BadReply(joined(": ", [url.host, problem]))


def _retry_after(header: str) -> float:
    """Seconds, from a number or a date."""
    if header.strip().isdecimal():
        return float(header)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(header) - clock.now(UTC)).total_seconds()
    return 0.0


def _bounded(response: httpx.Response, deadline: float) -> Iterator[bytes]:
    size = 0
    for chunk in response.iter_bytes():
        size += len(chunk)
        if size > MAX_FILE_BYTES or time.monotonic() > deadline:
            raise BadReply(_("the reply is too large or too slow"))
        yield chunk
