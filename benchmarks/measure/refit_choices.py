"""Score the published models' current fit under other windows, priors and updates, on countries outside the benchmark.

    python -m benchmarks.measure.refit_choices FOLDER

FOLDER holds yearly and campaign tables of many countries.
"""

import argparse

from benchmarks.learn.refit_residual import (
    all_forecasts,
    countries_outside_the_benchmark,
    learn,
    score,
)
from estimators.definition import Prior
from estimators.models import MODELS

OTHER_CHOICES = {
    "calibration.most_probable.WINDOW": (8,),
    "calibration.state_space.UPDATE_OVER_ERROR": (0.01, 1.0),
    "calibration.state_space.ERROR_GROWTH": (0.0,),
    "calibration.state_space.CAMPAIGN_EFFECT": (Prior(0.01, 1.0), Prior(1.0, 0.3)),
    "measles.SUSCEPTIBLE_SHARE": (Prior(1 / 12, 0.4),),
}


def report(label, forecasts, constants):
    scores = {model: score([one for one in forecasts if one.model == model], constants) for model in MODELS}
    by_model = "  ".join(f"{model} {value:.3f}" for model, value in scores.items())
    print(f"{label:<60} {score(forecasts, constants):.3f}  {by_model}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    places = countries_outside_the_benchmark(parser.parse_args().folder)
    forecasts = all_forecasts(places)
    learnt = learn(forecasts)
    report(f"as chosen, on {len(places)} countries", forecasts, learnt)
    report("without the residual", forecasts, learnt._replace(carry=0))
    for name, values in OTHER_CHOICES.items():
        for value in values:
            varied = all_forecasts(places, (name, value))
            report(f"{name.rpartition('.')[2]} = {value}", varied, learn(varied))


if __name__ == "__main__":
    main()
