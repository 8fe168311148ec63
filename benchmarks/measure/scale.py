"""Time and memory of `cohort` over many locations. Those beyond the folder's own are renamed copies.

python -m benchmarks.measure.scale FOLDER
"""

import argparse
import tempfile
from itertools import cycle, islice
from pathlib import Path

import pandas as pd

from benchmarks.common import measured
from data import load
from data.schema.csv_text import to_csv

# (locations, workers, through Prefect)
RUNS = [(16, 2, False), (164, 1, False), (164, 2, False), (1640, 2, True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    dataset = load([parser.parse_args().folder], bundled=False)
    for count, workers, prefect in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            for name in ("yearly", "campaigns"):
                table = getattr(dataset, name)
                names = enumerate(islice(cycle(dataset.names), count))
                copies = pd.concat(
                    table[table["location"] == code].assign(location=f"{code} {at}") for at, code in names
                )
                Path(folder, f"{name}.csv").write_text(to_csv(copies), encoding="utf-8")
            flags = f"--no-bundled --location all --model cohort --workers {workers}".split()
            flags.append("--prefect" if prefect else "--no-prefect")
            seconds, megabytes = measured("run", "--data", folder, "--out", f"{folder}/out", *flags)
            print(
                f"{count} locations, {workers} worker(s), Prefect {prefect}: {seconds:.0f} s, {megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
