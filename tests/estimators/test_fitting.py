import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from benchmarks.simulated import by_name, svir_cases
from data import InputError
from estimators import analyze, fit, simulate
from estimators.calibration.conditions import conditions
from estimators.definition import UNITS_PER_YEAR
from estimators.drivers.lineage import drivers_of
from estimators.models import MODELS
from forecasts import backtest
from forecasts.quantiles import LEVELS
from tests.synthetic import place, save, yearly


def test_svir_recovers_known_parameters():
    found = by_name(fit("svir", place(first=2009, last=2018, cases=svir_cases(1.15, 5000).round())))
    assert found["beta"].value == approx(1.15, rel=1e-3) and found["I(0)"].value == approx(5000, rel=1e-3)
    assert found["beta"].lower < found["beta"].value < found["beta"].upper
    assert [found[name].source for name in ("beta", "theta", "alpha", "sigma")] == ["fitted", "data", "data", "fixed"]


def test_svir_intervals_cover_the_truth_about_as_often_as_they_claim():
    rng, truth, covered, held = np.random.default_rng(5), svir_cases(1.15, 5000), [], []
    for seed in range(60):
        noisy = place(first=2009, last=2018, cases=(truth * rng.lognormal(0, 0.3, 10)).round())
        fitted = fit("svir", noisy, origin=2016, seed=seed, replicates=100)
        covered.append(by_name(fitted)["beta"].lower < 1.15 < by_name(fitted)["beta"].upper)
        low, high = fitted.sample(noisy.as_of(2016), 2017, 500, seed).quantiles([0.05, 0.95])[:, 0]
        held.append(low <= noisy.cases[2017] <= high)
    assert 0.78 <= np.mean(covered) <= 0.98 and 0.78 <= np.mean(held) <= 0.98


def test_outbreak_model_recovers_known_parameters():
    """Cases come from SciPy, in days, and the model is fitted in years."""
    births, deaths, susceptible, infectious = 2e5 / 365.25, 0.007 / 365.25, 8e5, 900.0
    v, beta = births * (0.84 * 0.85 + 0.16 * 0.93 * 0.7) / susceptible, 1.05 / 8 / susceptible

    def change(_, y):
        S, E, I, _ = y
        new = beta * S * I
        return [births - new - (v + deaths) * S, new - (deaths + 1 / 10) * E, E / 10 - (deaths + 1 / 8) * I, new]

    days = 365.25 * np.arange(16)
    total = solve_ivp(
        change, days[[0, -1]], [susceptible, infectious * 10 / 8, infectious, 0], t_eval=days, rtol=1e-9
    ).y[3]
    found = by_name(fit("seir-support", place(first=2005, last=2019, cases=(0.2 * np.diff(total)).round())))
    assert found["reporting"].value == approx(0.2, rel=0.02)
    assert found["beta"].value == approx(beta * 365.25, rel=0.02)


def test_time_units_do_not_matter():
    """With these settings the two models are one system, in days and in years."""
    location, point = place(), np.array([[0.4, 0.6, 0.7, 0.7]])
    courses = [
        replace(fit(name, location, first=2017, replicates=2), best=point[0]).trajectory(location, 2030)["cases"]
        for name in ("seiv", "seir-support")
    ]
    assert courses[0].tolist() == approx(courses[1].tolist(), rel=1e-2)


def test_age_groups_come_from_the_data_or_from_the_rates(indonesia):
    model = MODELS["sir-age"]
    known = conditions(model, indonesia, drivers_of(indonesia, 2016), 2009, 2016)
    derived = conditions(model, replace(indonesia, ages=indonesia.ages[:0]), drivers_of(indonesia, 2016), 2009, 2016)
    assert known.age_groups == approx(tuple(indonesia.ages.loc[2009]), rel=1e-3)
    assert derived.age_groups == approx(known.age_groups, rel=0.2)
    assert known.births * UNITS_PER_YEAR["week"] == approx(4.8e6, rel=0.03)


def test_svir_on_indonesia(indonesia):
    course = fit("svir", indonesia, first=2009, origin=2016).trajectory(indonesia.as_of(2016), 2030)["cases"]
    assert course[[2017, 2018, 2023, 2030]].tolist() == approx([7100, 5860, 1900, 280], rel=0.02)


@pytest.mark.parametrize("name", MODELS)
def test_no_fitted_interval_has_zero_width_and_trouble_is_flagged(name):
    fitted = fit(name, place(first=2015, cases=0), replicates=20)
    rows = [row for row in fitted.estimates if row.source == "fitted" and not row.note.startswith("follows")]
    assert all(row.lower < row.upper for row in rows)
    assert any("bound" in row.note or "not pinned" in row.note for row in rows)
    assert fitted.sample(place(), 2026, 200, 0).quantiles([0.5]).max() == 0


def test_a_bad_fit_says_so():
    assert "misses" in fit("svir", place(first=2015, cases=[10, 9000] * 5)).misfit


def test_too_few_years():
    with pytest.raises(InputError, match="needs 6 years"):
        fit("seiv", place(first=2020))


def test_the_manual_s_fuller_model(campak, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "fitting.md").read_text(encoding="utf-8")
    namespace = {}
    exec(re.search(r"## A model that follows the data.*?```python\n(.*?)```", manual, re.DOTALL)[1], namespace)
    monkeypatch.setitem(MODELS, "sir", namespace["MODEL"])
    p = MODELS["sir"].preset().parameters
    assert analyze("sir").r0 == approx(p["beta"] * (1 - p["p"]) / (p["gamma"] + p["mu"]))
    assert simulate("sir", 3000).iloc[-1, 1:].tolist() == approx(list(analyze("sir").equilibria[-1].state.values()))
    result = campak(
        "run", "--no-prefect", "--no-bundled", "--data", save("t.csv", yearly(first=2014)), "--model", "sir"
    )
    assert result.code == 0 and "Somewhere,sir,2024,continue,2030" in Path("results/latest/forecast.csv").read_text()


def test_a_refit_starts_near_the_last_count_and_widens():
    def bands(last):
        location = place(cases=[1000] * 24 + [last])
        return (
            fit("svir", location, replicates=0, recent=True)
            .sample(location, 2030, 2000, 1)
            .quantiles([0.05, 0.5, 0.95])
        )

    low, median, high = bands(20_000)
    assert 8000 < median[0] < 30_000 and bands(50)[1, 0] < 150
    assert (high / low)[-1] > (high / low)[0]


def test_the_current_fit_is_the_one_that_is_backtested(indonesia):
    current = (
        fit("svir", indonesia, recent=True).sample(indonesia.as_of(2025), 2026, 1000, 2030).quantiles(LEVELS)[:, 0]
    )
    assert backtest(indonesia, ["svir"], [2025], 1).quantiles["value"].tolist() == current.tolist()


def test_a_refit_that_still_fits_badly_says_so():
    assert "misses each next year" in fit("svir", place(cases=[5, 9000] * 12 + [5]), recent=True).misfit
