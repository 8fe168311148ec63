"""A figure is of the dose and the disease that its labels name."""

import pytest

from data import InputError
from tests.data.tables import lines, notes, read, values

LABELS = {
    "Measles Dose 2 by Age 5": "mcv2",
    "Measles dose 1 by second birthday": "mcv1",
    "Measles second dose at 18 months": "mcv2",
    "MCV2 by 24 months of age": "mcv2",
    "Campak dosis 1 baduta": "mcv1",
    "Campak dosis kedua": "mcv2",
    "MR 2 pada usia 2 tahun": "mcv2",
}


@pytest.mark.parametrize(("label", "measure"), LABELS.items())
@pytest.mark.parametrize(
    "layout",
    [
        "location,year,Type,coverage\nX,2023,{},64.5\n",
        "location,year,Kode Vaksin,coverage\nX,2023,{},64.5\n",
        "location,year,Indicator,coverage\nX,2023,{},64.5\n",
        "location,year,Coverage {}\nX,2023,64.5\n",
        "Coverage: {}\n\nlocation,year,coverage\nX,2023,64.5\n",
    ],
    ids=["unknown column", "code", "indicator", "header", "title"],
)
def test_a_label_that_names_the_dose_decides_it(layout, label, measure):
    assert values(read(layout.format(label))) == {("X", 2023, measure): 64.5}


def test_an_age_is_no_dose_but_a_year_does_not_hide_one():
    table = "\n\nlocation,year,coverage\nX,2023,64.5\n"
    assert ("X", 2023, "mcv1") in values(read("Cakupan campak 2 tahun" + table))
    assert ("X", 2023, "mcv2") in values(read("Cakupan Campak 2 Tahun 2023" + table))
    with pytest.raises(InputError, match="names several doses"):
        read("Coverage with dose 1 and dose 2" + table)


def test_another_vaccine_s_dose_is_not_measles():
    rows = ["X,2023,Measles dose 2 by age 5,60", "X,2023,DTP dose 1 by age 1,99", "X,2023,Polio,98"]
    dataset = read(lines("location,year,Type,coverage", rows))
    assert values(dataset) == {("X", 2023, "mcv2"): 60} and "DTP dose 1" in notes(dataset)


def test_second_doses_are_not_counted_as_first_ones():
    with pytest.raises(InputError, match="not read"):
        read("Imunisasi campak dosis 2\n\nlocation,year,doses\nX,2023,4100\n")
    assert values(read("location,year,Dose 2 kids\nX,2023,61\n", measure="mcv1")) == {("X", 2023, "mcv2"): 61}


@pytest.mark.parametrize(
    ("header", "labels", "measure"),
    [("coverage", ("Campak rutin", "Campak lanjutan"), "mcv1"), ("cases", ("Campak", "DBD"), "cases")],
)
def test_an_unread_column_of_doses_or_diseases_is_asked_about(header, labels, measure):
    text = lines(f"location,year,Jenis,{header}", [f"X,2022,{labels[0]},70", f"X,2023,{labels[1]},50"])
    with pytest.raises(InputError, match=r'(?s)another dose or disease in row 3.*--rows "Jenis=VALUE"'):
        read(text)
    assert values(read(text, rows=f"Jenis={labels[0]}")) == {("X", 2022, measure): 70}
    ignored = read(text, column="Jenis=ignore")
    assert len(values(ignored)) == 2 and "another dose or disease" in notes(ignored)


def test_a_remark_changes_no_figure():
    rows = ["X,2021,70,", "X,2022,71,mulai dosis 2", "X,2023,72,"]
    dataset = read(lines("location,year,coverage,Catatan", rows))
    assert dataset.yearly["mcv1"].tolist() == [70, 71, 72] and "in row 3" in notes(dataset)
    assert "another dose" not in notes(read("location,year,measles cases,Komplikasi\nX,2022,7,diare\n"))
