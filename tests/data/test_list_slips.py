"""Likely slips in a list of patients."""

import re

from tests.data.tables import lines, months, notes, read
from tests.patients import MARK, shows_a_detail


def read_list(rows):
    table = lines("No,Nama,Tanggal,Hasil", (f"{at},{row}" for at, row in enumerate(rows, 1)))
    return read(table, place="Sleman", column="Tanggal=date", rows="Hasil=Positif", measure="lab_confirmed")


def test_a_list_s_slips_are_named_by_their_rows_alone():
    results = ["Positif", "Positif", "Pos", "positip", "IgM positif", "+", "Negatif", "Tidak positif", "Pending"]
    rows = [f"{MARK} {at},2025-03-1{at},{result}" for at, result in enumerate(results)]
    dataset = read_list([*rows, rows[1].upper(), f"{MARK},2015-03-10,Positif"])
    assert "row 11 repeats an earlier row" in notes(dataset) and "the date in row 12 is years away" in notes(dataset)
    assert 'in row 4, 5, 6, 7, "Hasil" is spelt nearly like Positif' in notes(dataset)
    assert not shows_a_detail(notes(dataset)) and "positip" not in notes(dataset)
    assert months(dataset, "lab_confirmed") == {(2015, 3): 1, (2025, 3): 3}


def test_a_list_without_slips_gets_no_such_warning():
    dataset = read_list([f"{MARK} {at},{2020 + at // 2}-03-10,Positif" for at in range(10)])
    assert not re.search("repeats|nearly like|years away", notes(dataset))
