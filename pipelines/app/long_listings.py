"""A long table, a page at a time."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

import pandas as pd

from pipelines.app.visits import Visit

_ROWS_ON_A_PAGE = 500


class Listing(NamedTuple):
    """Some `rows` of a table of `total` rows, from the one numbered `first`, and any link to the `next` ones."""

    rows: list[Any]
    first: int
    total: int
    next: str


def page_of(table: pd.DataFrame, visit: Visit) -> Listing:
    start = int(visit.text("after")) if visit.text("after").isdecimal() else 0
    stop = start + _ROWS_ON_A_PAGE
    further = f"?{urlencode({**visit.form, 'after': stop})}#listing" if stop < len(table) else ""
    return Listing(list(table[start:stop].itertuples()), first=start + 1, total=len(table), next=further)
