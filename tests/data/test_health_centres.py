"""Health centres and subdistricts add up to their district, and stay its areas."""

from pathlib import Path

import numpy as np
import pytest

from data import load
from tests.data.tables import account_of, lines, notes, read, values

SLEMAN = "Kabupaten Sleman"
RECAP = """SUSPEK CAMPAK PER PUSKESMAS
KABUPATEN SLEMAN TAHUN 2025

NO,PUSKESMAS,Jan,Feb,Mar,Apr,JUMLAH
1,Depok I,2,1,{march},,3
2,Turi,1,0,5,,6
JUMLAH,,3,1,{total},0,9
"""


def months_of(dataset, place):
    rows = dataset.with_relatives("monthly").query("location == @place")
    return dict(zip(rows["month"], rows["suspected_cases"], strict=True))


def test_a_recap_gives_the_district_and_no_count_under_an_empty_column():
    dataset = read(RECAP.format(march=4, total=9))
    assert months_of(dataset, SLEMAN) == {1: 3, 2: 1, 3: 9} and months_of(dataset, "Turi") == {1: 1, 2: 0, 3: 5}
    assert dataset.location(SLEMAN).areas.names == ("Depok I", "Turi")


def test_a_silent_centre_is_no_zero_even_where_the_total_takes_it_for_one():
    dataset = read(RECAP.format(march="", total=5))
    assert months_of(dataset, SLEMAN) == {1: 3, 2: 1}
    assert "Depok I (first missing in 2025-03)" in notes(dataset)


def test_a_centre_that_stops_at_the_new_year_is_missed():
    rows = ["Depok I,2024,12,4", "Turi,2024,12,1", "Mlati,2024,12,1", "Turi,2025,1,2", "Mlati,2025,1,2"]
    dataset = read(lines("Puskesmas,Tahun,Bulan,Suspek campak", rows), parent="Sleman")
    assert months_of(dataset, SLEMAN) == {12: 6} and "Depok I (first missing in 2025-01)" in notes(dataset)


@pytest.mark.parametrize("seed", range(5))
def test_the_district_has_the_sum_of_each_month_that_all_its_centres_report_in_whichever_file(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(3, (4, 12)).astype(float)
    counts[rng.random(counts.shape) < 0.1] = np.nan
    for centre, row in enumerate(counts):
        rows = [f"Sleman,P{centre},2024,{month},{count:.0f}" for month, count in enumerate(row, 1) if count >= 0]
        Path(f"{centre}.csv").write_text(lines("Kabupaten,Puskesmas,Tahun,Bulan,Suspek campak", rows))
    expected = {month: total for month, total in enumerate(counts.sum(axis=0), 1) if total >= 0}
    assert months_of(load(["."], bundled=False), "Sleman") == expected


@pytest.mark.parametrize(
    ("part", "hints"), [("Puskesmas", {}), ("Puskesmas", {"add_up": True}), ("Desa", {"add_up": True})]
)
@pytest.mark.parametrize(
    ("rows", "coverage"), [(["A,,1000", "B,450,500", "C,270,300"], 90), (["A,450,500", "B,400,500"], 85)]
)
def test_coverage_is_of_the_parts_that_give_both_doses_and_target(part, hints, rows, coverage):
    dataset = read(lines(f"{part},doses,target", rows), year=2024, place="Sleman", **hints)
    assert values(dataset)["Sleman", 2024, "mcv1"] == coverage


def test_centres_and_subdistricts_are_not_added_to_each_other():
    Path("a.csv").write_text("Kabupaten,Kecamatan,Tahun,Kasus campak\nSleman,Depok,2024,7\nSleman,Mlati,2024,3\n")
    rows = ["Sleman,Depok I,2024,5", "Sleman,Depok II,2024,2", "Sleman,Mlati I,2024,3"]
    Path("b.csv").write_text(lines("Kabupaten,Puskesmas,Tahun,Kasus campak", rows))
    assert load(["."], bundled=False).location(SLEMAN).cases[2024] == 10


def test_centres_of_one_name_in_two_districts_stay_apart():
    for district, cases in {"Sleman": 1, "Bantul": 10}.items():
        rows = [f"Sukamaju,{cases}", f"Pusat {district},{cases}"]
        Path(f"{district}.csv").write_text(lines(f"Kabupaten {district} 2024\nPuskesmas,Kasus campak", rows))
    dataset = load(["."], bundled=False)
    assert [dataset.location(f"Kabupaten {name}").cases[2024] for name in ("Sleman", "Bantul")] == [2, 20]


def test_areas_with_a_small_part_of_the_district_s_people_are_not_the_district():
    rows = ["Depok,2024,7,120000", "Turi,2024,3,35000"]
    dataset = read(lines("Kecamatan,Tahun,Kasus campak,Penduduk", rows), parent="Sleman")
    assert {place for place, _year, _measure in values(dataset)} == {"Depok", "Turi"}


def test_centres_without_a_district_are_asked_about():
    (question,) = account_of("Puskesmas,Tahun,Kasus campak\nDepok I,2024,7\nTuri,2024,3\n").questions
    assert question.setting == "parent"


def test_a_user_can_still_add_up_the_rows_that_are_there():
    rows = ["Sleman,Depok I,2025,1,4", "Sleman,Turi,2025,1,1", "Sleman,Turi,2025,2,2"]
    table = lines("Kabupaten,Puskesmas,Tahun,Bulan,Suspek campak", rows)
    assert months_of(read(table, add_up=True, column="Puskesmas=ignore"), "Sleman") == {1: 5, 2: 2}
