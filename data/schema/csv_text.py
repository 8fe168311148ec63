"""The exact form of our tables as CSV."""

import csv
import io

import numpy as np
import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")
_ALWAYS_TEXT = (
    *("location", "parent", "scenario", "scenario_id", "source", "derived_from"),
    *("first", "last", "last_period", "recent_period"),
)


def to_csv(table: pd.DataFrame, *, header: bool = True, digits: int | None = None) -> str:
    """CSV text that is the same on every platform. Numbers are exact unless `digits` rounds them.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `unguard` takes off again.
    """

    def number(value: float) -> str:
        if value % 1 == 0 and abs(value) < 1e15:
            return str(int(value))
        return f"{value:.{digits}g}" if digits else repr(float(value))

    def cells(column: pd.Series) -> np.ndarray:
        codes, distinct = pd.factorize(column.array)  # an empty cell is -1
        as_text = number if column.dtype.kind == "f" else _guard
        texts = [as_text(value) for value in distinct.tolist()]
        return np.array([*texts, ""], object)[codes]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header:
        writer.writerow(table.columns)
    columns = [cells(column) for _name, column in table.items()]
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _guard(text: object) -> object:
    return f"'{text}" if isinstance(text, str) and text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


def read_csv(source: object, most: int | None = None) -> pd.DataFrame:
    """A table that `to_csv` wrote, or its first rows. A name stays text even if it is all digits."""
    names = dict.fromkeys(_ALWAYS_TEXT, "str")
    table = pd.read_csv(source, dtype=names, keep_default_na=False, na_values=[""], nrows=most)
    for name in table:
        if pd.api.types.is_string_dtype(table[name]) and table[name].str.startswith("'").any():
            table[name] = table[name].map(unguard, na_action="ignore")
    return table
