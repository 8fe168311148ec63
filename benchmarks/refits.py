"""Choose the window of the published models' refits, and how they carry their misfit, outside the benchmark.

python -m benchmarks.refits FOLDER [--write]
"""

import argparse

import numpy as np
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.common import ORIGINS, add_write_flag, countries_to_learn_from, group, show_learnt
from estimators import fit
from estimators.calibration import misfit
from estimators.models import MODELS
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

Z = student.ppf(LEVELS, misfit.FREEDOM)[:, None]
BOUNDS = {
    "carry": (0, 1),
    "fading": (0, 1),
    "of_changes": (0, 3),
    "of_noise": (0, 3),
    "least": (0, 3),
    "widening": (0, 1),
    "calming": (0, 1),
}
START = dict.fromkeys(BOUNDS, 0.5) | {"calming": 0.1}


def problems(places):
    """Each country gives every third origin."""
    for at, place in enumerate(places):
        for origin in ORIGINS[at % 3 :: 3]:
            years = np.arange(origin + 1, origin + 6)
            known = place.as_of(origin)
            observed = place.cases.reindex(years).to_numpy()
            for model in MODELS:
                try:
                    fitted = fit(model, known, origin=origin, replicates=0, recent=True)
                    flat = fit("baseline", known, origin=origin).sample(known, years[-1], 1, 0).quantiles(LEVELS)
                except ValueError:
                    continue
                futures = known, place.without_cases_after(origin)
                curves = [np.log1p(fitted.trajectory(future, years[-1])["cases"].to_numpy()[-5:]) for future in futures]
                if np.isfinite(curves).all():
                    yield fitted.carried, curves, years, observed, np.nansum(interval_score(flat, observed))


def score(cases, c, recorded=False):
    medians = np.concatenate([m.median(curves[recorded], years, c) for m, curves, years, _, _ in cases])
    widths = np.concatenate(
        [m.deviation(c) * np.sqrt(1 + c.widening * (years - m.year - 1)) for m, _, years, _, _ in cases]
    )
    quantiles = np.expm1((medians + widths * Z).clip(0))
    observed = np.concatenate([case[3] for case in cases])
    return np.nansum(interval_score(quantiles, observed)) / sum(case[4] for case in cases)


def learn(cases):
    def loss(point):
        return score(cases, misfit.Carrying(**dict(zip(BOUNDS, point, strict=True))))

    found = minimize(loss, list(START.values()), bounds=list(BOUNDS.values()), tol=1e-5)
    return dict(zip(BOUNDS, found.x.round(2).tolist(), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    add_write_flag(parser)
    arguments = parser.parse_args()
    everywhere = countries_to_learn_from(arguments.folder)
    places = [place for place in everywhere if group(place) == "other, median of 20 cases or more"]
    shipped_window = misfit.WINDOW
    for misfit.WINDOW in (6, 8, 12):
        cases = list(problems(places))
        values = learn(cases)
        learnt = misfit.Carrying(**values)
        by_trust = {trust: round(float(score(cases, learnt._replace(trust=trust))), 3) for trust in (0, 0.5, 0.85, 1)}
        print(f"{misfit.WINDOW} years: {score(cases, learnt):.3f}")
        print(f"  following recorded vaccination: {score(cases, learnt, recorded=True):.3f}")
        print(f"  by trust: {by_trust}", flush=True)
        if shipped_window == misfit.WINDOW:
            show_learnt(values, misfit.FILE, "misfit.py", arguments.write)


if __name__ == "__main__":
    main()
