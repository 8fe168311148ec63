"""Ordering from a plan, keeping it, and finding the same numbers wherever it is shown."""

import html
import io
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from data import InputError
from data.notation.amounts import read_amounts
from tests.app_user import User, words

pytestmark = pytest.mark.usefixtures("in_december")
RUPIAH = {"routine_price": "Rp 95.000", "campaign_price": "42 rb"}
CAMPAIGN = {"campaign_year": "2027", "age_from": "9", "age_to": "5", "reach": "80"}


@pytest.fixture
def user():
    Path("campak.toml").write_text('model = "cohort"\n')
    return User().logged_in()


def saved():
    files = {path.name: tomllib.loads(path.read_text()) for path in Path("scenarios").glob("*.toml")}
    return {fields["name"]: fields for fields in files.values()}


def form_of(page):
    """What a browser would send of the plan's form, unchanged."""
    form = page.text.partition('id="switching"')[2]
    fields = dict(re.findall(r'<input (?:type="hidden" )?name="([^"]+)" value="([^"]*)"', form))
    for name, options in re.findall(r'<select name="([^"]+)">(.*?)</select>', form):
        chosen = re.search(r'<option(?: value="([^"]*)")? selected>([^<]*)', options)
        fields[name] = (chosen[1] or chosen[2]) if chosen else ""
    fields = {html.unescape(name): html.unescape(value) for name, value in fields.items()}
    for name, value in re.findall(r'type="checkbox" name="([^"]+)" value="([^"]+)" checked', form):
        fields.setdefault(name, []).append(value)
    return fields


@pytest.mark.parametrize(
    ("text", "amount", "currency"),
    [
        ("Rp 15 miliar", 15e9, "IDR"),
        ("Rp. 1.500.000,-", 1.5e6, "IDR"),
        ("Rp95.000", 95e3, "IDR"),
        ("15 jt", 15e6, ""),
        ("1,5 Milyar rupiah", 1.5e9, "IDR"),
        ("2T", 2e12, ""),
        ("US$2.5 million", 2.5e6, "USD"),
    ],
)
def test_an_amount_as_people_write_it(text, amount, currency):
    assert read_amounts({"budget": text}, "") == ({"budget": amount}, currency)


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("15M", r"15 million \(juta\) or 15 billion \(miliar\)"),
        ("Rp 15 M", "or 15 billion"),
        ("1.500 juta", "can mean 1.5 or 1500"),
        ("15 juta miliar", "not an amount"),
        ("15 euro", "not an amount"),
        ("-3 jt", "not an amount"),
        ("$15", "in USD, but the prices are in Rp"),
    ],
)
def test_an_amount_that_is_unclear_is_asked_about(text, question):
    with pytest.raises(InputError, match=question):
        read_amounts({"budget": text}, "Rp")


def test_rupiah_are_never_spent_at_prices_in_dollars(user, campak):
    budget = {"place": "Bali", "way": "budget"}
    assert "amounts in IDR need your own prices" in words(user.post("/plan", budget="Rp 15 miliar", **budget))
    assert "or 15 billion (miliar)?" in words(user.post("/plan", budget="15M", **budget))
    assert "amounts in IDR need your own prices" in campak("plan", "--budget", "Rp 15 miliar").err
    assert "--budget: does" in campak("plan", "--budget", "15M").err


