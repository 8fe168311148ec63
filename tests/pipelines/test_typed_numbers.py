"""A number with two readings is refused or remarked on, wherever it is typed."""

import dataclasses
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from data import InputError
from forecasts.scenario import Scenario, read_scenario
from pipelines.cli import COMMANDS
from pipelines.settings import read_settings

RUPIAH = ("--routine-price", "95000", "--campaign-price", "42000", "--currency", "IDR")


@pytest.mark.parametrize("flag", ["--routine-price", "--campaign-price", "--price-rise", "--budget"])
def test_rupiah_with_a_thousands_point_are_refused(campak, flag):
    flags = dict(zip(RUPIAH[::2], RUPIAH[1::2], strict=True)) | {flag: "95.000"}
    result = campak("plan", *(word for pair in flags.items() for word in pair))
    assert result.code == 2 and f"{flag} can mean 95 or 95000" in result.err and not Path("plan").exists()


@pytest.mark.parametrize("value", ["95.000", '"95.000"'])
def test_and_so_they_are_in_the_settings_file(campak, value):
    Path("campak.toml").write_text(f'routine_price = {value}\ncampaign_price = 42000\ncurrency = "Rp"\n')
    result = campak("run")
    assert result.code == 2 and "campak.toml: routine_price can mean 95 or 95000" in result.err


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("budget = 30.000", "read as 30, with a decimal point. If you meant 30000"),
        ("routine_price = 6.275", "read as 6.275"),
        ("seed = 1.000", "If you meant 1000"),
        ("school_dose = 0.78", "If you meant 78%"),
        *((text, None) for text in ("budget = 30000", "routine_price = 6.28", "price_rise = 0.275", "budget = 3e7")),
        *((text, None) for text in ("school_dose = 78.125", 'sheet = "1.000"', "budget = 1234.567")),
    ],
)
def test_elsewhere_a_note_says_which_reading_was_taken(text, note):
    Path("campak.toml").write_text(text)
    notes = read_settings({})[1]
    assert [note in told for told in notes] == [True] if note else notes == []


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("analyze seir-support --set v=1.000", "--set v is read as 1,"),
        ("simulate seir-vaccine --until 1.500", "--until is read as 1.5,"),
        ("simulate seir-vaccine --r0 --sweep beta=1,5", "the values 1 and 5"),
        ("simulate seir-vaccine --r0 --sweep beta=1:2.000:3", "If you meant 2000"),
    ],
)
def test_the_published_models_flags(campak, line, note):
    result = campak(*line.split())
    assert result.code == 0 and note in result.err


@pytest.mark.parametrize("line", ["plan --budget 1.000.000", "plan --budget 95,000", "run --seed 2.030"])
def test_no_number_is_rounded_or_half_read(campak, line):
    result = campak(*line.split())
    assert result.code == 2 and "without thousands separators" in result.err


def test_every_numeric_flag_keeps_its_text():
    def bare_numbers(owner):
        for name, hint in get_type_hints(owner, include_extras=True).items():
            kinds = get_args(hint) or (hint,)
            if name != "return" and (int in kinds or float in kinds):
                yield name
            for group in filter(dataclasses.is_dataclass, kinds):
                yield from bare_numbers(group)

    commands = [getattr(import_module(f"pipelines.cli.{name}"), name) for name in COMMANDS]
    assert [name for command in commands for name in bare_numbers(command)] == []


@pytest.mark.parametrize("value", ["0.95", '"0,95"', "1"])
def test_a_scenario_s_fraction_is_not_taken_for_a_percentage(value):
    path = Path("s.toml")
    path.write_text(f"[mcv1]\n2028 = {value}\n")
    with pytest.raises(InputError, match="not in percent"):
        read_scenario(path, 2027, date(2026, 1, 1))
    path.write_text('[mcv1]\n2028 = "0,95%"\n')
    stored = read_scenario(path, 2027, date(2026, 1, 1)).model_dump()
    assert Scenario.model_validate(stored).mcv1 == {2028: 0.95}
