"""The sections for those who decide. Every sentence and cell is filled from the study."""

from collections import Counter
from collections.abc import Iterator
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name, place_key
from estimators.drivers.lineage import is_area
from forecasts.areas import Basis
from forecasts.current import Current
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report import counted
from forecasts.report.follow_up import NO_FORECAST, ratio_in_words, when_reached
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import Cell, Row, Section, Table, each_row, estimate
from forecasts.report.plan_words import ON_THE_CHART, what_it_gives
from forecasts.report.recent_figures import RecentFigures
from forecasts.scenario import Scenario
from forecasts.study import Design, Study
from forecasts.target import CRITERIA, DISCARD_STANDARD, HEADLINE, OUTBREAK
from forecasts.wording.numbers import UNKNOWN, about, chance, exact_money, interval, number, percent, significant
from forecasts.wording.output_words import SHORT_CRITERIA, scenario_title

SHOWN_AREAS = 10
FOLDED_AREAS = 40
_DISCARD_YEARS = 8
HOW_EFFECTS_WERE_TESTED = _(
    "Against other countries' past, under half of a predicted effect came true within two years and most of it later, "
    "and falls in coverage did less harm than predicted. That test cannot prove cause."
)
_TWO_RANGES = _(
    "This table comes from the yearly model, so its range for this year can differ from the first page's, which "
    "follows the months."
)


def forecast(
    study: Study, main: MainForecast, recent: RecentFigures, burden_rows: pd.DataFrame, large_figure: str
) -> Iterator[Section]:
    text = [
        _(
            "The forecast of {model}, if the last coverage holds and no further campaign is run: medians, with 90% "
            "intervals. Over 20 per million is WHO's mark of a large outbreak.",
            model=main.model,
        )
    ]
    if len(burden_rows):
        text.append(_("Infections and deaths are modelled, not counted, and may be off by a factor of two or more."))
    folded: dict[str, Table] = {
        _("The chance of each criterion in {year}", year=main.target_year): _criteria_table(main)
    }
    if len(recent.discards) and not is_area(study.location):
        rates = {str(year): number(rate, 1) for year, rate in recent.discards.tail(_DISCARD_YEARS).items()}
        folded[
            _(
                "Discard rate per 100,000. Below {standard}, few cases may mean weak surveillance",
                standard=DISCARD_STANDARD,
            )
        ] = Table([rates])
    yield Section(
        name="forecast",
        heading=_("Year by year to {year}", year=study.design.until),
        text=text,
        figures=[] if large_figure == "forecast" else ["forecast"],
        table=Table(list(_forecast_rows(main, recent.counted, burden_rows))),
        folded=folded,
        points=[
            *counted.basis_of_an_area(study.location, recent.own_areas, recent.nowcast),
            *counted.nowcast_points(study.location, main.target_year, recent),
            *([_TWO_RANGES] if large_figure != "forecast" and len(recent.nowcast) else []),
        ],
    )


def _forecast_rows(main: MainForecast, counted_by_year: dict[int, float], burden_rows: pd.DataFrame) -> Iterator[Row]:
    unchanged = burden_rows[burden_rows["scenario"] == DEFAULT_SCENARIO]
    burden = {(row.year, row.quantity): row for row in each_row(unchanged)}
    for year, row in main.unchanged.items():
        cells: dict[str, str | Cell] = {
            _("Year"): Cell(str(year), _("nowcast") if row.basis == "nowcast" else ""),
            _("Reported"): estimate(row, counted_by_year.get(year, 0)),
        }
        if burden:
            cells[_("Infections")] = estimate(burden[year, "infections"])
            cells[_("Deaths")] = estimate(burden[year, "deaths"])
        for criterion in (HEADLINE, OUTBREAK):
            cells[SHORT_CRITERIA[criterion]] = chance(getattr(row, criterion))
        yield cells


def _criteria_table(main: MainForecast) -> Table:
    then = main.unchanged[main.target_year]
    return Table(
        [{_("Criterion"): SHORT_CRITERIA[name], _("Chance"): chance(getattr(then, name))} for name in CRITERIA]
    )


