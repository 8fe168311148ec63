"""Several files, and the bundled figures under them."""

from pathlib import Path

import pandas as pd
import pytest

from data import Dataset, InputError, load


def write(**files):
    Path("in").mkdir(exist_ok=True)
    for name, text in files.items():
        Path("in", f"{name}.csv").write_text(text, encoding="utf-8")
    return ["in"]


def test_bundled_figures(indonesia):
    assert indonesia.cases[[2009, 2017, 2024]].tolist() == [20818, 9035, 6328]
    assert len(indonesia.campaigns) == 26
    assert indonesia.yearly["mcv2"].first_valid_index() == 2003


def test_overlay_reports_each_replaced_value_and_remembers_its_file():
    dataset = load(write(a="location,year,cases,mcv1\nIDN,2023,18000,\nIDN,2024,6328,86\nIDN,2025,9,\n"))
    idn = dataset.location("IDN").yearly
    assert idn.loc[2023, ["cases", "mcv1"]].tolist() == [18000, 82]
    notes = " ".join(dataset.notes)
    assert "2023: 18063 -> 18000" in notes and "2024: 85 -> 86" in notes and "6328" not in notes
    sources = dataset.sources.set_index(["year", "measure"])["source"]
    assert sources[2025, "cases"].endswith("a.csv") and sources[2023, "mcv1"].startswith("bundled")


def test_files_that_disagree_need_a_precedence():
    folder = write(a="location,year,cases\nIDN,2020,5\n", b="location,year,cases\nIDN,2020,6\n")
    with pytest.raises(InputError, match=r"5 \(.*a.csv.*6 \(.*b.csv.*--prefer"):
        load(folder)
    assert load(folder, prefer=["b.csv"]).location("IDN").cases[2020] == 6


def test_kinds_of_count_are_not_joined_unless_asked():
    folder = write(a="location,year,cases\nX,2020,5\n", b="location,year,suspected cases\nX,2020,50\nX,2021,60\n")

    def cases(*series):
        return load(folder, series=series).location("X").cases.to_dict()

    assert cases() == {2020: 5}
    assert cases("suspected") == {2020: 50, 2021: 60}
    assert cases("official", "suspected") == {2020: 5, 2021: 60}


def test_provisional_counts_only_on_request_and_then_alone():
    rows = "".join(f"IDN,2025,{month},9,2,100\n" for month in range(1, 13))
    folder = write(a=f"ISO3,Year,Month,Measles suspect,Measles epi-linked,Measles total\n{rows}")
    assert load(folder).location("IDN").cases[2025] == 36590 and "--series provisional" in " ".join(load(folder).notes)
    dataset = load(folder, series=["provisional"])
    assert dataset.location("IDN").cases.to_dict() == {2025: 1200}
    assert any("entered twice" in note for note in dataset.notes)


def test_warnings():
    notes = " ".join(load(write(a="location,year,mcv1,population\nX,2020,104,5000000\nX,2021,90,5100\n")).notes)
    assert "above 100%" in notes and "population jumps" in notes


def test_campaigns_are_counted_once():
    header = "location,year,month,age_from,age_to,doses\n"
    folder = write(a=f"{header}IDN,2022,5,0.75,15,100\n", b=f"{header}IDN,2022,5,0.75,15,100\nIDN,2023,,1,5,7\n")
    dataset = load(folder)
    assert dataset.campaigns["doses"].tolist()[-2:] == [100, 7] and len(dataset.campaigns) == 27
    assert any("replaces the bundled campaigns of 2022" in note for note in dataset.notes)
    with pytest.raises(InputError, match="Conflicting doses"):
        load(write(c=f"{header}IDN,2023,,1,5,8\n"))


def test_lock_files_and_other_things_in_a_folder_are_passed_over():
    folder = write(a="location,year,cases\nX,2020,5\n")
    for name in ("~$a.xlsx", ".~lock.a.csv#", "a.csv.crdownload", "notes.pdf"):
        Path("in", name).write_text("junk")
    Path("in/catatan.txt").write_text("From the office, checked in May")
    write(about='"Country Code","Region","IncomeGroup","SpecialNotes"\n"IDN","East Asia","Upper middle income",""\n')
    assert load(folder, bundled=False).names == ["X"]


def test_unknown_location():
    with pytest.raises(InputError, match="Did you mean Aceh"):
        load(write(a="location,year,cases\nAceh,2020,5\n"), locations=["Acehh"])
    dataset = load(["in"])
    assert [dataset.location(name).name for name in ("aceh", "Indonesia")] == ["Aceh", "IDN"]
    with pytest.raises(InputError, match="Did you mean Aceh"):
        dataset.location("Acehh")


def test_stored_tables_come_back_exactly():
    dataset = load(write(a="location,year,cases,birth_rate\n=1+1,2020,5,16.123456789012\nNA,2020,1,\n007,2020,2,\n"))
    for name, text in dataset.csv().items():
        assert "\n=" not in text
        Path(name).write_text(text, encoding="utf-8")
    again = Dataset.read(Path())
    for name in ("yearly", "campaigns", "projection", "ages", "sources"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(dataset, name), check_exact=True)
    pd.testing.assert_frame_equal(load(["yearly.csv"], bundled=False).yearly, dataset.yearly)
