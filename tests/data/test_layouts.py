"""Small made-up tables in the layouts that publishers and offices use, and the ones that must be refused."""

import json
from pathlib import Path

import pytest

from data import Hints, InputError, load
from data.reading.figures.campaign_rounds import age_range

MONTHS = "Jan;Feb;Mar;Apr;Mei;Jun;Jul;Ags;Sep;Okt;Nov;Des"


def read(text, **hints):
    Path("t.csv").write_text(text, encoding="utf-8")
    return load(["t.csv"], bundled=False, hints=Hints(**hints))


def values(dataset):
    return {(row.location, row.year, row.measure): row.value for row in dataset.sources.itertuples()}


LAYOUTS = {
    "observatory": (
        "IndicatorCode,Indicator,Location type,SpatialDimValueCode,Location,Period,Dim1,FactValueNumeric,Value\n"
        "WHS3_62,Measles - number of reported cases,Country,IDN,Indonesia,2020,,12345,12 345\n"
        "WHS3_62,Measles - number of reported cases,WHO region,SEAR,South-East Asia,2020,,99999,99 999\n",
        {("IDN", 2020, "cases"): 12345},
    ),
    "portal, many diseases": (
        "GROUP,CODE,NAME,YEAR,DISEASE,CASES\nCOUNTRIES,IDN,Indonesia,2020,MUMPS,7\nCOUNTRIES,IDN,Indonesia,2020,MEASLES,5\n"
        "GLOBAL,GLOBAL,Global,2020,MEASLES,9\nExported: 2024-28-12,,,,,\n",
        {("IDN", 2020, "cases"): 5},
    ),
    "portal, all vaccines": (
        "CODE,NAME,YEAR,ANTIGEN,COVERAGE_CATEGORY,DOSES,COVERAGE\nIDN,Indonesia,2020,MCV1,ADMIN,400,95.4\n"
        "IDN,Indonesia,2020,MCV1,WUENIC,,82\nIDN,Indonesia,2020,MCV2,ADMIN,300,104\nIDN,Indonesia,2020,RCV1,WUENIC,,9\n",
        {("IDN", 2020, "mcv1"): 82, ("IDN", 2020, "mcv2"): 104},
    ),
    "portal, wide coverage": (
        'Country / Region,Antigen,Data source,2021,2020\nIndonesia,"Measles-containing vaccine, 2nd dose",Administrative coverage,70%,71%\n'
        'Indonesia,"Measles-containing vaccine, 2nd dose",WHO/UNICEF Estimates of National Immunization Coverage,53%,\n',
        {("IDN", 2021, "mcv2"): 53},
    ),
    "wide, counts that look like years": (
        "Country / Region,Disease,2021.00,2020.00\nCôte d'Ivoire,Measles,2011.00,2010.00\nAfrican Region,Measles,8,9\n",
        {("CIV", 2021, "cases"): 2011, ("CIV", 2020, "cases"): 2010},
    ),
    "world bank": (
        '"Data Source","WDI",\n\n"Last Updated Date","2023-07-25",\n\n'
        '"Country Name","Country Code","Indicator Name","Indicator Code","2019","2020",\n'
        '"Korea, Rep.","KOR","Population, total","SP.POP.TOTL","","51000000",\n'
        '"Korea, Rep.","KOR","Population, female","SP.POP.TOTL.FE.IN","1","25000000",\n'
        '"Euro area","EMU","Population, total","SP.POP.TOTL","1","3",\n',
        {("KOR", 2020, "population"): 51_000_000},
    ),
    "databank": (
        'Series Name,Country Name,1999 [YR1999],2000 [YR2000]\n"Death rate, crude (per 1,000 people)",Nepal,..,8.125\n'
        '"Immunization, measles (% of children ages 12-23 months)",Nepal,70,..\n',
        {("NPL", 2000, "death_rate"): 8.125, ("NPL", 1999, "mcv1"): 70},
    ),
    "our world in data": (
        "Entity,Code,Year,Measles - number of reported cases\nAfrica,,2020,9\nIndia,IND,2020,4\nWorld,OWID_WRL,2020,13\n",
        {("IND", 2020, "cases"): 4},
    ),
    "indonesian": (
        "No;Provinsi;Tahun;Jumlah Kasus;Cakupan (%);Jumlah Penduduk (ribu jiwa)\n1;Aceh;2020;6.328;85,5%;5.274,9\n"
        ";INDONESIA;2020;9.999;80;270.203,9\n",
        {("Aceh", 2020, "cases"): 6328, ("Aceh", 2020, "mcv1"): 85.5, ("Aceh", 2020, "population"): 5_274_900},
    ),
    "statistical yearbook": (
        '"Kasus Penyakit di Provinsi Jawa Barat, 2020",,,,\nKabupaten/Kota,Diare,Campak (Suspek),HIV,\n,,,Baru,Kumulatif\n'
        "Kabupaten,,,,\n01  B o g o r,1 000,1 200,1,2\nKota,,,,\n71  Bogor,5,3,-,2\nJawa Barat,1 005,1 203,1,4\nSumber: Dinkes,,,,\n",
        {("Bogor", 2020, "cases"): 1200, ("Kota Bogor", 2020, "cases"): 3},
    ),
    "statistics website": (
        "38 Provinsi,,\n,Jumlah Penduduk Menurut Provinsi (Ribu Jiwa),\n,2021,2022\nBALI,4362.7,-\nINDONESIA,272682.5,275773.8\n",
        {("BALI", 2021, "population"): 4_362_700},
    ),
    "split by sex": (
        "Provinsi,Tahun,Kasus Campak,,\n,,L,P,Total\nBali,2020,3,4,7\n",
        {("Bali", 2020, "cases"): 7},
    ),
    "merged cells": (
        "Provinsi,Tahun,Kasus\nBali,2020,1\n,2021,2\nTotal,,3\n",
        {("Bali", 2020, "cases"): 1, ("Bali", 2021, "cases"): 2},
    ),
    "one name in two provinces": (
        "Provinsi,Kabupaten/Kota,Tahun,Kasus\nJabar,Banjar,2020,1\nKalsel,Banjar,2020,2\n",
        {("Banjar (Jabar)", 2020, "cases"): 1, ("Banjar (Kalsel)", 2020, "cases"): 2},
    ),
    "years in the headers": (
        "Provinsi,Kasus 2020,Kasus 2021\nBali,1,2\n",
        {("Bali", 2020, "cases"): 1, ("Bali", 2021, "cases"): 2},
    ),
    "months in rows, one year short": (
        "Provinsi;Tahun;Bulan;Kasus\n" + "".join(f"Bali;2020;{m};3\n" for m in MONTHS.split(";")) + "Bali;2021;Januari;50\n",
        {("Bali", 2020, "cases"): 36},
    ),
    "months in columns, with a total": (
        f"Kasus campak 2019\nProvinsi;{MONTHS};Jumlah\nBali{';1' * 12};12\nAceh{';1' * 11};;11\n",
        {("Bali", 2019, "cases"): 12},
    ),
    "part years": (
        "location,year,cases\nIDN,2023,5\nIDN,2024 (Jan-Jun),2\nIDN,2099,3\n",
        {("IDN", 2023, "cases"): 5},
    ),
    "fractions, and a rate beside the count": (
        "location,year,cases,cases per million,mcv1\nIDN,2020,5,1.9,0.76\nIDN,2021,6,1.4,1\n",
        {("IDN", 2020, "cases"): 5, ("IDN", 2021, "cases"): 6, ("IDN", 2020, "mcv1"): 76, ("IDN", 2021, "mcv1"): 100},
    ),
    "observatory, coded headers and tags": (
        "GHO (CODE),YEAR (DISPLAY),COUNTRY (CODE),COUNTRY (DISPLAY),Numeric,Value\n#indicator+code,#date+year,#country+code,,,\n"
        "WHS8_110,2020,IDN,Indonesia,76.0,76\n",
        {("IDN", 2020, "mcv1"): 76},
    ),
    "unicef warehouse": (
        "REF_AREA:Geographic area,INDICATOR:Indicator,TIME_PERIOD:Time period,OBS_VALUE:Observation Value\n"
        "IDN: Indonesia,IM_MCV2: Percentage of children who received the second dose,2020,60\n",
        {("IDN", 2020, "mcv2"): 60},
    ),
    "databank, series in columns": (
        'Country Name,Country Code,Time,"Population, total [SP.POP.TOTL]"\nIndonesia,IDN,2020,274000000\n',
        {("IDN", 2020, "population"): 274_000_000},
    ),
    "an office's own codes": (
        "code,location,year,cases\nA1,North,2020,5\nMLI,Mulia,2020,4\n",
        {("North", 2020, "cases"): 5, ("Mulia", 2020, "cases"): 4},
    ),
    "the same row twice": ("location,year,cases\nidn,2020,5\nIndonesia,2020,5\n", {("IDN", 2020, "cases"): 5}),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    text, expected = LAYOUTS[name]
    assert values(read(text)) == expected


REFUSALS = {
    "location,year,cases\nIDN,2020,-5\n": r'row 2, column "cases": -5 is negative',
    "location,year,cases\nIDN,2020,5\nIDN,2020,6\n": r"5 \(t.csv, row 2\) and 6 \(t.csv, row 3\)",
    "location,year,cases\nIDN,2020,5\nIDN,2021,lots\n": r'row 3.*"lots" is not a number',
    "location,year,cases\nIDN,20201,5\n": "is not a year",
    "location,year,cases\nIDN,2020,2.5\n": "not a whole number",
    "location,year,cases\nIDN,2020,1.907\n": "--decimal",
    "location,year,cases,mcv1\nIDN,2020,5,85,5\n": "has 5 cells",
    "location,year,cases,mcv1\nIDN,2020,5,85\nIDN,2021,6": "cut off",
    'location,year,cases\n"IDN,2020,5\nIDN,2021,6\n': "never closed",
    "location,year,mcv1\nIDN,2020,850\n": "too large",
    "location,year,mcv1\nIDN,2020,85\nIDN,2021,0.85\n": "fraction among percentages",
    "location,year,mcv1\nIDN,2020,1\n": "1% or 100%",
    "location,year,birth_rate\nIDN,2020,0.016\n": "per 1,000",
    "location,year,cases,population\nIDN,2020,500000,274814\n": "thousands",
    "location,year,csaes\nIDN,2020,5\n": '--column "csaes=MEANING"',
    "location,cases\nIDN,5\n": 'no "year" column',
    "year,cases\n2020,5\n": 'no "location" column',
    "Provinsi;Tahun;Penduduk (ribu)\nAceh;2020;5.274\n": "--decimal",
    "Provinsi;Tahun;Cakupan\nAceh;2020;85,5\nAceh;2021;85.5\n": "one way",
    f"Provinsi;{MONTHS}\nBali{';1' * 12}\n": "--year YEAR --measure MEANING",
    "Kasus DBD 2020\nProvinsi,Jumlah Kasus\nBali,5\n": "DBD.*not a measles",
    "Kasus campak s.d. Juni 2024\nProvinsi,Jumlah Kasus\nBali,5\n": "part of a year",
    "Insidens campak per 100.000 penduduk\nProvinsi,2020,2021\nBali,5,6\n": "rates",
    "Cakupan imunisasi polio 2020\nProvinsi,Cakupan\nBali,90\n": "polio.*not a measles",
    "Entity,Year,Reported rubella cases\nIndia,2020,4\n": "rubella.*not a measles",
    "Entity,Year,Measles cases per million\nIndia,2020,4\n": "rates",
    "Country,Disease,Denominator,2020,2021\nIndia,Measles,\"per 1,000,000 total population\",4,5\n": "rates",
    "Country,Disease,Year,Incidence rate\nIndia,Measles,2020,4\n": "rates",
    "Country,Year,Sex,Cases\nIndia,2020,Female,4\n": "split by age or sex",
    "<!DOCTYPE html><p>Sign in": "web page",
    '{"value": []}': "empty reply",
    '[{"page": 1, "pages": 2}, []]': "page 1 of 2",
    "location,year,age_from,age_to,doses\nIDN,2020,5,1,100\n": "age_to.*not above age_from",
    "location,year,month,age_from,age_to,doses\nIDN,2020,13,1,5,100\n": "not a month",
    "location,year,age_from,age_to\nIDN,2020,1,5\n": 'without a "doses" column',
}  # fmt: skip


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal_names_file_and_cause(text):
    with pytest.raises(InputError, match=REFUSALS[text]) as error:
        read(text)
    assert "t.csv" in str(error.value)


def test_hints_fill_in_what_a_file_leaves_out():
    assert values(read(f"Provinsi;{MONTHS}\nBali{';1' * 12}\n", year=2019, measure="cases")) == {
        ("Bali", 2019, "cases"): 12
    }
    assert values(read("year,cases\n2020,1.907\n", place="indonesia", decimal="comma")) == {
        ("IDN", 2020, "cases"): 1907
    }
    assert values(read("location,year,mcv1\nIDN,2020,1\n", coverage_unit="percent")) == {("IDN", 2020, "mcv1"): 1}


def test_hints_never_overrule_a_file():
    assert values(read("location,year,cases\nX,2020,5\n", year=1999, place="Y", measure="mcv1")) == {
        ("X", 2020, "cases"): 5
    }
    with pytest.raises(InputError, match="not a measles"):
        read("Polio cases\nCountry,2020,2021\nIndia,1,2\n", measure="cases")


def test_service_reply():
    record = {
        "IndicatorCode": "MCV2",
        "SpatialDimType": "COUNTRY",
        "SpatialDim": "IDN",
        "TimeDim": 2020,
        "NumericValue": 1,
    }
    region = record | {"SpatialDimType": "REGION", "SpatialDim": "AFR"}
    assert values(read(json.dumps({"value": [record, region]}))) == {("IDN", 2020, "mcv2"): 1}


def test_who_campaign_list():
    dataset = read(
        "Summary of activities,,,,,,,\nISO code,Country,Year,Intervention,Start date,Age group,Status,Reached population\n"
        "IDN,Indonesia,2017,MR,8/21/2017,9 M-15 Y,Done,35 000 000\nIDN,Indonesia,2018,MR,Oct-18,9-59 M,Done,1 000\n"
        "IDN,Indonesia,2019,Mumps,2019,1-4 Y,Done,5\nIDN,Indonesia,2020,MR,2020,Adults,Done,5\nIDN,Indonesia,2024,MR,,1-4 Y,Planned,5\n"
    )
    assert dataset.campaigns.to_numpy().tolist() == [["IDN", 2017, 8, 0.75, 16, 35e6], ["IDN", 2018, 10, 0.75, 5, 1000]]
    assert sum("left out 1 round" in note for note in dataset.notes) == 3


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        ("9 M-<15 Y", (0.75, 15)),
        ("6-12 Y", (6, 13)),
        ("<5 Y", (0, 5)),
        ("7 Y", (7, 8)),
        ("9 bulan - 14 tahun", (0.75, 15)),
        ("9-5 Y", None),
        ("15 Y+", None),
    ],
)
def test_age_range(text, ages):
    assert age_range(text) == ages
