"""Time and memory of reading files of 3 MB and 30 MB and a workbook with stray cells, and of refusing a large file.

python -m benchmarks.measure.reading_speed
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.common import measured


def plain(rows, rng):
    """Every cell is a value, and few repeat: the worst case."""
    at = np.arange(rows)
    keys = {"location": np.char.add("Place ", (at // 40).astype(str)), "year": 1985 + at % 40}
    counts = {"cases": rng.integers(20, 9000, rows), "population": rng.integers(10**6, 2 * 10**6, rows)}
    rates = {name: rng.uniform(20, 40, rows).round(3) for name in ("mcv1", "mcv2", "birth_rate", "death_rate")}
    return pd.DataFrame(keys | counts | rates)


def all_vaccines(rows, rng):
    at = np.arange(rows)
    antigens = np.array(["MCV1", "MCV2", *(f"DTP{n}" for n in range(18))])
    return pd.DataFrame(
        {
            "NAME": np.char.add("Place ", (at // 800).astype(str)),
            "YEAR": 1985 + at // 20 % 40,
            "ANTIGEN": antigens[at % 20],
            "COVERAGE_CATEGORY": "WUENIC",
            "TARGET_NUMBER": rng.integers(10**6, size=rows),
            "DOSES": rng.integers(10**6, size=rows),
            "COVERAGE": rng.uniform(20, 99, rows).round(2),
        }
    )


def with_stray_cells(path):
    """Twelve small sheets, each with a cell in its last row."""
    with xlsxwriter.Workbook(path) as book:
        for month in range(1, 13):
            sheet = book.add_worksheet()
            sheet.write_row("A1", ["location", "year", "month", "cases"])
            sheet.write_row("A2", ["Aceh", 2025, month, 5])
            sheet.write("Z1048576", "x")
    return path


def main():
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        print("Start-up alone: {:.1f} s, {:.0f} MB".format(*measured("data")))
        for make, suffix, rows in (
            (plain, "csv", 56_000),
            (all_vaccines, "csv", 64_000),
            (all_vaccines, "xlsx", 75_000),
        ):
            for factor in (1, 10):
                path = Path(folder, f"table.{suffix}")
                table = make(rows * factor, rng)
                (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
                seconds, megabytes = measured("data", "--data", path, "--location", "Place 0")
                size = path.stat().st_size / 1e6
                print(f"{make.__name__}, {size:.0f} MB of {suffix}: {seconds:.1f} s, {megabytes:.0f} MB")
        print("Stray cells: {:.1f} s, {:.0f} MB".format(*measured("data", "--data", with_stray_cells(path))))
        path.write_bytes(b"0" * 101_000_000)
        print("Refusing 101 MB: {:.1f} s, {:.0f} MB".format(*measured("data", "--data", path, codes=(2,))))


if __name__ == "__main__":
    main()
