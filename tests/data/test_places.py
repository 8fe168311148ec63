"""Indonesia's places, parents, and the sums of areas."""

from pathlib import Path

import pytest

from data import Hints, InputError, load
from data.places.regions import NATION, parts_of, region, regions
from tests.data import tables


def read(text, **options):
    Path("t.csv").write_text(text, encoding="utf-8")
    return load(["t.csv"], **options)


def test_the_register_is_whole_and_every_name_finds_its_region():
    assert len(parts_of(NATION)) == 38 and len(regions()) == 38 + 514
    assert all(region(one.name) == region(one.name.upper()) == one for one in regions().values())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("KEP. RIAU", "21"),
        ("D.I. Yogyakarta", "34"),
        ("West Java", "32"),
        ("Bogor", "32.01"),
        ("Kab. Bogor", "32.01"),
        ("KOTA BOGOR", "32.71"),
        ("Medan", "12.71"),
        ("Kota Baru", "63.02"),
        ("Pematang Siantar", "12.72"),
        ("Banjar (Jabar)", "32.79"),
        ("32.73", "32.73"),
    ],
)
def test_spellings(text, code):
    assert region(text).code == code


def test_a_place_is_written_as_the_user_spells_it_and_found_by_any_spelling():
    dataset = read("Provinsi,Tahun,Kasus\nKEP. RIAU,2020,5\nKepulauan Riau,2021,6\n", locations=["Kepri"])
    assert dataset.names == ["KEP. RIAU"] and dataset.location("Kepulauan Riau").parent.name == NATION


def test_a_district_named_as_its_province_stays_apart():
    dataset = read("Kabupaten/Kota,Tahun,Kasus\nGorontalo,2020,5\nBoalemo,2020,1\n", locations=["Kabupaten Gorontalo"])
    district = dataset.location(dataset.names[0])
    assert district.cases.to_dict() == {2020: 5} and district.parent.name == "Gorontalo"


def test_a_foreign_table_is_not_taken_for_indonesian_by_one_name():
    assert read("location,year,cases\nMetro,2020,5\nNorth,2020,1\nSouth,2020,1\n", bundled=False).parents.empty


def test_all_districts_make_their_province_and_some_do_not():
    rows = [f"{regions()[code].name},2023,{at}\n" for at, code in enumerate(parts_of("34"), 1)]
    whole = read("location,year,cases\n" + "".join(rows), locations=["DIY"])
    assert whole.location("DIY").cases[2023] == 15
    short = read("location,year,cases\n" + "".join(rows[1:]), locations=["DIY"])
    assert 2023 not in short.location("DIY").cases and "2023 (4 of 5)" in " ".join(short.notes)


def test_parents_from_a_column_or_a_hint(campak):
    dataset = read("location,parent,year,cases\nA,Chad,2020,5\nB,Chad,2020,1\nTCD,,2020,9\n", bundled=False)
    assert dataset.location("A").parent.areas.names == ("A", "B")
    assert campak("data", "--data", "t.csv").table["parent"].tolist()[:2] == ["TCD", "TCD"]
    assert read("location,year,cases\nA,2020,5\n", hints=Hints(parent="Aceh")).location("A").parent.name == "Aceh"
    with pytest.raises(InputError, match="part of itself"):
        read("location,parent,year,cases\nA,B,2020,5\nB,A,2020,1\n")


def test_a_campaign_names_its_areas():
    dataset = read("location,year,age_from,age_to,doses,areas\nIDN,2024,1,5,1000000,Java; Aceh\n")
    areas = dataset.location(NATION).areas
    rounds = areas.rounds[areas.rounds["year"] == 2024]
    assert len(rounds) == 7 and rounds["doses"].sum() == pytest.approx(1e6, abs=4)
    with pytest.raises(InputError, match="Atlantis"):
        read("location,year,age_from,age_to,doses,areas\nIDN,2024,1,5,1000000,Atlantis\n")


def test_a_district_named_like_its_country():
    text = "location,year,population\nBelize,2022,100000\nCayo,2022,90000\n"
    within = tables.read(text, parent="BLZ")
    assert within.parents.to_numpy().tolist() == [["Belize", "BLZ"], ["Cayo", "BLZ"]]
    assert "not as a country" in tables.notes(within) and "Belize is read as a country" in tables.notes(
        tables.read(text)
    )
    assert tables.read("location,year,population\nBelize,2022,400000\n", parent="BLZ").names == ["BLZ"]


@pytest.mark.parametrize(("former", "present"), [("Kab. Pontianak", "Mempawah"), ("Ujung Pandang", "Kota Makassar"), ("Kabupaten Kendari", "Konawe")])  # fmt: skip
def test_a_district_s_former_name_is_the_same_place_and_is_said_to_be(former, present):
    dataset = tables.read(f"kabupaten,tahun,kasus campak\n{former},2010,3\n{present},2020,8\nPontianak,2020,1\n")
    assert tables.values(dataset) == {
        (present, 2010, "cases"): 3,
        (present, 2020, "cases"): 8,
        ("Pontianak", 2020, "cases"): 1,
    }
    assert f"{present}, of which it is a former name" in tables.notes(dataset)


@pytest.mark.parametrize("bundled", [True, False])
@pytest.mark.parametrize(
    ("table", "name", "province", "district"),
    [
        ("location,year,cases\nKabupaten Gorontalo,2024,7\n", "Gorontalo", "Gorontalo", "Kabupaten Gorontalo"),
        ("location,year,cases\nKab. Gorontalo,2024,7\n", "gorontalo", "Gorontalo", "Kabupaten Gorontalo"),
        ("kabupaten,tahun,kasus\nGORONTALO,2024,7\n", "GORONTALO", "Gorontalo", "Kabupaten Gorontalo"),
        ("kabupaten,tahun,kasus\nJambi,2024,7\n", "Jambi", "Jambi", "Kota Jambi"),
        ("kabupaten,tahun,kasus\nYogyakarta,2024,7\n", "Yogyakarta", "Daerah Istimewa Yogyakarta", "Kota Yogyakarta"),
        ("kabupaten,kecamatan,tahun,kasus\nBangli,Bali,2024,7\n", "Bali", "Bali", "Bali (Kabupaten Bangli)"),
    ],
)
def test_a_province_s_name_means_the_province_whatever_the_files_name(table, name, province, district, bundled):
    Path("t.csv").write_text(table)
    assert load(["t.csv"], bundled=bundled).location(name).name == province
    assert load(["t.csv"], bundled=bundled, locations=[district]).location(district).cases[2024] == 7
    if bundled:
        assert load(["t.csv"], locations=[name]).names == [province]
