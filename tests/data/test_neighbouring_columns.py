"""A bare name means what its neighbours mean, and where they do not settle it the user is asked."""

import pytest

from data import InputError
from tests.data.tables import account_of, notes, read, values

READ = {
    "beside vaccines": ("BCG,DPT-HB-Hib 3,Polio 4,Campak\nBali,2022,97,95,94,93", {"mcv1": 93}),
    "with a total row": ("BCG,Campak\nBali,2022,97,93\nRiau,2022,,\nAceh,2022,50,\nJumlah,2022,147,193", {"mcv1": 93}),
    "with thousands separators": ("Sasaran,Jumlah Imunisasi Campak\nBali,2022,60.000,45.300", {"doses": 45300, "target": 60000, "mcv1": 75.5}),
    "both doses": ("BCG,Campak 1,Campak 2\nBali,2022,97,93.5,71", {"mcv1": 93.5, "mcv2": 71}),
    "large counts beside vaccines": ("BCG,Campak\nBali,2022,61000,59000", {"doses": 59000}),
    "infants beside vaccines": ("jumlah_bayi_bcg,jumlah_bayi_campak\nBali,2022,70,64", {"doses": 64}),
    "infants under a vaccine's name": ("Jumlah Bayi MR1\nBali,2022,59000", {"doses": 59000}),
    "second doses": ("MR1,MR2\nBali,2022,59000,40000", {"doses": 59000}),
    "by sex": ("BCG L,BCG P,Campak L,Campak P\nBali,2022,900,800,700,600", {"doses": 1300}),
    "with a target": ("sasaran_bayi,jumlah_diimunisasi_campak\nBali,2022,60000,45000", {"doses": 45000, "target": 60000, "mcv1": 75}),
    "a bare name with a target": ("Sasaran,Campak\nBali,2022,60000,45000", {"doses": 45000, "target": 60000, "mcv1": 75}),
    "in rows": ("jenis_imunisasi,jumlah\nBali,2022,BCG,61000\nBali,2022,Campak,59000", {"doses": 59000}),
    "beside diseases": ("DBD,Diare,Polio,Campak\nBali,2022,400,900,0,52", {"cases": 52}),
    "in rows of diseases": ("penyakit,jumlah\nBali,2022,Polio,0\nBali,2022,Campak,52", {"cases": 52}),
    "cases beside vaccines": ("BCG,Kasus Campak\nBali,2022,97,52", {"cases": 52}),
    "alone": ("Campak\nBali,2022,52", {"cases": 52}),
}  # fmt: skip
ASKED = {
    "vaccines and diseases": "BCG,DBD,Campak\nBali,2022,97,400,52",
    "polio alone": "Polio,Campak\nBali,2022,94,52",
    "infants alone": "jumlah_bayi_campak\nBali,2022,52",
    "too large for a percentage, and small for a count": "BCG,Campak\nBali,2022,220,210",
}


@pytest.mark.parametrize("name", READ)
def test_its_neighbours_settle_it(name):
    text, expected = READ[name]
    found = values(read(f"Provinsi,Tahun,{text}\n"))
    assert {measure: value for (_place, _year, measure), value in found.items()} == expected


@pytest.mark.parametrize("name", ASKED)
def test_otherwise_the_user_is_asked(name):
    with pytest.raises(InputError, match=r'ampak=MEANING"$'):
        read(f"Provinsi,Tahun,{ASKED[name]}\n")


def test_a_few_children_are_not_taken_for_a_percentage():
    dataset = read("Kecamatan,Tahun,Sasaran,MR1\nUtara,2022,60,55\n")
    assert values(dataset) == {("Utara", 2022, "target"): 60} and '--column "MR1=MEANING"' in notes(dataset)


def test_the_account_says_what_is_sure_and_a_note_what_was_inferred():
    text = "Provinsi,Tahun,BCG,Campak,Catatan\nBali,2022,97,93,baik\n"
    columns = {one.header: (one.meanings, one.sure) for one in account_of(text).columns}
    assert columns == {
        "Provinsi": (("location",), True),
        "Tahun": (("year",), True),
        "BCG": ((), True),
        "Campak": (("mcv1",), False),
        "Catatan": ((), False),
    }
    assert '"Campak" is read as mcv1' in notes(read(text))
    assert all(one.sure for one in account_of(text, column={"Campak": "mcv1", "Catatan": "ignore"}).columns)
