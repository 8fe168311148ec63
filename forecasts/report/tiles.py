"""A map of Indonesia with a square for each province, so that Jakarta is as easy to read as Papua."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from data.places.regions import NATION, region
from forecasts.report.page_parts import each_row
from forecasts.wording.numbers import number

# From west to east and north to south: each province's code and short name.
_LAYOUT = """
11:Aceh   .         .        .         .         65:Kaltara .        .          .         .        .        .
12:Sumut  .         21:Kepri .         61:Kalbar 64:Kaltim  .        75:Goron.  71:Sulut  82:Malut .        .
13:Sumbar 14:Riau   .        .         62:Kalteng 63:Kalsel .        72:Sulteng .         .        96:PBD   91:Papua
17:Bengk. 15:Jambi  19:Babel .         .         .          76:Sulbar 73:Sulsel 74:Sultra 81:Maluku 92:Pabar 95:P.Peg
.         16:Sumsel .        .         .         .          .        .          .         .        94:P.Teng 93:P.Sel
.         18:Lamp.  .        31:DKI    .         .          .        .          .         .        .        .
.         .         36:Banten 32:Jabar 33:Jateng 35:Jatim   51:Bali  52:NTB     53:NTT    .        .        .
.         .         .        .         34:DIY    .          .        .          .         .        .        .
"""


class Square(NamedTuple):
    row: int
    column: int
    short: str


def _squares() -> Iterator[tuple[str, Square]]:
    for row, line in enumerate(_LAYOUT.strip().splitlines(), 1):
        for column, cell in enumerate(line.split(), 1):
            if cell != ".":
                code, short = cell.split(":")
                yield code, Square(row, column, short)


PLACES = dict(_squares())
SHADES = (30, 35, 40, 45)  # the percent at which each darker one begins


class Tile(NamedTuple):
    row: int
    column: int
    short: str
    name: str
    value: str
    shade: int


def tiles(place: str, own_areas: pd.DataFrame) -> list[Tile]:
    if place != NATION:
        return []
    found = []
    for area in each_row(own_areas):
        if known := region(area.location, "province"):
            percent = round(100 * area.susceptible_share_under_5)
            shade = sum(percent >= edge for edge in SHADES)
            found.append(Tile(*PLACES[known.code], name=area.location, value=number(percent), shade=shade))
    return found
