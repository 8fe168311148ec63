"""Tables that are easy to misread, and what a user can say about any table."""

import io
import os
import random
import re
import shlex
import zipfile
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlwt

from data import Hints, InputError, load
from tests.data.tables import lines, read, values
from tests.data.test_repeated_rows import BIRTHS, BY_AGE, VILLAGES
from tests.data.test_shapes import TWO_ROWS

MONTHS = "January February March April May June July August September October November December".split()


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


UNEVEN = (5, 3, 8, 1, 0, 9, 4, 4, 7, 2, 6, 1)  # 50 in all
LAYOUTS = {
    "one year of BPS": ("2 Provinsi,\n,Jumlah Penduduk (Ribu Jiwa)\n,2022\nBALI,4400.5\nRIAU,6600.5\n", {("BALI", 2022, "population"): 4_400_500, ("RIAU", 2022, "population"): 6_600_500}),
    "a row of dots": ("Provinsi,Tahun 2021 Jumlah Penduduk (Ribu),Rasio,Laju\nBali,4300.5,1,2\nPapua Tengah,...,...,...\n", {("Bali", 2021, "population"): 4_300_500}),
    "rows by sex": ("kabupaten,jenis_kelamin,tahun,kasus campak\nUtara,LAKI-LAKI,2020,3\nUtara,PEREMPUAN,2020,4\nUtara,LAKI-LAKI,2021,9\n", {("Utara", 2020, "cases"): 7}),
    "rows by sex, with a total": ("location,sex,year,measles cases\nX,M,2020,3\nX,F,2020,4\nX,Total,2020,8\n", {("X", 2020, "cases"): 8}),
    "columns by sex": ("Provinsi,Tahun,Kasus Campak,\n,,L,P\nBali,2020,3,4\n", {("Bali", 2020, "cases"): 7}),
    "sub-districts": ("Kabupaten,Kecamatan,Tahun,Kasus Campak\nSleman,Depok,2020,3\n,Mlati,2020,4\n", {("Depok", 2020, "cases"): 3, ("Mlati", 2020, "cases"): 4, ("Kabupaten Sleman", 2020, "cases"): 7}),
    "DHIS2": (lines("Data,Period,Organisation unit,Value", (f"{d} cases,2022{m:02},X,{n}" for m, n in enumerate(UNEVEN, 1) for d in ("Measles", "Cholera"))), {("X", 2022, "cases"): 50}),
    "ECDC": ("HealthTopic,Population,Indicator,Unit,Time,RegionCode,RegionName,NumValue\nMeasles,All cases,Reported cases,N,2019,FR,France,26.000000000\nMeasles,All cases,Notification rate,N/1000000,2019,FR,France,3.5\nLegionnaires' disease,All cases,Reported cases,N,2019,FR,France,9.000000000\n", {("FRA", 2019, "cases"): 26}),
    "UNICEF": ("REF_AREA,INDICATOR,AGE,TIME_PERIOD,OBS_VALUE\nNPL,IM_MCV1,M12T23,2020,87\nNPL,IM_BCG,M12T23,2020,92\n", {("NPL", 2020, "mcv1"): 87}),
    "UN portal": ("IndicatorName,Iso3,Time,Variant,Sex,Age,Value\nTotal population by sex,NPL,2030,Median,Both sexes,Total,31000000\nTotal population by sex,NPL,2030,High,Both sexes,Total,33000000\nTotal population by sex,NPL,2030,Median,Male,Total,15000000\n", {("NPL", 2030, "population"): 31e6}),
    "UN projections": ("ISO3_code,Location,Time,TPopulation1Jan,TPopulation1July,CBR\nNPL,Nepal,2030,30000.5,30100.5,17.5\n", {("NPL", 2030, "population"): 30_100_500, ("NPL", 2030, "birth_rate"): 17.5}),
    "Gapminder": ("geo,name,time,Population\nnpl,Nepal,2020,29.3M\n", {("NPL", 2020, "population"): 29.3e6}),
    "long headers": ('Entity,Year,Death rate - Sex: all - Age: all - Variant: estimates,"Measles Cases (Someone, 2019)"\nNepal,2006,7.5,80\n', {("NPL", 2006, "death_rate"): 7.5, ("NPL", 2006, "cases"): 80}),
    "coded observatory": ("GHO,PUBLISHSTATE,YEAR,REGION,COUNTRY,Display Value,Numeric\nWHS3_62,PUBLISHED,2015,SEAR,NPL,1 599,1599\n", {("NPL", 2015, "cases"): 1599}),
    "year and month": (lines("period,location,measles,population", (f"2020-{m:02},X,{n},9000" for m, n in enumerate(UNEVEN, 1))), {("X", 2020, "cases"): 50, ("X", 2020, "population"): 9000}),
    "ISO weeks": (lines("period,location,measles", (f"2023W{w:02},X,{w % 2}" for w in range(1, 53))), {("X", 2023, "cases"): 26}),
    "week 53 for week 7": (lines("location,year,week,measles", (f"X,2020,{w},1" for w in range(1, 54) if w != 7)), {}),
    "first days of months": (lines("date,location,measles", (f"1/{m}/2020,X,{n}" for m, n in enumerate(UNEVEN, 1))), {("X", 2020, "cases"): 50}),
    "the same, month first": (lines("date,location,measles", (f"{m}/1/2020,X,{n}" for m, n in enumerate(UNEVEN, 1))), {("X", 2020, "cases"): 50}),
    "days": (lines("date,location,measles", (f"{date(2021, 1, 1) + timedelta(d)},X,{d % 2}" for d in range(365))), {("X", 2021, "cases"): 182}),
    "years as dates": ("date,location,measles\n2019,X,1\n2020,X,2\n", {("X", 2019, "cases"): 1, ("X", 2020, "cases"): 2}),
    "ends of years": ("date,location,measles\n2019-12-31,X,1\n2020-12-31,X,2\n", {("X", 2019, "cases"): 1, ("X", 2020, "cases"): 2}),
    "footnotes": ("Provinsi,Tahun,Kasus Campak\nBali¹,2020*,12*\nRiau 1),2020,13 (a)\nAceh,2020,14²\n", {("Bali", 2020, "cases"): 12, ("Riau", 2020, "cases"): 13, ("Aceh", 2020, "cases"): 14}),
    "a side table": ("country,year,measles,,year,population\nChad,2001,5,,2001,900000\nMali,2001,6,,2002,910000\n", {("TCD", 2001, "cases"): 5, ("MLI", 2001, "cases"): 6}),
    "a side table with no gap": ("country,year,measles,year,population\nChad,2001,5,2005,900000\n", {("TCD", 2001, "cases"): 5}),
    "a spacer column": ("country,year,measles,,population\nChad,2001,5,,900000\n", {("TCD", 2001, "cases"): 5, ("TCD", 2001, "population"): 900_000}),
    "totals named as running": (lines("location,year,month,cumulative measles cases", (f"X,2020,{m},{m * m}" for m in range(1, 13))), {("X", 2020, "cases"): 144}),
    "campaign coverage": ("vaccine,country,year,age_first,age_last,target,coverage\nMeasles,Chad,2004,1,4,1000,0.5\n", {}),
    "spellings": ("kabupaten,tahun,kasus campak,penduduk\nKABUPATEN BOGOR,2020,5,\nBogor,2020,,5400000\nKota Bogor,2020,1,\nKab. Utara,2020,2,\nUtara,2020,,9000\n", {("KABUPATEN BOGOR", 2020, "cases"): 5, ("KABUPATEN BOGOR", 2020, "population"): 5.4e6, ("Kota Bogor", 2020, "cases"): 1, ("Kab. Utara", 2020, "cases"): 2, ("Kab. Utara", 2020, "population"): 9000}),
    "codes tell a city from a regency": ("kode_kabupaten_kota,nama_kabupaten_kota,tahun,kasus campak\n3201,Bogor,2020,5\n3271,Bogor,2020,1\n", {("Bogor", 2020, "cases"): 5, ("Kota Bogor", 2020, "cases"): 1}),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    text, expected = LAYOUTS[name]
    assert values(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("location,year,cases\nX,2020,5\n", "measles is assumed"),
        (LAYOUTS["week 53 for week 7"][0], "lacks week 7"),
        (LAYOUTS["a side table"][0], "second table"),
        (LAYOUTS["rows by sex"][0], "lack one row for each sex: Utara 2021"),
        (lines("location,year,month,measles", (f"X,2020,{m},{m * m}" for m in range(1, 13))), "--running-totals"),
        ("Provinsi,Tahun,Kasus\nJawa Barrat,2020,5\n", "If it means Jawa Barat"),
        ("Provinsi,Tahun,Persentase Balita yang Pernah Diimunisasi Campak\nBali,2020,70\n", "not first-dose coverage"),
    ],
)
def test_doubt_is_told(text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize("name", ["kasus_dbd.csv", "Jumlah Kasus Pneumonia 2020.csv", "demam-berdarah.csv"])
def test_a_name_that_names_another_disease_stops_the_read(name):
    with pytest.raises(InputError, match="not a measles"):
        read("Provinsi,Tahun,Jumlah Kasus\nBali,2020,5\n", name, measure="cases")
    assert values(read("Provinsi,Tahun,Kasus Campak\nBali,2020,5\n", name)) == {("Bali", 2020, "cases"): 5}


def test_campaign_coverage_is_not_routine_coverage():
    assert read(LAYOUTS["campaign coverage"][0]).campaigns.iloc[0, 3:].tolist() == [1, 5, 500]
    with pytest.raises(InputError, match="about campaigns"):
        read("Cakupan kampanye MR 2018\nProvinsi,Cakupan\nBali,90\n")


@pytest.mark.parametrize("disease", ["Measles", "Rubella"])
def test_whos_older_monthly_workbook(disease):
    place = ["SEAR", "IDN", "Indonesia"]
    rows = [["Region", "ISO3", "Country", "Year", *MONTHS], [*place, 2018, *UNEVEN], [*place, 2019, 7, 8, *[0] * 10]]
    path = workbook("who.xlsx", **{"Read Me": [[disease]], "WEB": rows})
    if disease == "Rubella":
        with pytest.raises(InputError, match="Rubella"):
            load([path])
        return
    assert load([path]).location("IDN").cases[2018] == 5300
    own = load([path], bundled=False, series=["provisional"])
    assert own.location("IDN").cases.to_dict() == {2018: 50}
    assert own.monthly.query("year == 2019")["provisional_cases"].tolist() == [7, 8]


def test_what_the_user_says_beats_every_guess():
    text = "Laporan\nx,y\nTahun,th,Nama,wil,Penyakit,Jumlah Kasus,n\n1999,2020,a,Utara,campak,900,5\n1999,2020,b,Utara,DBD,900,7\n"
    said = {"column": {"th": "year", "wil": "location", "#7": "cases"}, "rows": "Penyakit=Campak", "header_row": 3}
    assert values(read(text, "dbd.csv", **said)) == {("Utara", 2020, "cases"): 5}
    with pytest.raises(InputError, match="No table has the column absent"):
        read("location,year,cases\nX,2020,5\n", column="absent=cases")
    with pytest.raises(InputError, match="It holds campak, DBD"):
        read(text, **said | {"rows": "Penyakit=Polio"})


def test_hints_per_file_pattern(campak):
    Path("in").mkdir()
    for year, last in ((2020, 40), (2021, 50)):
        workbook(f"in/lap_{year}.xlsx", Lain=[["x"]], Rekap=[["wil", "bln", "jml"], ["X", 11, 30], ["X", 12, last]])
    Path("campak.toml").write_text(
        'data = "in"\nbundled = false\n[files."lap_*.xlsx"]\nsheet = "Rekap"\nyear_from_name = true\n'
        'running_totals = true\ncolumn = { wil = "location", jml = "cases" }\n'
    )
    assert campak("data").table["cases"].tolist() == [40, 50]
    assert campak("data", "--monthly").table["cases"].tolist() == [10, 20]
    explained = campak("data", "--explain").out
    assert '"jml": cases (official), as you said' in explained and "2021, from the file's name" in explained


def test_measure_names_an_unknown_column():
    assert values(read("location,year,xyz\nX,2020,70\n", measure="mcv2")) == {("X", 2020, "mcv2"): 70}


PATIENTS = lines(
    "Nama,NIK,Tgl Sakit,Umur,JK,Kabupaten,Hasil IgM",
    ["Rahasia A,9911,13/01/2024,2,L,Sleman,Positif", "Rahasia B,9922,02/03/2024,3,P,Sleman,Positif",
     "Rahasia C,9933,20/03/2024,1,P,Bantul,Negatif", "Rahasia D,9944,Rahasia,1,P,Sleman,Positif"],
)  # fmt: skip


@pytest.mark.parametrize(
    ("text", "line", "answers"),
    [
        ("wil;th;kss;cak\nUtara;2022;41;88,5\nUtara;2023;57;90,1\n", '--column "wil=MEANING" --column "th=year" --column "kss=MEANING" --column "cak=MEANING"', "location cases mcv1"),
        ('a;"b $(c)";d"e\nRiau;2022;41\nBali;2023;57\n', '--column "a=location" --column "#2=year" --column "#3=MEANING"', "cases"),
        ("kapan,berapa\n2020-01-31,4\n2020-02-29,3\n", '--place NAME --column "kapan=MEANING" --column "berapa=MEANING"', "Utara date cases"),
        ("Provinsi,Jan,Feb,Mar\nBali,4,1,2\n", "--year YEAR --measure MEANING", "2024 cases"),
        ("Provinsi,Jumlah Kasus\nBali,4\n", "--year YEAR", "2024"),
        ("Tahun;warga_desa\n2020;15100\n2021;15300\n", '--place NAME --column "warga_desa=MEANING"', "Utara population"),
        ("zone,year,rg_case,attack\nA,2024,4,0.02\nB,2024,9,0.05\n", '--column "zone=MEANING" --column "rg_case=MEANING" --column "attack=MEANING"', "location cases ignore"),
        (PATIENTS, '--column "Tgl Sakit=date" --rows "Hasil IgM=positif" --measure MEANING', "lab_confirmed"),
    ],
)  # fmt: skip
def test_the_line_has_blanks_for_all_that_the_cells_do_not_show(campak, text, line, answers):
    Path("t.csv").write_text(text, encoding="utf-8")
    command = "data", "--data", "t.csv", "--no-bundled"
    refused = campak(*command)
    assert refused.code == 2 and refused.err.splitlines()[-1] == f"  {line}"
    assert campak(*command, *shlex.split(line)).code == 2
    for answer in answers.split():
        line = re.sub("MEANING|NAME|YEAR", answer, line, count=1)
    filled_in = (*command, *shlex.split(line))
    assert len(campak(*filled_in).table) + len(campak(*filled_in, "--monthly").table)


def test_a_line_list_is_counted_and_no_patient_shows(campak):
    Path("t.csv").write_text(PATIENTS, encoding="utf-8")
    told = "--data", "t.csv", "--column", "Tgl Sakit=date", "--rows", "Hasil IgM=Positif", "--measure", "lab_confirmed"
    counted = campak("data", *told, "--monthly").table
    assert counted[["location", "month", "lab_confirmed"]].to_numpy().tolist() == [
        ["Sleman", 1, 1],
        ["Sleman", 2, 0],
        ["Sleman", 3, 1],
    ]
    results = [
        campak("data", *flags) for flags in (told[:2], told, (*told, "--explain"), (*told[:4], "--rows", "Nama=x"))
    ]
    stored = load(["t.csv"], hints=Hints(column="Tgl Sakit=date", rows="all")).csv()
    shown = "".join([*(result.out + result.err for result in results), *stored.values()])
    assert "line list" in results[0].err and "Rahasia" not in shown and "13/01" not in shown


def test_a_header_with_a_column_too_many_is_not_called_cut_off():
    text = "Entity,Year,Year,MCV1\nNepal,2008,70\nNepal,2009,71"
    with pytest.raises(InputError, match="more columns than any row"):
        read(text)
    assert values(read(text, column="#3=mcv1"))["NPL", 2009, "mcv1"] == 71


def test_a_bad_cell_stops_only_its_own_location():
    Path("t.csv").write_text("location,year,cases\nIDN,2020,5\nTCD,2020,many\nMLI,2020,1\nMLI,2020,2\n")
    dataset = load(["t.csv"], bundled=False, locations=["IDN"])
    assert dataset.yearly["cases"].tolist() == [5] and "2 other places" in " ".join(dataset.notes)
    with pytest.raises(InputError, match="many"):
        load(["t.csv"], locations=["Chad"])


def ods(repeats=1):
    def row(*cells, times=1):
        text = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>' for c in cells
        )
        return f'<table:table-row table:number-rows-repeated="{times}">{text}</table:table-row>'

    rows = row("location", "year", "cases") + row("X", 2020, 5, times=repeats)
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>',
        )
    return "t.ods"


