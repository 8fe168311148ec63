"""Learn how many cases are still to come in a month of which only the first weeks are counted.

    python -m benchmarks.learn.rest_of_month WEEKS [--write]

WEEKS is a table of weekly counts, such as that of Niger's districts. Each half of its places is also scored with the
constants that were learnt on the other.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtri

from benchmarks.common import add_write_flag, show_learnt
from data import load
from data.views.dataset import observations_of
from estimators.months import part_months

LEVELS = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])[:, None]


def examples_in(path):
    """A row for each month and each of its weeks but the last: the cases at the present pace, and those that came."""
    rows = observations_of(load([path], bundled=False)).rows
    examples = []
    for place, weeks in rows[rows["unit"] == "week"].sort_values(["year", "part"]).groupby("location"):
        counts = weeks["value"].to_numpy()
        for positions in weeks.groupby(["year", "month"]).indices.values():
            for cut in positions[1:]:
                rest = counts[cut : positions[-1] + 1]
                examples.append((place, part_months.at_pace_of_weeks(counts[:cut], len(rest)), rest.sum()))
    return pd.DataFrame(examples, columns=["place", "at_present_pace", "observed"])


def quantiles(examples, constants, levels):
    return part_months.rest_of_month(examples["at_present_pace"].to_numpy(), ndtri(levels), constants)


def learn(examples):
    def named(point):
        return dict(zip(part_months.LEARNT, map(float, point), strict=True))

    def pinball_loss(point):
        errors = np.log1p(examples["observed"].to_numpy()) - np.log1p(quantiles(examples, named(point), LEVELS))
        return ((LEVELS - (errors < 0)) * errors).mean()

    start = np.full(len(part_months.LEARNT), -0.1)
    return named(minimize(pinball_loss, start, method="Nelder-Mead").x.round(3))


def show_held_out(examples):
    in_first_half = examples["place"].isin(examples["place"].unique()[::2])
    inside = pd.Series(False, examples.index)
    for half in (in_first_half, ~in_first_half):
        lower, upper = quantiles(examples[half], learn(examples[~half]), np.array([[0.05], [0.95]])).round()
        inside[half] = examples.loc[half, "observed"].between(lower, upper)
    is_busy = examples["at_present_pace"] > 5
    print(f"Held out, the 90% interval holds {inside.mean():.0%}, and {inside[is_busy].mean():.0%} in busy months.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weeks")
    add_write_flag(parser)
    arguments = parser.parse_args()
    examples = examples_in(arguments.weeks)
    show_held_out(examples)
    show_learnt({"rest": learn(examples)}, part_months.FILE, "part_months.py", arguments.write)


if __name__ == "__main__":
    main()
