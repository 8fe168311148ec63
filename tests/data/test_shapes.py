"""The shapes that offices give their tables."""

import pytest

from data import InputError
from tests.data.tables import account_of, lines, months, notes, read, values
from tests.patients import MARK

TWO_ROWS = "Zona,Distrito,Cobertura A,,Cobertura B,\n,,2021,2022,2021,2022\nSUR,UNO,88,90,70,72\nSUR,DOS,80,81,60,61\n"


def test_places_that_we_know_may_head_the_columns():
    dataset = read("Tahun,Jambi,Kota Bogor,Total\n2022,7,30,37\n2023,9,,9\n", measure="cases")
    assert values(dataset) == {
        ("Jambi", 2022, "cases"): 7,
        ("Jambi", 2023, "cases"): 9,
        ("Kota Bogor", 2022, "cases"): 30,
    }
    with pytest.raises(InputError, match=r"--measure MEANING$"):
        read("Tahun,Jambi,Banten\n2022,7,30\n")


def test_other_places_head_the_columns_on_the_user_s_word():
    text = "Kasus Campak 2024\nBulan,Utara,Selatan\nJanuari,4,5\nFebruari,6,x\nMaret,0,0\n"
    with pytest.raises(InputError, match="--places-in-columns"):
        read(text)
    with pytest.raises(InputError, match='row 4, column "Selatan"'):
        read(text, places_in_columns=True)
    dataset = read(text.replace("x", "7"), places_in_columns=True, parent="Sleman")
    assert dataset.monthly.groupby("location")["cases"].sum().to_dict() == {
        "Kabupaten Sleman": 22,
        "Selatan": 12,
        "Utara": 10,
    }
    assert set(dataset.parents.query("parent == 'Kabupaten Sleman'")["location"]) == {"Selatan", "Utara"}


def test_a_vaccine_is_not_myanmar():
    assert values(read("year,MMR\n2022,91\n", place="X")) == {("X", 2022, "mcv1"): 91}


def test_a_table_without_a_header():
    text = "Utara;81.5;60\nSelatan;77;58.5\n"
    with pytest.raises(InputError, match="--header-row 0"):
        read(text)
    dataset = read(text, header_row=0, year=2022, column={"#1": "location", "#2": "mcv1", "#3": "mcv2"})
    assert values(dataset)["Utara", 2022, "mcv1"] == 81.5 and len(values(dataset)) == 4


def test_a_list_without_a_header_shows_no_one():
    text = lines(f"{MARK} A,Sleman,2024-01-15", [f"{MARK} B,Sleman,2024-01-20", f"{MARK} C,Sleman,2024-02-17"])
    assert MARK not in repr(account_of(text, header_row=0))
    dataset = read(text, header_row=0, column={"#2": "location", "#3": "date"}, rows="all")
    assert months(dataset) == {(2024, 1): 2, (2024, 2): 1} and MARK not in notes(dataset)


def test_years_in_a_second_header_row():
    said = {"Distrito": "location", "Cobertura A": "mcv1", "Cobertura B": "mcv2"}
    found = values(read(TWO_ROWS, column=said))
    assert (found["UNO", 2022, "mcv2"], found["DOS", 2021, "mcv1"], len(found)) == (72, 80, 8)
    with pytest.raises(InputError, match=r'"Distrito=MEANING".*"Cobertura A=MEANING" --column "Cobertura B=MEANING"$'):
        read(TWO_ROWS)


@pytest.mark.parametrize("header", ["Kasus Campak,", "Kasus Campak,Kasus Campak"])
def test_one_measure_over_two_years(header):
    found = values(read(f"Provinsi,{header}\n,2021,2022\nBali,4,5\n"))
    assert found == {("Bali", 2021, "cases"): 4, ("Bali", 2022, "cases"): 5}


def test_months_in_a_second_header_row():
    text = "Wil,Tahun,Jml,,\n,,Jan,Feb,Mar\nUtara,2024,4,5,6\n"
    assert months(read(text, column={"Wil": "location", "Jml": "cases"})) == {(2024, 1): 4, (2024, 2): 5, (2024, 3): 6}


def test_each_column_may_have_its_own_number_format():
    dataset = read("location,year,mcv1,population\nA,2022,77.80,2.100.300\nB,2022,70.5,950.000\n")
    assert values(dataset)["A", 2022, "mcv1"] == 77.8 and values(dataset)["B", 2022, "population"] == 950_000
    assert "different number formats" in notes(dataset)


def test_another_column_s_format_does_not_shrink_a_count_in_silence():
    with pytest.raises(InputError, match=r"41\.250 is not a whole number"):
        read("location,year,mcv2,doses\nA,2022,77.5,41.250\n")
    assert '"2.000" is read as 2,' in notes(read("location,year,mcv1,cases\nA,2022,77.5,2.000\n"))


def test_a_year_s_target_beside_each_month_s_doses():
    text = lines(
        "location,year,month,target,doses", (f"A,2022,{month},1200,{70 + month % 2}" for month in range(1, 13))
    )
    assert values(read(text))["A", 2022, "mcv1"] == pytest.approx(100 * 846 / 1200)