def test_xls_and_ods():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for at, cell in enumerate(["location", "year", "cases", "X", 2020, 5]):
        sheet.write(*divmod(at, 3), cell)
    book.save(content)
    Path("t.xls").write_bytes(content.getvalue())
    for path in ("t.xls", ods()):
        assert values(load([path], bundled=False)) == {("X", 2020, "cases"): 5}
    with pytest.raises(InputError, match="limit"):
        load([ods(10**9)])
    Path("t.xls").write_bytes(content.getvalue()[:700])
    with pytest.raises(InputError, match="damaged"):
        load(["t.xls"])


HINTS = [{}, {}, {}, {"add_up": True}, {"places_in_columns": True, "measure": "cases"}, {"header_row": 0, "year": 2020}]


def test_mutated_tables_give_a_result_or_a_clear_error():
    rng, texts, outcomes = (
        random.Random(1),
        [text for text, _ in LAYOUTS.values() if len(text) < 600] + [PATIENTS, VILLAGES, BIRTHS, BY_AGE, TWO_ROWS],
        set(),
    )
    odd = [
        "",
        "-",
        "0",
        "-1",
        "1e99",
        "2020",
        "2020-13",
        "Total",
        "parent",
        "date",
        "month",
        "sex",
        "Bali",
        '"',
        "9" * 40,
        "(",
        "²",
    ]
    for _ in range(int(os.environ.get("CAMPAK_FUZZ", 250))):
        rows = [line.split(",") for line in rng.choice(texts).splitlines()]
        for _ in range(rng.randint(1, 3)):
            row, other = rng.choice(rows), rng.choice(rows)
            at = rng.randrange(len(row))
            match rng.randrange(4):
                case 0:
                    row[at] = rng.choice(odd)
                case 1:
                    row[at] = rng.choice(other)
                case 2:
                    row.insert(at, rng.choice(odd))
                case 3:
                    rows.insert(rng.randrange(len(rows)), list(row))
        try:
            outcomes.add(bool(read("\n".join(map(",".join, rows)) + "\n", **rng.choice(HINTS)).csv()))
        except InputError as error:
            outcomes.add(False)
            assert str(error).strip().endswith((".", '"')) or "\n  --" in str(error)
    assert outcomes == {True, False}


def test_answers_with_headers_serve_the_next_file_of_that_layout(campak):
    Path("in").mkdir()
    Path("in/jan.csv").write_text("wil,bln,kss\nX,1,4\n")
    Path("in/feb.csv").write_text("Laporan 2025\nWil,Bln,Kss\nX,2,6\n")
    answers = 'headers = ["wil", "bln", "kss"]\nyear = 2024\ncolumn = { wil = "location", kss = "cases" }\n'
    Path("campak.toml").write_text(f'data = "in"\nbundled = false\n[files."jan.csv"]\n{answers}')
    result = campak("data", "--monthly")
    assert result.table[["year", "cases"]].to_numpy().tolist() == [[2024, 4], [2025, 6]]
    assert "has the headers of jan.csv" in result.err
    Path("in/jan.csv").unlink()
    Path("in/mar.csv").write_text("wil,bln,kss\nX,3,6\n")
    assert campak("data").err.endswith("--year YEAR\n")
