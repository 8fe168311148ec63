"""The publishers' own files, where CAMPAK_TEST_DATA has them."""

import csv
import re
import shlex

import pandas as pd
import pytest

from data import Hints, InputError, load
from estimators import fit
from tests.own_models import SIR


@pytest.mark.parametrize(
    ("file", "location", "year", "measure", "value"),
    [
        ("gho_measles_cases.csv", "IDN", 2017, "cases", 9035),
        ("gho_mcv1.csv", "IDN", 2021, "mcv1", 72),
        ("who_portal_cases_long.xlsx", "IDN", 2023, "cases", 18063),
        ("who_portal_cases_wide.csv", "IDN", 2009, "cases", 20818),
        ("who_portal_coverage_mcv1.csv", "IDN", 2023, "mcv1", 82),
        ("who_portal_coverage_india.xlsx", "IND", 2025, "mcv1", 98),
        ("unicef_wuenic.xlsx", "IDN", 2022, "mcv2", 71),
        ("owid_measles_cases.csv", "IDN", 2022, "cases", 7704),
        ("worldbank_population.csv", "IDN", 2020, "population", 271857970),
        ("worldbank_databank.csv", "IDN", 1960, "birth_rate", 44.461),
        ("provinces_monthly_2019.csv", "Aceh", 2019, "cases", 972),
        ("bps_north_sumatra_2020.csv", "Medan", 2020, "cases", 28),
        ("who_monthly_provisional.xlsx", "IDN", 2016, "cases", 1633),
    ],
)
def test_value(real_data, file, location, year, measure, value):
    options = {"hints": Hints(year=2019, measure="cases"), "series": ["provisional"] if "provisional" in file else []}
    dataset = load([real_data / "downloads" / file], bundled=False, **options)
    assert dataset.location(location).yearly.at[year, measure] == value


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("gho_polio_cases.csv", "poliomyelitis"),
        ("who_portal_incidence_wide.xlsx", "not counts"),
    ],
)
def test_refusal(real_data, file, reason):
    with pytest.raises(InputError, match=reason):
        load([real_data / "downloads" / file])


def test_totals(real_data, indonesia):
    assert load([real_data / "downloads/bps_north_sumatra_2020.csv"], bundled=False).yearly["cases"].sum() == 162
    assert (
        load([real_data / "downloads/who_campaigns.csv"], bundled=False)
        .location("IDN")
        .campaigns.equals(indonesia.campaigns[1:].reset_index(drop=True))
    )


@pytest.mark.parametrize(("name", "files"), [("offices", "."), ("recaps", "(?!year_and_week)")])
def test_the_offices_files_give_their_right_answers(campak, real_data, name, files):
    """The answers for `year_and_week` go by ISO weeks, and Indonesia's run from Sunday."""
    folder = real_data / name
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        cases = [case for case in rows if re.match(files, case["file"])]
    assert cases
    for case in cases:
        flags = [*shlex.split(case["flags"]), *(["--monthly"] if case["month"] else [])]
        result = campak("data", "--data", folder / case["file"], *flags)
        if case["expected"] in ("warned", "refused"):
            assert result.code == (0 if case["expected"] == "warned" else 2), case
            assert re.search(case["column"], result.err, re.DOTALL), case
            continue
        table = result.table
        rows = table[table["year"] == int(case["year"])]
        rows = rows[rows["location"] == case["location"]] if case["location"] else rows
        rows = rows[rows["month"] == int(case["month"])] if case["month"] else rows
        found = rows[case["column"]].dropna().tolist() if case["column"] in rows else []
        found = found if case["location"] else found[:1]  # an answer without a place is for the first row
        assert found == ([] if case["expected"] == "empty" else [float(case["expected"])]), case


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ({}, [1.66923, 0.44345]),
        ({"free": "beta"}, [1.70550]),
        ({"free": ["beta=0:1.6", "gamma"]}, [1.6, 0.42866]),
        ({"loss": "poisson"}, [1.68943, 0.47612]),
        ({"loss": "log"}, [1.77585, 0.60179]),
    ],
)
def test_the_boarding_school_s_fits(real_data, choices, expected):
    table = pd.read_csv(real_data / "fits/boarding_school.csv")
    result = fit(SIR, table, **{"free": ["beta", "gamma"]} | choices).result
    assert [result.params[name].value for name in result.var_names] == pytest.approx(expected, abs=1e-5)
    if not choices:
        beta, gamma = result.params["beta"], result.params["gamma"]
        assert (beta.stderr, gamma.stderr) == pytest.approx((0.02571, 0.01557), abs=1e-5)
        assert beta.correl["gamma"] == pytest.approx(0.377, abs=1e-3)


def test_the_svir_table_s_fit(real_data):
    fitted = fit("svir", pd.read_csv(real_data / "fits/svir_table.csv"), free=["beta", "alpha", "lambda"])
    assert [estimate.value for estimate in fitted.estimates[:3]] == pytest.approx([1.12, 0.025, 0.2], rel=1e-5)
