"""How the nowcast's weights are learnt: by the pinball loss of log(1 + cases), with a little shrinkage."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.common import group
from data import Location
from estimators import fit
from estimators.cohort.inputs import inputs_of
from estimators.drivers.lineage import drivers_of
from estimators.months import nowcast
from estimators.months.count_arrays import monthly_counts_of
from estimators.months.predictors import Predictors, predictors_of, stacked
from estimators.months.weights import LEARNT, Weights

LATEST = "latest"
SCORED_RELEASES = ("2019-04", "2019-11", "2020-03", "2020-09", "2021-03", "2021-09", "2022-03", "2024-03", "2024-11")
LEVELS = np.array([0.025, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.975])[:, None]
Z = student.ppf(LEVELS, nowcast.FREEDOM)
IMPORTANCE = {"benchmark": 1.0, "other, median of 20 cases or more": 0.7, "other, fewer cases": 0.2}
LAST_ORIGIN = 2023
PRIOR_YEARS = 4

# The shipped file says which terms there are. Each starts from, and is shrunk towards, its value here, or else 0.
NEUTRAL = {
    "season": {"exponent": 0.5},
    "prior_log_ratio": {"lab_confirmed": 0.4, "suspected_cases": -0.5},
    "log_prior_weight": {"lab_confirmed": -1.0, "suspected_cases": -1.0},
    "log_prior_scatter": {"cases": -2.5, "provisional_cases": -1.0, "lab_confirmed": -0.5},
    "memory": {"ratio": 0.5, "scatter": 0.6},
    "rate_1_month_ahead": {"last_months": 0.3},
    "rate_8_months_ahead": {"last_months": 0.3},
    "log_odds_of_prior": {"below_prior": -1.0, "above_prior": -1.0},
    "log_width_of_rate": {
        "constant": -0.3,
        "log_months_ahead": 0.3,
        "log_prior_deviation": 0.3,
        "log_unreported_share": 1.0,
    },
    "log_width_of_ratio": {"constant": -0.5, "log_ratio_scatter": 1.0},
    "log_lower_tail": {"constant": 0.5},
    "log_upper_tail": {"constant": 0.5, "unreported_share": -0.4},
}
SHRINKAGE = 0.001
STIFFNESS = {"rate_22_months_ahead": 30}  # times that shrinkage: so far ahead, months should say little
# The loss alone leaves 90% intervals that hold 83-85% in countries that were not learnt from. This much more on the
# logarithm of each tail's exponent brings them nearer to 90%, and changes the held-out loss by under 1%.
WIDENING = 0.2
TAILS = ("log_lower_tail", "log_upper_tail")
SHARES = ("memory",)  # tables whose values lie between 0 and 1
INDISPENSABLE = ("memory", "prior_log_ratio", "log_prior_weight", "log_prior_scatter")


class View(NamedTuple):
    """A country, with official counts to `origin` and monthly ones for `months` more."""

    place: Location
    origin: int
    months: int


class Term(NamedTuple):
    table: str
    name: str


TERMS = [Term(table, name) for table, names in LEARNT._asdict().items() for name in names]


class Examples(NamedTuple):
    """Years to predict. `rows` has each one's `location`, prior, official count and `importance`."""

    predictors: Predictors
    rows: pd.DataFrame

    def where(self, chosen):
        return Examples(self.predictors.rows(chosen.to_numpy()), self.rows[chosen])

    def only(self, locations):
        return self.where(self.rows["location"].isin(locations))

    def without(self, locations):
        return self.where(~self.rows["location"].isin(locations))


def weighted_views(views):
    """The latest figures are also cut at other months, and left with one other kind of count."""
    rng = np.random.default_rng(0)
    for view in views[LATEST]:
        yield view, 0.5
        yield view._replace(months=int(rng.integers(0, 20))), 0.5
        kind = rng.choice(["lab_confirmed", "suspected_cases"])
        yield View(with_one_kind(view.place, kind), view.origin, int(rng.integers(2, 20))), 0.3
    for release in sorted(views.keys() - {LATEST}):
        weight = 1.0 if release in SCORED_RELEASES or release > "2022-04" else 0.2
        yield from ((view, weight) for view in views[release])


def with_one_kind(place, kind):
    others = {"provisional_cases", "lab_confirmed", "suspected_cases"} - {kind}
    return replace(place, monthly=place.monthly.assign(**dict.fromkeys(others, np.nan)))


