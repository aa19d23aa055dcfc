"""Lesson files, and their claims against the engine."""

import re
from pathlib import Path

import pytest

from wattbid.scenarios.errors import ScenarioError
from wattbid.scenarios.loading import source_text
from wattbid.viz.lab import lesson_file, lesson_runs
from wattbid.viz.lab.shelf import Address, Shelf

LESSONS = lesson_file.built_in()
NOTES = (Path(__file__).parents[2] / "docs" / "lessons.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", NOTES, re.DOTALL)[1]


@pytest.mark.parametrize("name", LESSONS)
def test_the_engine_bears_out_the_answer_and_every_claim(name):
    assert LESSONS[name].document.claims
    assert f"| `{name}` |" in NOTES
    lesson_runs.check(LESSONS[name])


def test_a_teachers_lesson_opens_first_on_a_scenario_beside_it(tmp_path):
    (tmp_path / "market.toml").write_text(source_text("cournot"))
    (tmp_path / "mine.toml").write_text(EXAMPLE.replace('"cournot"', '"market.toml"'))
    shelf = Shelf(str(tmp_path / "mine.toml"))
    assert shelf.address("") == Address("mine.toml", kind="lesson")
    assert list(shelf.lessons) == ["mine.toml", *LESSONS]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: this version of wattbid reads format 1"),
        ("title =", "titel =", "titel: unknown key; did you mean 'title'"),
        ('"cournot"', '"cornot"', "scenario: cornot: no such file or built-in"),
        ('"demand"', '"demnd"', "unknown parameter; did you mean 'demand'"),
        ("end = 1500", "end = 9000", "must be at most 2000"),
        ("end = 1500", "end = 1000", "control.end: must differ"),
        ("end = 1500", "end = 500", "options[1]: is marked right, but markets.real_time.price"),
        ('moves = "falls"', 'moves = "rises"', "options[2]: is not marked right"),
        (", right = true", "", "one with right = true"),
        ('profit", moves = "rises"', 'profit", moves = "stays"', "claims[1]: does not hold"),
        ('profit", moves = "rises"', 'profit", equals = 1', "claims[1]: does not hold"),
        ('profit", moves = "rises"', 'profit"', "claims[1]: needs moves or equals"),
        ("{start:markets", "{start:market", "explanation[1]: there is no figure"),
        ("merit_order", "curves", "charts: this scenario has no chart 'curves'"),
    ],
)
def test_a_bad_lesson_is_refused_with_its_place(tmp_path, old, new, message):
    path = tmp_path / "bad.toml"
    path.write_text(EXAMPLE.replace(old, new))
    with pytest.raises(ScenarioError, match=re.escape(message)) as refusal:
        Shelf(str(path))
    assert refusal.value.source == str(path)