def areas(design: Design, main: MainForecast, areas: pd.DataFrame, own_areas: pd.DataFrame) -> Iterator[Section]:
    """The location's own areas, and folded away the rest of them and the neediest of their parts."""
    own = own_areas
    if own.empty:
        return
    is_lower_down = (areas["parent"] != main.place) & (areas["location"] != main.place)
    folded = {
        _("The other areas"): own[SHOWN_AREAS : SHOWN_AREAS + FOLDED_AREAS],
        _("The neediest of their parts (all are in areas.csv)"): areas[is_lower_down][:FOLDED_AREAS],
    }
    yield Section(
        name="areas",
        heading=_("Where the gaps are"),
        text=[
            _(
                "Ranked by the share of under-fives without immunity in {year}. It includes infants too young for a "
                "dose, so ages 1 to 4 stand beside it. Reports follow surveillance as well as disease, so they do not "
                "set the order. The planning rule calls for a follow-up campaign before the unprotected children born "
                "since the last one reach one year's births. Its column gives that year, and under it their present "
                "ratio.",
                year=main.this_year,
            ),
            NO_FORECAST,
        ],
        table=_areas_table(design, main.place, own[:SHOWN_AREAS]),
        folded={summary: _areas_table(design, main.place, rows) for summary, rows in folded.items() if len(rows)},
        points=list(_areas_points(own)),
    )


def _areas_table(design: Design, place: str, rows: pd.DataFrame) -> Table:
    return Table([_area_row(design, place, row) for row in each_row(rows)])


def _area_row(design: Design, place: str, row: SimpleNamespace) -> Row:
    name = f"{row.location} ▽" if row.few_reports else row.location
    gap_interval = joined("–", [number(100 * row.share_lower_90), percent(row.share_upper_90)])
    return {
        _("Area"): Cell(name, "" if row.parent == place else row.parent),
        _("Chance of a large outbreak"): chance(row.outbreak_probability),
        _("Without immunity"): Cell(percent(row.susceptible_share_under_5), gap_interval),
        _("Ages 1 to 4"): percent(row.susceptible_share_1_to_4),
        _("Children"): about(row.susceptible_under_5),
        _("Expected reports"): estimate(row, row.counted),
        _("Years since a campaign"): number(row.years_since_campaign),
        _("Planning rule"): Cell(when_reached(design, row.campaign_due), ratio_in_words(row.unprotected_cohorts)),
    }


def _areas_points(own: pd.DataFrame) -> Iterator[str]:
    quiet = own.loc[own["few_reports"] == 1, "location"]
    if len(quiet):
        yield _(
            "▽ Reported under a quarter of what their people and gap would give, so check their surveillance: "
            "{places}.",
            places=listing(quiet, 12),
        )
    yield _(
        "In each simulated future the areas add up to the whole. Their medians add up to less, because most futures "
        "have a few areas with outbreaks far above their medians, and it is uncertain which."
    )
    having = Counter(figures for text in own["basis"] for figures in Basis.read(text).own)
    yield _(
        "Of {count} areas, {coverage} have coverage of their own, {survey} only a survey's differences, and {cases} "
        "any count of cases. What they lack comes from the whole, so close ranks mean little. Area forecasts were "
        "tested in China, Niger, Germany and Brazil, not in Indonesia.",
        count=len(own),
        coverage=having["coverage"],
        survey=having["survey"],
        cases=having["cases"],
    )
    yield (
        _("The file that would help most: first- and second-dose coverage by area, for the last five years.")
        if 2 * having["coverage"] < len(own)
        else _("The file that would help most: the newest cases by area.")
    )


def too_late_to_start(design: Design, main: MainForecast) -> str:
    return _(
        "No scenario or step is shown, because interventions would start in {start}, after the target year {year}. To "
        "see their effect, forecast to a later year and read scenarios.csv.",
        start=design.start,
        year=main.target_year,
    )


