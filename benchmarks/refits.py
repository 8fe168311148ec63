"""Choose the window of the published models' refits, and how they carry their misfit, outside the benchmark.

python -m benchmarks.refits FOLDER
"""

import argparse

import numpy as np
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.common import ORIGINS, countries_to_learn_from, group
from estimators import fit
from estimators.calibration import misfit
from estimators.models import MODELS
from forecasts.evaluation.scores import interval_score
from forecasts.quantiles import LEVELS

Z = student.ppf(LEVELS, misfit.FREEDOM)[:, None]
TRUST = 0.7  # the score is flat up to here and worsens beyond, so the models get the most say that costs nothing


def problems(places):
    """Each country gives every third origin."""
    for at, place in enumerate(places):
        for origin in ORIGINS[at % 3 :: 3]:
            years, known = np.arange(origin + 1, origin + 6), place.as_of(origin)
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
    quantiles, observed = np.expm1((medians + widths * Z).clip(0)), np.concatenate([case[3] for case in cases])
    return np.nansum(interval_score(quantiles, observed)) / sum(case[4] for case in cases)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    everywhere = countries_to_learn_from(parser.parse_args().folder)
    places = [place for place in everywhere if group(place) == "other, median of 20 cases or more"]
    for misfit.WINDOW in (6, 8, 12):
        cases, bounds = list(problems(places)), [(0, 1)] * 2 + [(0, 3)] * 3 + [(0, 1)] * 2
        found = minimize(
            lambda p, cases=cases: score(cases, misfit.Carrying(TRUST, *p)), [0.5] * 6 + [0.1], bounds=bounds, tol=1e-5
        )
        c = misfit.Carrying(TRUST, *found.x.round(2).tolist())
        by_trust = {trust: round(float(score(cases, c._replace(trust=trust))), 3) for trust in (0, 0.5, 0.85, 1)}
        print(f"{misfit.WINDOW} years: {found.fun:.3f}; following recorded vaccination {score(cases, c, True):.3f}")
        print(f"  {c}; by trust: {by_trust}", flush=True)


if __name__ == "__main__":
    main()
