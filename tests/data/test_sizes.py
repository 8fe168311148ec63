"""A figure of the wrong size is shown beside the one that it should fit."""

import pytest

from data import load
from tests.data.tables import notes, read, values


@pytest.fixture(scope="module")
def bali():
    return load(locations=["Bali"]).location("Bali").yearly


def test_a_population_in_thousands_does_not_replace_the_bundled_one(bali):
    people = bali["population"][2024]
    dataset = read(f"provinsi,tahun,penduduk,kasus campak\nBali,2024,{people // 1000:.0f},12\n", bundled=True)
    assert values(dataset)["Bali", 2024, "population"] == people
    assert f"{people // 1000:,.0f} against {people:,.0f}" in notes(dataset)
    assert "another unit" in " ".join(dataset.series.query("location == 'Bali'")["left_out_because"])
    said = read("provinsi,tahun,penduduk (ribu)\nBali,2024,4400\n", bundled=True)
    assert values(said)["Bali", 2024, "population"] == 4_400_000 and "another unit" not in notes(said)


@pytest.mark.parametrize(
    ("text", "both_numbers"),
    [
        ("provinsi,tahun,kasus campak\nBanten,2022,300000\n", "300,000 for cases in 2022, against its own 7,704"),
        ("kabupaten,tahun,kasus campak\nSleman,2022,9000\n", "9,000 for cases in 2022, against its own 7,704"),
        ("provinsi,tahun,suspek campak,penduduk\nBanten,2022,300000,12000000\n", "300,000 against 12,000,000"),
        ("provinsi,tahun,doses,penduduk\nBanten,2022,85,12000000\n", "85 against 12,000,000"),
        ("provinsi,tahun,doses,target\nBanten,2022,200000,95\n", "200,000 doses for a target of 95"),
        (
            "kabupaten,kecamatan,tahun,penduduk\nSleman,A,2022,40\nSleman,B,2022,50\nSleman,C,2022,60\n",
            "150 against 1,1",
        ),
        ("provinsi,tahun,penduduk\nBali,2024,5000000\nRiau,2024,7000000\n", "-> 5000000"),
    ],
)
def test_both_numbers_are_shown(text, both_numbers):
    assert both_numbers in notes(read(text, bundled=True))


def test_doses_far_above_their_target_give_no_coverage():
    assert ("X", 2022, "mcv1") not in values(read("location,year,doses,target\nX,2022,200000,95\n"))


def test_an_area_with_figures_of_its_own_keeps_its_bundled_ones_in_sight(bali):
    yearly = read("provinsi,tahun,kasus campak\nBali,2024,12\n", bundled=True).location("Bali").yearly
    assert yearly["population"].dropna().equals(bali["population"].dropna()) and yearly["cases"][2024] == 12
