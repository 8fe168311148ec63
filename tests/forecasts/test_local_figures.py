"""What a run must make of an office's own figures. All of them are made up."""

from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import load
from data.places.regions import NATION, parts_of, regions
from estimators import fit
from estimators.drivers.lineage import drivers_of
from forecasts.accounting import evidence
from forecasts.accounting.run_account import account_for
from forecasts.evaluation.validation import Validation
from forecasts.fits import fit_models
from forecasts.outputs import TRACK_RECORD
from forecasts.projection import project
from forecasts.report import brief
from forecasts.report.study_results import Results
from forecasts.study import Study
from tests.synthetic import design, words_of

PROVINCES = [regions()[code].name for code in parts_of(NATION)]
OUTBREAK = [210, 850, 2300, 1251, 402]  # from July


class Result(NamedTuple):
    results: Results
    evidence: pd.DataFrame

    @property
    def first_page(self):
        return words_of(brief.first_page(self.results))

    def area(self, name, year=2026):
        areas = self.results.recent.area_rows
        return areas[areas["location"] == name].set_index("year").loc[year]


pytestmark = pytest.mark.usefixtures("in_december")


def dataset_of(header, rows, location):
    with TemporaryDirectory() as folder:
        path = Path(folder, "own.csv")
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return load([path] if rows else [], locations=[location])


def run(header="", rows=(), location="IDN"):
    dataset = dataset_of(header, rows, location)
    place = dataset.location(location)
    asked = design(models=("cohort",), detailed=False, today=date(2026, 12, 15))
    account = account_for(dataset, [place], asked.start)
    study = Study(place, asked, concerns=account.sentences(), own_figures=account.own_figures)
    fits = fit_models(study)
    projection = project(study, fits)
    results = Results(study, Validation(fits, TRACK_RECORD.table()), projection)
    return Result(results, evidence.after(projection.uses, account.observations).series)


@cache
def bundled_alone(location):
    return run(location=location)


def months(place, counts, first=1, year=2026):
    return [(place, year, month, count) for month, count in enumerate(counts, first)]


def paths_of(dataset, *names, until=2028):
    return [fit("cohort", place).sample(place, until, 200, 1).cases for place in dataset.locations(names)]


@pytest.mark.parametrize("column", ["cases", "provisional_cases", "lab_confirmed"])
def test_a_districts_outbreak_sets_its_forecast_and_is_on_its_first_page(column):
    result = run(f"location,year,month,{column}", months("Sampang", OUTBREAK, first=7), "Sampang")
    without = bundled_alone("Sampang")
    row = result.area("Sampang")
    assert row.counted == sum(OUTBREAK) <= row.lower_90 == result.results.main.unchanged[2026].lower_90
    assert result.results.main.unchanged[2027].median > 5 * without.results.main.unchanged[2027].median
    assert "5,000 to" not in result.first_page
    assert "2026 had at least 5,013" in result.first_page and "Sampang (at least 5,013 against 21)" in result.first_page
    assert "Months are missing: January 2026 to June 2026 in Sampang" in result.first_page
    assert "Newer ones would sharpen" not in result.first_page


def test_a_provinces_outbreak_reaches_the_nation():
    result = run("location,year,month,cases", months("Banten", [1201] * 11))
    assert result.results.main.unchanged[2026].lower_90 > result.area("Banten").lower_90 >= 13211
    assert "Banten (at least 13,211 against 254)" in result.first_page and result.area("Banten").far_above == 1
    assert [row.name for row in brief.first_page(result.results).lists[0].rows] == ["Banten"]
    assert result.area("Bali")["median"] == approx(bundled_alone("IDN").area("Bali")["median"], rel=0.3)


def test_each_province_follows_its_own_confirmed_cases():
    monthly = dict.fromkeys(PROVINCES, 13) | {"Banten": 2501}
    rows = [row for name, count in monthly.items() for row in months(name, [count] * 11)]
    result = run("location,year,month,lab_confirmed", rows)
    for name, count in monthly.items():
        assert 11 * count <= result.area(name).lower_90 <= result.area(name)["median"] < 4 * 12 * count
    assert result.results.main.unchanged[2026].lower_90 >= 11 * sum(monthly.values())


def test_provinces_far_below_the_nation_are_a_conflict_on_the_first_page():
    page = run("location,year,mcv1", [(name, 2025, 55) for name in PROVINCES]).first_page
    assert "first-dose coverage 85% in Indonesia in 2025, but 55% in its areas" in page


def test_coverage_above_100_percent_is_warned_of_and_weighed():
    result = run("location,year,mcv1", [("Aceh", year, 112) for year in range(2021, 2026)])
    assert "Coverage is above 100%: first-dose coverage 112% in Aceh in 2025" in result.first_page
    assert result.area("Aceh").susceptible_share_1_to_4 > 2 * result.area("Bali").susceptible_share_1_to_4


def test_a_response_campaign_narrows_that_years_gap_and_puts_off_the_next():
    before = bundled_alone("Aceh").area("Aceh")
    after = run("location,year,month,age_from,age_to,doses", [("Aceh", 2026, 4, 0.75, 5, 340000)], "Aceh").area("Aceh")
    assert after.susceptible_share_1_to_4 < 0.85 * before.susceptible_share_1_to_4
    assert before.campaign_due == 2026 and after.campaign_due > 2027
    assert before.unprotected_cohorts > 1 and (after.unprotected_cohorts, after.years_since_campaign) == (0, 0)