def prior_of(place, origin):
    inputs = inputs_of(drivers_of(place.as_of(origin), origin + PRIOR_YEARS))
    return fit("cohort", place, origin=origin).prior_for_nowcast(inputs, PRIOR_YEARS)


def examples_of(views):
    priors = {}
    importance = {}
    parts = []
    rows = []
    for (place, origin, months), weight in weighted_views(views):
        if place.name == "IDN" or origin > LAST_ORIGIN or not len(place.cases.loc[:origin]):
            continue
        if not (monthly_counts := monthly_counts_of(place.as_of(origin, months), origin)):
            continue
        if (place.name, origin) not in priors:
            priors[place.name, origin] = prior_of(place, origin)
            importance[place.name] = IMPORTANCE[group(place)]
        prior = priors[place.name, origin]
        parts.append(predictors_of(monthly_counts))
        for ahead in range(len(parts[-1].kind)):
            row = {
                "location": place.name,
                "log_median": prior.log_median[ahead],
                "log_deviation": prior.log_deviation[ahead],
                "official": place.cases.get(origin + 1 + ahead, np.nan),
                "importance": weight * importance[place.name],
            }
            rows.append(row)
    examples = Examples(stacked(parts), pd.DataFrame(rows))
    return examples.where(examples.rows["official"].notna())


def pinball_loss(examples, weights):
    """Summed over the examples, each by its importance."""
    rows = examples.rows
    prior = nowcast.Prior(rows["log_median"].to_numpy(), rows["log_deviation"].to_numpy())
    predicted = nowcast.predict(examples.predictors, prior, weights)
    errors = np.log1p(rows["official"].to_numpy()) - np.log1p(predicted.at(Z))
    losses = 2 * ((LEVELS - (errors < 0)) * errors).mean(axis=0)
    return losses @ rows["importance"].to_numpy()


def with_values(weights, terms, values):
    tables = {table: dict(named) for table, named in weights._asdict().items()}
    for term, value in zip(terms, values, strict=True):
        tables[term.table][term.name] = float(value)
    return Weights(**tables)


def neutral_values(terms):
    return np.array([NEUTRAL.get(term.table, {}).get(term.name, 0.0) for term in terms])


def values_of(weights, terms):
    return np.array([getattr(weights, term.table)[term.name] for term in terms])


def improve(examples, weights, terms, iterations, neutral=None, shrinkage=SHRINKAGE):
    """`weights`, with those of `terms` learnt."""
    if neutral is None:
        neutral = neutral_values(terms)
    stiffness = np.array([STIFFNESS.get(term.table, 1) for term in terms])
    total_importance = examples.rows["importance"].sum()

    def loss(values):
        mean_loss = pinball_loss(examples, with_values(weights, terms, values)) / total_importance
        penalty = shrinkage * (stiffness * (values - neutral) ** 2).sum()
        return 20 * (mean_loss + penalty)  # a scale at which the search's first step is of a sensible length

    start = values_of(weights, terms)
    bounds = [(0.02, 0.98) if term.table in SHARES else (-6, 6) for term in terms]
    found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"maxiter": iterations, "eps": 1e-4})
    return with_values(weights, terms, found.x)


def widened(weights):
    terms = [Term(table, "constant") for table in TAILS]
    return with_values(weights, terms, values_of(weights, terms) + WIDENING)


def learn(examples):
    neutral = with_values(LEARNT, TERMS, neutral_values(TERMS))
    return widened(improve(examples, neutral, TERMS, iterations=50))


def rounded(weights):
    return {
        table: {name: round(value, 3) + 0.0 for name, value in named.items()}
        for table, named in weights._asdict().items()
    }


def removable_terms():
    """Those for which 0 means that the term is not there."""
    intercepts = ("constant", "below_prior", "above_prior")
    return [term for term in TERMS if term.table not in INDISPENSABLE and term.name not in intercepts]


def held_out_worth(examples, fifths, weights_of_fifths, term):
    """The share by which the held-out loss rises without a term."""
    others = [other for other in TERMS if other.table == term.table and other != term]
    with_term = 0.0
    without_term = 0.0
    for fifth, weights in zip(fifths, weights_of_fifths, strict=True):
        reduced = with_values(weights, [term], [0.0])
        if others:
            reduced = improve(examples.without(fifth), reduced, others, iterations=5)
        with_term += pinball_loss(examples.only(fifth), weights)
        without_term += pinball_loss(examples.only(fifth), reduced)
    return without_term / with_term - 1