def scenarios(design: Design, main: MainForecast, current: Current) -> Iterator[Section]:
    if design.start > main.target_year:
        yield Section(
            name="scenarios", heading=_("What vaccination would change"), text=[too_late_to_start(design, main)]
        )
        return
    outcomes = each_row(main.scenarios.dropna(subset="extra_doses"))
    if not outcomes:
        return
    policies = {scenario.name: scenario for scenario in current.policies}
    details = [_scenario_in_words(main.target_year, row, policies[row.scenario]) for row in outcomes]
    prices = _(
        "Prices ({currency}): {routine} a routine dose, plus {rise} for each point of coverage above 80%, and "
        "{campaign} a campaign dose, which rises in proportion.",
        currency=design.prices.currency or UNKNOWN,
        routine=significant(design.prices.routine, 3),
        rise=significant(design.prices.rise, 3),
        campaign=significant(design.prices.campaign, 3),
    )
    yield Section(
        name="scenarios",
        heading=_("What vaccination would change"),
        text=[
            _(
                "Interventions start in {start}. Routine doses avert most of their deaths after {year}.",
                start=design.start,
                year=main.target_year,
            )
        ],
        figures=["scenarios"],
        table=Table([_scenario_row(design, main, row) for row in outcomes]),
        points=[*own_scenarios(design, main.place, current), *details, prices, HOW_EFFECTS_WERE_TESTED],
    )


def _scenario_row(design: Design, main: MainForecast, row: SimpleNamespace) -> Row:
    year = main.target_year
    doses = _("{doses} doses", doses=number(row.extra_doses))
    averted = Cell(about(row.cases_averted), interval(row.averted_lower_90, row.averted_upper_90))
    effects: dict[str, str | Cell] = {
        _("Cases averted by {year}", year=year): averted,
        _("Deaths averted by {year}", year=year): about(row.deaths_averted),
        _("Cost to {year}", year=year): Cell(exact_money(row.cost, design.prices.currency), doses),
    }
    if row.scenario == DEFAULT_SCENARIO:
        effects = dict.fromkeys(effects, UNKNOWN)
    return {
        _("Scenario"): scenario_title(row.scenario),
        _("Cases {year}", year=year): estimate(row),
        _("Chance of target"): chance(getattr(row, main.criterion)),
        **effects,
    }


def own_scenarios(design: Design, place: str, current: Current) -> Iterator[str]:
    """Yield what each of the user's scenarios takes and averts in a place."""
    trials = current.advice.trials if current.advice else {}
    for scenario in (one for one in design.scenarios if one.name in trials):
        gives = what_it_gives(trials[scenario.name], design.prices.currency)
        yield joined(" ", [_whose_it_is(scenario, place), gives])


def _whose_it_is(scenario: Scenario, place: str) -> str:
    if not scenario.location:
        return _('The scenario "{name}" names no place, so it applies to this one.', name=scenario.name)
    names = {"name": scenario.name, "home": display_name(scenario.location), "place": display_name(place)}
    if place_key(scenario.location) == place_key(place):
        return _('The scenario "{name}" is for {home}.', **names)
    return _(
        'The scenario "{name}" is for {home}. Here it is weighed in the model of {place}, so its deaths differ from '
        "those in its own report.",
        **names,
    )


def unprotected(current: Current) -> Iterator[Section]:
    if current.advice:
        yield Section(
            name="unprotected",
            heading=_("Who is unprotected"),
            text=[ON_THE_CHART],
            figures=["immunity"],
        )


def _scenario_in_words(target_year: int, row: SimpleNamespace, scenario: Scenario) -> str:
    sentences = [
        _(
            "{scenario}. Doses at {mcv1} and {mcv2}.",
            scenario=scenario_title(row.scenario),
            mcv1=percent(row.mcv1 / 100),
            mcv2=percent(row.mcv2 / 100),
        )
    ]
    if years := sorted({campaign.year for campaign in scenario.campaign if campaign.year <= target_year}):
        sentences.append(_("Campaigns in {years}.", years=", ".join(map(str, years))))
    return joined(" ", sentences)
