"""Seeded properties of the table of observations, and the faults that losing a figure's source once caused."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week

from data import Dataset, Hints, load
from data.basics.terms import SUM
from data.observations.long_table import PUBLIC_COLUMNS
from data.views.dataset import repaired_observations
from estimators.months.count_arrays import monthly_counts_of
from tests.data.tables import lines, months, read

AREAS = ("North", "South", "West")
SEEDS = range(6)
VIEWS = ("yearly", "monthly", "to_date", "sources")


def table_of(dataset):
    return repaired_observations(dataset).public().set_index("id")


def made_up(rng):
    """Tables by week, month, quarter and year for the areas of one place, with gaps and a running year."""

    def counts(column, years, unit, parts, share_kept):
        index = pd.MultiIndex.from_product([AREAS, years, range(1, parts + 1)], names=["location", "year", unit])
        table = index.to_frame(index=False).assign(parent="Atlantis")
        table[column] = rng.integers(1, 60, len(table))
        return table[rng.random(len(table)) < share_kept]

    yearly = counts("mcv1", [2021, 2022], "month", 1, 1).drop(columns="month")
    return [
        counts("suspected_cases", [2022, 2023], "week", 52, 0.99),
        counts("cases", [2021, 2022], "month", 12, 0.98),
        counts("doses", [2022], "month", 12, 0.97),
        counts("lab_confirmed", [2021], "quarter", 4, 0.85),
        yearly.assign(mcv1=yearly["mcv1"] + 35),
    ]


def loaded(tables, folder="files", **options):
    Path(folder).mkdir()
    for number, table in enumerate(tables):
        table.to_csv(Path(folder, f"{number}.csv"), index=False)
    return load([folder], bundled=False, hints=Hints(weeks="iso", running_totals=False), **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_that_was_read_ends_with_a_status(seed):
    rng = np.random.default_rng(seed)
    tables = made_up(rng)
    tables.append(tables[1].sample(9, random_state=seed))
    tables.append(pd.DataFrame({"location": "Chad", "year": [2020, 2020, 2021], "cases": [5, 5, 7]}))
    table = table_of(loaded(tables, locations=["North"]))
    for number, given in enumerate(tables):
        rows = table[(table["source"] == str(Path("files", f"{number}.csv"))) & (table["derived_from"] == "")]
        assert sorted(rows["value"]) == sorted(given.drop(columns="parent", errors="ignore").iloc[:, -1])
    assert set(table["status"]) == {"used", "superseded", "left_out", "unused"}
    assert ((table["status"] == "used") == (table["reason"] == "")).all()
    assert not table[table["status"] == "used"].duplicated(["location", "period", "measure", "series"]).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_every_derived_row_equals_what_its_parts_give(seed):
    rng = np.random.default_rng(seed)
    doubled = pd.DataFrame({"location": "Chad", "year": 2020, "month": range(1, 13), "cases": 2 * np.arange(41, 53)})
    targets = pd.DataFrame({"location": AREAS, "parent": "Atlantis", "year": 2019, "doses": 900, "target": 1200})
    table = table_of(loaded([*made_up(rng), doubled, targets]))
    seen = set()
    for row in table[table["derived_from"] != ""].itertuples():
        parts = table.loc[list(map(int, row.derived_from.split()))]
        if row.measure == "mcv1":
            by_measure = parts.set_index("measure")["value"]
            rule, expected = "coverage", 100 * by_measure["doses"] / by_measure["target"]
        elif len(parts) == 1 and parts["status"].item() == "repaired":
            rule, expected = "half", parts["value"].item() / 2
        else:
            rule, expected = "sum", parts["value"].sum()
            assert row.complete == (len(parts) == parts_needed(row, parts))
        assert row.value == expected and (row.complete or row.status != "used" or is_a_month_of_cases(row))
        seen.add((rule, row.complete))
    assert seen == {("coverage", 1), ("half", 1), ("sum", 1), ("sum", 0)}


def is_a_month_of_cases(row):
    """Only such a sum is used although it lacks a part, and only if that part is a day or a week."""
    return row.measure == "cases" and len(row.period) == len("2025-03") and row.source != SUM


def parts_needed(row, parts):
    """By the calendar of epiweeks, for a sum of weeks."""
    first = parts["period"].iloc[0]
    if row.location == "Atlantis":
        return len(AREAS)
    if "W" in row.period:
        return int(row.period[-2:]) // 13
    if "W" in first:
        thursdays = [Week(int(first[:4]), week, "iso").startdate() + pd.Timedelta(days=3) for week in range(1, 53)]
        return sum(f"{day:%Y-%m}" == row.period for day in thursdays)
    return 4 if "/" in first else 12


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_rows_and_their_division_into_files_change_nothing(seed):
    rng = np.random.default_rng(seed)
    tables = made_up(rng)
    pieces = []
    for table in tables:
        shuffled = table.sample(frac=1, random_state=seed)
        pieces += [piece for _file, piece in shuffled.groupby(rng.integers(0, 3, len(table)))]
    whole = loaded(tables, "whole")
    divided = loaded([pieces[at] for at in rng.permutation(len(pieces))], "divided")
    for name in VIEWS:
        one, other = (
            dataset.with_relatives(name).drop(columns="source", errors="ignore") for dataset in (whole, divided)
        )
        pd.testing.assert_frame_equal(one, other)

    def figures(dataset):
        table = table_of(dataset).drop(columns=["source", "derived_from"])
        return sorted(table.itertuples(index=False))

    assert figures(whole) == figures(divided)


@pytest.mark.parametrize("seed", range(12))
def test_one_sources_values_never_change_anothers_repair(seed):
    rng = np.random.default_rng(seed)
    column = rng.choice(["cases", "provisional_cases", "lab_confirmed", "discarded"])
    own = [(2025 + month // 12, month % 12 + 1, rng.integers(1, 900)) for month in rng.choice(16, 3, replace=False)]
    text = lines(f"location,year,month,{column}", ("IDN,{},{},{}".format(*row) for row in own))

    def bundled_months(dataset):
        table = table_of(dataset)
        table = table[table["source"].str.contains("WHO provisional") & (table["status"] != "superseded")]
        return set(table[["period", "series", "value", "status", "reason"]].itertuples(index=False))

    dataset = read(text, bundled=True)
    with_own = bundled_months(dataset)
    assert with_own <= bundled_months(load()) and any(row.status == "repaired" for row in with_own)
    assert set(table_of(dataset).query("source == 't.csv' and derived_from == ''")["status"]) == {"used"}


def test_one_case_more_in_a_users_month_moves_the_counts_by_one_case():
    def counts(december):
        indonesia = read(f"location,year,month,lab_confirmed\nIDN,2025,12,{december}\n", bundled=True).location("IDN")
        return monthly_counts_of(indonesia, 2025).counts

    assert np.nansum(abs(counts(491) - counts(490))) <= 1


def test_a_file_with_doubled_months_does_not_halve_another_files():
    doubled = pd.DataFrame({"location": "Chad", "year": 2020, "month": range(1, 12), "cases": 2 * np.arange(41, 52)})
    yearly = pd.DataFrame({"location": "Chad", "year": [2019], "cases": 500})
    for december in (490, 491):
        own = pd.DataFrame({"location": "Chad", "year": 2020, "month": [12], "provisional_cases": december})
        chad = loaded([yearly, doubled, own], str(december)).location("Chad")
        assert np.nansum(monthly_counts_of(chad, 2019).of_year(2020), axis=0).tolist() == [*range(41, 52), december]


def test_two_files_fill_a_month_together_and_a_part_month_is_kept():
    weeks = pd.DataFrame({"location": "Chad", "year": 2024, "week": range(1, 11), "cases": 7})
    dataset = loaded([weeks[:6], weeks[6:]])
    assert months(dataset) == {(2024, 1): 28, (2024, 2): 35}
    table = table_of(dataset).set_index("period")
    assert table.loc["2024-03", ["value", "complete", "status"]].tolist() == [7, 0, "used"]
    assert table.loc[["2024-W09", "2024-W10"], "status"].tolist() == ["used", "used"]


def test_what_the_reader_drops_is_in_the_table():
    rows = ["Chad,2020,male,4", "Chad,2020,female,5", "Chad,2021,male,6", "Mali,2020,total,oops", "Mali,2021,total,3"]
    Path("t.csv").write_text(lines("location,year,sex,cases", rows))
    table = table_of(load(["t.csv"], bundled=False, locations=["Chad"])).set_index(["location", "period"])
    assert table.loc[("TCD", "2021"), ["value", "reason"]].tolist() == [6, "the other sex has no figure"]
    assert table.loc[("MLI", "2020"), "reason"] == "they have a bad cell"


def test_stored_inputs_keep_the_weeks_and_older_ones_still_give_a_table(tmp_path):
    dataset = loaded(made_up(np.random.default_rng(0)))
    for name, text in dataset.csv().items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    pd.testing.assert_frame_equal(table_of(Dataset.read(tmp_path)), table_of(dataset), check_dtype=False)

    (tmp_path / "observations.csv").unlink()
    older = table_of(Dataset.read(tmp_path)).query("status == 'used' and series == 'suspected' and '2023' < period")
    assert (
        older.loc[older["period"].str.len() == 7, "value"].sum()
        == dataset.with_relatives("monthly").query("year == 2023")["suspected_cases"].sum()
    )


def test_campak_data_prints_the_observations(campak):
    Path("t.csv").write_text("location,year,to_week,cases\nChad,2024,8,31\n")
    table = campak("data", "--no-bundled", "--data", "t.csv", "--observations").table
    assert tuple(table.columns) == PUBLIC_COLUMNS and table["period"].tolist() == ["2024-W01/2024-W08"]