def test_the_page_the_terminal_the_report_and_the_needs_give_one_number_for_one_thing(user, campak):
    typed = {"place": "Aceh", "way": "budget", "budget": "Rp 15 miliar", "wastage": "25", **RUPIAH}
    page = words(user.post("/plan", **typed))
    cost, near, far = re.search(
        r"Cost to 2030 IDR (\S+) Deaths averted by 2030 (\S+) Deaths averted by 2050 (\S+ \(.*?\))", page
    ).groups()
    assert "for IDR 15,000,000,000:" in page and 14e9 < int(cost.replace(",", "")) <= 15e9
    workbook = pd.read_excel(io.BytesIO(user.post("/plan", do="workbook", **typed).content), engine="openpyxl")
    user.post("/plan", do="save", name="mine", **typed)

    planned = " ".join(campak("plan", "--location", "Aceh", "--budget", "15 miliar").out.split())
    needs = pd.read_csv("plan/needs.csv")
    deaths, interval = far.split()
    sentence = (
        f"Up to 2030, it takes {needs['doses'].sum():,} extra doses, costs IDR {cost} and averts about {near} deaths. "
        f"Those doses go on protecting, and by 2050 they avert about {deaths} deaths in all {interval}."
    )
    ran = campak("run", "--no-prefect", "--location", "Aceh", "--scenario", "scenarios/mine.toml")
    assert sentence in planned and sentence in " ".join(ran.out.split())
    assert sentence in Path("results/latest/report.html").read_text()

    last = pd.read_csv("results/latest/scenarios.csv").query("scenario == 'mine'").iloc[-1]
    assert (last["extra_doses"], last["cost"]) == (needs["doses"].sum(), needs["cost"].sum())
    assert f"{last['cost']:,.0f}" == cost and float(f"{last['deaths_averted']:.2g}") == float(near)
    assert workbook["Doses to order"].tolist() == [*needs["doses_to_order"], needs["doses_to_order"].sum()]
    assert needs["doses_to_order"].sum() == pytest.approx(needs["doses"].sum() / 0.75, abs=len(needs))
    of_run, of_plan = (pd.read_csv(f"{folder}/immunity.csv") for folder in ("results/latest", "plan"))
    assert (
        of_run.query("scenario == 'mine'")["susceptible"].tolist()
        == of_plan.query("scenario == 'plan'")["susceptible"].tolist()
    )

    refused = campak("run", "--no-prefect", "--location", "Bali", "--scenario", "plan/plan.toml")
    assert refused.code == 2 and "made for Aceh" in refused.err


def test_a_file_without_a_place_that_lowers_coverage_runs_with_a_warning(campak):
    Path("old.toml").write_text("[mcv1]\n2030 = 70\n")
    ran = campak("run", "--no-prefect", "--model", "cohort", "--scenario", "old.toml")
    assert ran.code == 0 and "lowers first-dose coverage in Indonesia from 85% to 70%" in " ".join(ran.out.split())
    assert pd.read_csv("results/latest/scenarios.csv").query("scenario == 'old'")["mcv1"].iloc[-1] == 70


def test_a_saved_scenario_is_reopened_whole_changed_renamed_compared_and_removed(user):
    name = "Rencana 2027/2028: <b>MR</b> " + "x" * 51
    user.post("/plan", do="save", name=name, place="IDN", way="budget", budget="1 juta")
    before = saved()[name]
    assert before["routine"] and len(before["routine"][0]["mcv1"]) > 1

    form = form_of(user.client.get("/plan", params={"opened": name}))
    assert user.post("/plan", **form, do="replace").url.path == "/runs" and saved() == {name: before}
    assert "is saved already" in words(user.post("/plan", **form, do="save"))
    assert "has 81 characters" in words(user.post("/plan", **form | {"name": name + "x"}, do="save"))

    more = {"campaign_year:2": "2029", "campaign_month:2": "3", "areas:2": ["Bali"]}
    user.post("/plan", **form | more | {"name": "more"}, do="save")
    assert saved()["more"]["routine"] == before["routine"] and saved()[name] == before
    assert saved()["more"]["campaign"][-1] == {
        "year": 2029,
        "month": 3,
        "age_from": 0.75,
        "age_to": 5,
        "reach": 90,
        "areas": ["Bali"],
    }

    assert "is saved already" in words(user.post("/scenarios", rename=name, name="MORE"))
    user.post("/scenarios", rename=name, name="less")
    assert saved()["less"] == before | {"name": "less"} and len(saved()) == 2
    table = words(user.client.get("/scenarios", params={"compare": ["less", "more"]}))
    less, more = (int(cost.replace(",", "")) for cost in re.search(r"Cost to 2030 USD (\S+) USD (\S+)", table).groups())
    assert 9e5 < less <= 1e6 and more > less

    user.post("/scenarios", remove="less")
    assert [path.name for path in Path("scenarios").iterdir()] == ["more.toml"]


def test_a_doubtful_plan_is_saved_only_when_it_is_meant(user):
    typed = {"place": "Bali", "name": "adults", **CAMPAIGN, "age_to": "59"}
    assert "Did you mean months?" in words(user.post("/plan", do="save", **typed)) and not saved()
    user.post("/plan", do="save", meant="yes", **typed)
    assert saved()["adults"]["campaign"][0]["age_to"] == 59


def test_a_campaign_can_be_in_a_later_month_of_the_running_year(user):
    typed = {"place": "Bali", **CAMPAIGN, "campaign_year": "2026"}
    assert "a month that is past" in words(user.post("/plan", campaign_month="11", **typed))
    page = words(user.post("/plan", campaign_month="12", **typed))
    assert "Bali, 2026 Campaign, 9 months to under 5 years" in page
