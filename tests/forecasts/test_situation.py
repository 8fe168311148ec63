"""What a place has counted, and the paths on which that goes on. No yearly model has a part in these."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import load
from estimators.situation.month_paths import Simulation
from forecasts.report import area_lists, story, watch
from forecasts.situation import assess
from forecasts.study import Study
from tests import offices
from tests.offices import NOVEMBER, PEOPLE, PROVINCE, by_month, by_week, districts_by_month, districts_yearly, quiet
from tests.synthetic import design

pytestmark = pytest.mark.usefixtures("in_december")


def situation_in(folder_or_file, location):
    place = load([folder_or_file], locations=[location]).location(location)
    return assess(Study(place, design(today=offices.TODAY)))


def situation_of(location, *tables):
    with TemporaryDirectory() as folder:
        return situation_in(offices.saved(Path(folder), *tables), location)


def own_row(found):
    return found.own_rows(found.situation).iloc[0]


def alarms(found):
    return " ".join(watch.in_words(watch.alarms_in(watch.Tables(found.situation, found.signals, found.warnings))))


def test_a_place_is_told_in_its_own_kind_of_count():
    suspected = [*quiet(32), 41, 90, 203]
    table = by_month("Lebak", suspected).assign(lab_confirmed=1, discarded=2)
    found = situation_of("Lebak", table)
    row = own_row(found)
    assert {row.series, *found.outlook["series"], *found.warnings["series"]} == {"suspected_cases"}
    assert (row.last_period, row.counted, row.a_year_earlier) == ("2026-11", sum(suspected[24:]), sum(suspected[12:23]))
    assert (row.trend, row.recent, row.before) == ("rising", 334, sum(suspected[-6:-3]))
    assert story.lead(found, found.place.counts)[0].startswith("Cases are rising in Lebak: 334 suspected cases in")


@pytest.mark.parametrize("seed", range(10))
def test_the_months_the_year_and_the_chance_come_from_the_same_paths(seed):
    rng = np.random.default_rng(seed)
    counts, months_ago = rng.integers(1, 400, size=rng.integers(12, 31)).tolist(), seed % 5
    last = NOVEMBER - months_ago
    found = situation_of("Lebak", by_month("Lebak", counts, last, kind="cases"), districts_yearly())
    paths = Simulation(NOVEMBER + 1, seed=1).paths(found.place.counts.months)[:, :6]
    row, (warning,) = own_row(found), found.warnings.itertuples()
    assert found.outlook["median"].between(*np.quantile(paths, [0.498, 0.502], axis=0)).all()

    year = sum(counts[-(11 - months_ago) :]) + paths[:, : months_ago + 1].sum(axis=1)
    assert [row.year_lower_90, row.year_median] == approx(np.quantile(year, [0.05, 0.5]), abs=1.5, rel=0.005)
    assert row.counted <= row.year_lower_90 <= row.year_median <= row.year_upper_90

    course = np.hstack([np.tile(counts[-11:], (len(paths), 1)), paths])
    highest = np.max([course[:, first : first + 12].sum(axis=1) for first in range(6)], axis=0)
    assert warning.probability == approx((highest >= warning.limit).mean(), abs=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_more_cases_in_the_newest_month_raise_the_next_month_and_the_year(seed):
    earlier = quiet(30, seed, mean=3 + 20 * seed)
    each = [situation_of("Lebak", by_month("Lebak", [*earlier, newest])) for newest in (1, 8, 60, 500)]
    assert pd.Series([found.outlook.at[0, "median"] for found in each]).is_monotonic_increasing
    assert pd.Series([own_row(found).year_median for found in each]).is_monotonic_increasing


def test_a_silent_district_is_named_and_its_province_goes_on():
    whole = situation_of(PROVINCE, districts_by_month(), districts_yearly())
    lacking = situation_of(PROVINCE, districts_by_month(silent="Serang"), districts_yearly())
    silent = lacking.situation.query("silent == 1")
    assert silent[["location", "last_period", "trend"]].to_numpy().tolist() == [["Serang", "2026-05", "unknown"]]
    assert "Reports have stopped in Serang (silent since May 2026)." in alarms(lacking)

    unreported = districts_by_month().query("location == 'Serang'")["suspected_cases"][-6:].sum()
    assert own_row(lacking).counted == own_row(whole).counted - unreported
    assert own_row(lacking).reporting_share == approx(1 - PEOPLE["Serang"] / sum(PEOPLE.values()), abs=0.01)
    assert own_row(lacking).year_median == approx(own_row(whole).year_median, rel=0.05)
    medians = [found.own_rows(found.outlook)["median"].tolist() for found in (whole, lacking)]
    assert len(medians[0]) == 6 and medians[1] == approx(medians[0], rel=0.15)
    assert story.so_far(lacking.place.counts).startswith("2026 had at least ")


def test_one_province_does_not_speak_for_the_nation():
    found = situation_of("IDN", districts_by_month(), districts_yearly())
    assert not found.place.counts.is_from_areas and own_row(found).counted == 572
    assert found.situation.set_index("location").at[PROVINCE, "last_period"] == "2026-11"
    (sentence,) = story.who_reported(found.place, has_own_counts=False)
    assert "of the people of Indonesia, in Banten, so they give no total" in sentence


def test_the_list_leads_with_the_outbreak_and_doubts_its_coverage():
    place = situation_of(PROVINCE, districts_by_month(), districts_yearly()).place
    assert (area_lists.most_cases(place).rows[0].name, area_lists.concentration(place).names) == ("Lebak", ["Lebak"])
    (doubt,) = area_lists.coverage_in_doubt(place)
    assert doubt.endswith("cases are many: Lebak (95%).")
    with_low_coverage = situation_of(PROVINCE, districts_by_month(), districts_yearly(first_dose=60)).place
    assert not list(area_lists.coverage_in_doubt(with_low_coverage))


def test_whos_mark_is_no_alarm_for_suspected_cases():
    for kind, is_an_alarm in {"cases": True, "suspected_cases": False}.items():
        found = situation_of("Lebak", by_month("Lebak", quiet(35, mean=30), kind=kind), districts_yearly())
        assert found.warnings["state"].item() == "above" and ("WHO" in alarms(found)) == is_an_alarm


def test_the_weeks_of_a_running_month_raise_a_signal_and_bound_that_month():
    found = situation_of("Lebak", by_week("Lebak", [*quiet(98, mean=1), 52, 75]))  # December has weeks 48 to 52
    december = found.outlook.iloc[0]
    assert (december.year, december.month) == (2026, 12) and 127 <= december.lower_90 < december["median"]
    assert found.signals["week"].tolist() == list(range(38, 50))
    assert found.signals["signal"].tolist() == [0] * 10 + [1, 1]
    assert "Weekly signal in Lebak (75 in week 49" in alarms(found)
    assert found.signals["five_in_four_weeks"].isna().all()


def test_a_health_centre_gets_the_ministrys_rule_and_its_district_their_sum():
    centres = {"Puskesmas Maja": [0] * 17 + [2, 1, 2], "Puskesmas Cibadak": [0, 1] * 10}
    weeks = pd.concat(by_week(name, counts).assign(parent="Lebak") for name, counts in centres.items())
    found = situation_of("Lebak", weeks)
    newest = found.signals.query("week == 49").set_index("location")
    assert newest["recent"].to_dict() == {"Kabupaten Lebak": 3, "Puskesmas Maja": 2, "Puskesmas Cibadak": 1}
    assert newest["five_in_four_weeks"].dropna().to_dict() == {"Puskesmas Maja": 1, "Puskesmas Cibadak": 0}
    assert "Five cases in four weeks in Puskesmas Maja" in alarms(found)


def test_east_javas_real_figures_point_to_madura(real_data):
    place = situation_in(real_data / "outbreaks/east_java_2025.csv", "Jawa Timur").place
    found = area_lists.concentration(place)
    assert {name.split()[-1] for name in found.names} == {"Bangkalan", "Pamekasan", "Sampang", "Sumenep"}
    assert found.share_of_cases == approx(0.57, abs=0.005)
