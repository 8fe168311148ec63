"""All that is written for people can be said in Indonesian, and all that is kept for programs stays English."""

import ast
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.pofile import read_po

import data
from data.basics.messages import _, catalogue_path, joined, ngettext, translated
from pipelines.cli import COMMANDS
from tests.processes import CAMPAK
from tests.source import PACKAGES, ROOT, modules
from tests.synthetic import save, yearly

# Their text is not for people: words to look for in files, queries, generated code, hub files and Matplotlib's options.
NOT_FOR_PEOPLE = re.compile(
    r"data\.(basics\.lazy|places\.(regions|countries)|services\.paging)"
    r"|data\.notation\.(vocabulary|dose_labels|number_notation|measure_labels)"
    r"|data\.reading\.(files|cells\.(rewriting|replies)|meanings\.neighbouring_columns)"
    r"|data\.reading\.(layout\.dose_columns|rows\.row_periods)"
    r"|estimators\.ode\.compiler|forecasts\.(hub|quantiles)"
)
NOT_PROSE = re.compile(
    r"(outside )?(upper|lower) (left|center|right)|offset points|campaign doses"
    r"|.*default-src.*|frame-ancestors .*|attachment; .*"
)
PROSE = re.compile(r"[A-Za-z']{2,},? [A-Za-z'-]{2,}")
ENGLISH_WORD = re.compile(r"\b(the|is|are|of|and|with|from|for|not|has|than|cases|years?)\b")


@pytest.fixture(scope="module")
def catalogue():
    with catalogue_path("id").open("rb") as file:
        return read_po(file, abort_invalid=True)


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def blanks(text):
    return {(name, pattern) for literal, name, pattern, conversion in Formatter().parse(text) if name}


def flags(text):
    return set(re.findall(r"--[a-z][\w-]*", text))


def texts_in(node):
    """Every string but docstrings."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from texts_in(child)


def english_words(text):
    without_names = re.sub(r'"[^"\n]*"|\S*[/_-]\S*', "", text)
    return ENGLISH_WORD.findall(without_names)


def test_the_catalogue_translates_exactly_the_messages_of_the_source(catalogue):
    template = Path("campak.pot").absolute()
    extract = [sys.executable, "-m", "babel.messages.frontend", "-q", "extract", "-F", "pyproject.toml"]
    subprocess.run([*extract, "-o", template, *PACKAGES], cwd=ROOT, check=True)
    with template.open("rb") as file:
        in_source = {message.id for message in read_po(file) if message.id}
    done = {message.id for message in catalogue if message.id and all(forms(message.string)) and not message.fuzzy}
    assert len(in_source) > 500
    assert in_source - done == set()
    assert done - in_source == set()


def test_a_translation_keeps_the_blanks_and_the_flags(catalogue):
    for message in catalogue:
        if message.id:
            english = forms(message.id)[-1]
            (indonesian,) = forms(message.string)
            assert blanks(indonesian) == blanks(english), english
            assert flags(indonesian) >= flags(english), english


def test_the_indonesian_avoids_words_that_mean_something_else_to_the_ministry(catalogue):
    """A "wabah" is declared by law, "lanjutan" is the routine booster, and to raise a "dosis" is to give more of it."""
    misleading = re.compile(r"wabah|kampanye|dosis (pertama|kedua|sekolah)|lanjutan(?! baduta)", re.IGNORECASE)
    assert [text for message in catalogue for text in forms(message.string) if misleading.search(text)] == []


def test_no_prose_in_the_source_escapes_the_catalogue(catalogue):
    known = {text for message in catalogue for text in forms(message.id)}
    escaped = []
    for name, tree in modules().items():
        if NOT_FOR_PEOPLE.fullmatch(name):
            continue
        for text in texts_in(tree):
            is_prose = PROSE.search(text) and not NOT_PROSE.fullmatch(text)
            if is_prose and text not in known and text.replace("{time}", "year") not in known:
                escaped.append((name, text))
    assert escaped == []


def test_a_message_is_english_until_it_is_translated():
    places = ngettext("{count} place", "{count} places", 1)
    message = joined(" ", [_("Error: {reason}", reason=places), "{the user's text}"])
    sent_to_a_worker = pickle.loads(pickle.dumps(message))
    assert sent_to_a_worker == "Error: 1 place {the user's text}"
    assert translated(sent_to_a_worker, "id") == "Galat: 1 tempat {the user's text}"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_indonesian_on_request(campak, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "300")
    english = campak(command, "--help").out
    indonesian = campak(command, "--help", "--lang", "id").out
    assert english_words(english)
    assert set(english_words(indonesian)) <= {"cases"}  # the name of a measure


@pytest.mark.parametrize(
    "arguments",
    [
        "data --explain --data t.csv --location Somewhere",
        "data --location Atlantis",
        "data --no-such-flag",
        "run --until 1990 --no-prefect",
        "run --train 2016:2009",
        "analyze sir-age",
        "simulate svir",
        "plan --budget -1",
        "backtest --model baseline --origins 2020:2021",
        "runs",
    ],
)
def test_the_terminal_is_indonesian_on_request(campak, arguments):
    save("t.csv", yearly())
    english = campak(*arguments.split())
    indonesian = campak(*arguments.split(), "--lang", "id")
    assert indonesian.code == english.code and indonesian != english
    assert english_words(indonesian.err) == []
    if not arguments.startswith("data"):  # which prints CSV
        assert english_words(indonesian.out) == []


def test_an_indonesian_run_is_stored_in_english_and_retold_in_indonesian(campak):
    save("t.csv", yearly(last=2021))
    run = ("run", "--no-prefect", "--no-bundled", "--data", "t.csv", "--location", "Somewhere", "--model", "cohort")
    first = campak(*run, "--lang", "id")
    unchanged = campak(*run, "--lang", "id")
    assert "Membuat prakiraan" in first.err and "Tidak ada yang berubah" in unchanged.out + unchanged.err
    for result in (first, unchanged):
        assert "Dengan imunisasi saat ini" in result.out
        assert english_words(result.out + result.err) == []
    stored = json.loads(Path("results/latest/locations.json").read_text("utf-8"))
    assert stored["Somewhere"]["summary"]["sentence"].startswith("On present vaccination")
    assert "Apa targetnya?" in Path("results/latest/report.html").read_text("utf-8")


def test_the_python_interface_stays_english_after_an_indonesian_command(campak):
    assert "tidak dikenal" in campak("data", "--location", "Atlantis", "--lang", "id").err
    with pytest.raises(data.InputError, match="Unknown location"):
        data.load().location("Atlantis")


def test_the_installed_command_carries_the_catalogue():
    result = subprocess.run([*CAMPAK, "--help", "--lang", "id"], capture_output=True, text=True, check=True)
    assert "Prakiraan campak untuk Indonesia" in result.stdout
