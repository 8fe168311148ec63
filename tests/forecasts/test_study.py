from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from data import InputError
from forecasts import fits
from forecasts.windows import choose_windows
from tests.synthetic import place, projection, results_of


def test_windows(indonesia):
    def spans(location, **given):
        windows = choose_windows(location, **given)
        return windows.train, windows.validate, windows.origin

    assert spans(indonesia) == ((2009, 2016), (2017, 2018), 2016)
    assert spans(indonesia, train=(2000, 2010)) == ((2000, 2010), (2011, 2012), 2010)
    assert spans(place(first=2015)) == ((2015, 2022), (2023, 2024), 2022)
    assert spans(place(cases=[5] * 16 + [np.nan] + [5] * 8))[2] == 2015


def test_the_validation_fit_is_blind_to_everything_after_it(indonesia):
    changed = indonesia.yearly.copy()
    changed.loc[2017:] = (changed.loc[2017:] * 0.7).round()
    other = replace(
        indonesia,
        yearly=changed,
        campaigns=indonesia.campaigns.query("year < 2017"),
        projection=indonesia.projection * 2,
    )
    one, two = (vars(projection(location, models=("cohort", "svir"))) for location in (indonesia, other))
    for name in ("forecast", "target", "parameters", "compartments"):
        assert one[name].query("origin == 2016").equals(two[name].query("origin == 2016"))
    assert not one["forecast"].equals(two["forecast"])


def test_relative_error_and_the_other_quantities():
    tables = vars(results_of(place(cases=[50] * 17 + [0, 80] + [50] * 6), models=("svir", "baseline")).validation)
    errors = tables["validation"].query("model == 'baseline' and drivers == 'frozen'")["relative_error"].tolist()
    assert errors == approx([np.nan, 30 / 80], nan_ok=True)
    assert tables["checks"].groupby("quantity")["observed"].first().to_dict() == {"doses": 170_000, "population": 1e7}


def test_a_failing_model_does_not_stop_the_others(monkeypatch):
    fit = fits.fit
    monkeypatch.setattr(fits, "fit", lambda model, *a, **k: 1 / 0 if model == "svir" else fit(model, *a, **k))
    results = results_of(place(), models=("cohort", "svir"))
    assert set(results.projection.forecast["model"]) == {"cohort"}
    assert results.projection.fits.statuses["svir", 2024].status == "failed"


def test_missing_demography_names_the_columns_but_baseline_needs_none():
    bare = place(population=np.nan, death_rate=np.nan)
    with pytest.raises(InputError, match="population, death_rate"):
        projection(bare)
    chances = vars(projection(bare, models=("baseline",)))["target"].groupby("criterion")["probability"].count()
    assert chances["zero_cases"] > 0 == chances["under_1_per_million"]


def test_a_missing_projection_is_said(indonesia):
    assert any("No demographic projection after 2024" in note for note in results_of(place()).assumptions)
    assert not any("projection" in note for note in results_of(indonesia, until=2050).assumptions)