def test_one_good_year_changes_mostly_its_own_cohort():
    def coverage(rows):
        drivers = drivers_of(dataset_of("location,year,mcv1", rows, "Aceh").location("Aceh"), 2026)
        return pd.Series(drivers.mcv1, drivers.years)

    change = coverage([("Aceh", 2025, 93)]) - coverage([])
    assert change[2025] > 0.25 and change[2025] > change[[2023, 2024, 2026]].sum()
    assert change[:60].abs().max() < 0.02


@pytest.mark.parametrize(("header", "figures"), [("doses", (30000,)), ("doses,target", (30000, 66000))])
def test_doses_give_coverage(header, figures):
    result = run(f"location,year,{header}", [("Bali", 2024, *figures)], "Bali")
    assert result.area("Bali").susceptible_under_5 > bundled_alone("Bali").area("Bali").susceptible_under_5 + 10000
    assert result.evidence.query("measure == 'doses'")["used_for"].item().startswith("coverage")


def test_the_gap_at_ages_1_to_4_leaves_out_the_infants():
    row = bundled_alone("Bali").area("Bali")
    assert row.susceptible_share_under_5 == approx(0.2 + 0.8 * row.susceptible_share_1_to_4, abs=0.01)


def test_suspected_cases_inform_the_forecast_at_the_nations_ratio():
    result = run("location,year,to_week,suspected_cases", [("Sampang", 2026, 47, 3000)], "Sampang")
    row = result.area("Sampang")
    (ratio,) = result.results.recent.nowcast["reporting_ratio"]
    assert ratio < 1 and row.suspected == 3000 and row.counted == 0
    assert row["median"] == approx(3000 * ratio * 52 / 47, rel=0.3)


def test_totals_alone_make_a_run_and_are_quoted_as_given():
    rows = [("Banten", 2026, 45, 901), ("Kota Serang", 2026, 30, 1500)]
    result = run("location,year,to_week,lab_confirmed", rows, "Banten")
    assert dataset_of("location,year,to_week,lab_confirmed", rows, "Banten").names == ["Banten"]
    assert result.area("Banten").lower_90 >= result.area("Banten").counted == 1500
    assert "1,500 against 901 for Banten" in result.first_page
    warnings = result.results.projection.situation.warnings
    assert warnings["cases_12_months"].tolist() == [901, 1500] and warnings["last_month"].isna().all()


def test_a_total_and_the_months_after_it_are_counted_together():
    result = run("location,year,month,lab_confirmed", months("IDN", [1204, 1310], first=9))
    assert result.results.recent.nowcast["counted"].item() == 572 + 1204 + 1310


def test_every_path_adds_up_through_three_levels():
    rows = months("Kota Tual", OUTBREAK, first=7) + months("Maluku", [600] * 4) + months("Bali", [3] * 9)
    dataset = dataset_of("location,year,month,cases", rows, "IDN")
    nation = dataset.location("IDN")
    disaggregated = fit("cohort", nation).disaggregated(nation, 2028, 200, 1)
    maluku = disaggregated.within(nation.areas.names.index("Maluku"))
    whole, province, district = paths_of(dataset, "IDN", "Maluku", "Kota Tual")
    assert (whole == disaggregated.cases.sum(axis=2).T).all() and (province == maluku.cases.sum(axis=2).T).all()
    assert (whole >= province).all() and (province >= district).all() and district[:, 0].min() >= sum(OUTBREAK)


def test_an_areas_count_is_not_added_to_a_parent_that_has_counted_it_too():
    province = months("Jawa Timur", [1001] * 11)
    alone, with_district = (
        paths_of(dataset_of("location,year,month,cases", rows, "IDN"), "Jawa Timur")[0][:, 0]
        for rows in (province, province + months("Sampang", [601] * 11))
    )
    assert np.median(with_district) == approx(np.median(alone), rel=0.05)


def test_a_lone_districts_past_outbreaks_raise_it_and_its_province():
    def medians(cases):
        dataset = dataset_of("location,year,cases", [("Sampang", year, cases) for year in (2023, 2024, 2025)], "IDN")
        return np.array([np.median(paths[:, 0]) for paths in paths_of(dataset, "Sampang", "Jawa Timur")])

    assert (medians(4000) > [10, 1.2] * medians(20)).all()


def test_parts_above_their_whole_and_unused_figures_are_told():
    rows = [("Bali", 2025, 50000, ""), ("Bali", 2026, 10, 3), ("Nepal", 2024, 7, "")]
    result = run("location,year,cases,measles_deaths", rows)
    assert "cases in 2025, 50,000 against 36,590 for Indonesia" in result.first_page
    unused = result.evidence[
        (result.evidence["unused_because"] != "") & result.evidence["source"].str.endswith("own.csv")
    ]
    assert set(zip(unused["location"], unused["measure"], unused["first"], strict=True)) == {
        ("Bali", "cases", "2026"),
        ("Bali", "measles_deaths", "2026"),
        ("NPL", "cases", "2024"),
    }
    assert result.first_page.count("Some of your figures were not used") == 3
